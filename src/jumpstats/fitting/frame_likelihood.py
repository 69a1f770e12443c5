"""The likelihood of records that share their rates, while each has its own levels and noise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpstats.fitting.frames import Frames
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.record_likelihood import even_start, start_state
from jumpstats.markov.chain import Chain
from jumpstats.markov.unrepeated import chain_of, forward_backward
from jumpstats.models.dyes import Fault, Labelled
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.parameters import Parameters, Values
from jumpstats.sensors.blends import Blends
from jumpstats.sensors.own_levels import Label, OwnLevels

REMEMBERED = 2  # passes: a mixture of two kinds of record asks for both in turn
SMALLEST_LOG = -80.0  # of a density against the largest; smaller ones are slow to compute with


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a pass through the frames gives, by block.

    Attributes
    ----------
    log_likelihoods : ndarray, shape (blocks,)
    sums : ndarray, shape (blocks, classes, features)
        Of the frames' features, weighted by the probability of each class.
    slopes : ndarray, shape (blocks, entries)
        ∂ ln L / ∂ the entries of the propagators that are `possible`, and then of the start.
    """

    log_likelihoods: np.ndarray
    sums: np.ndarray
    slopes: np.ndarray
    possible: np.ndarray
    natural: np.ndarray
    dynamics: np.ndarray


@dataclass(frozen=True, eq=False)
class FrameLikelihood(Likelihood):
    """The records' `own` values are held; `ensembles.own_values` moves them.

    Attributes
    ----------
    labels : tuple
        The sensor's label for the level of each outcome.
    known : Parameters
        Those of the sensor, of the dyes and of the start, where a fit begins.
    free_start : bool
        The records begin in a state that is fitted too, and not in the stationary one.
    weight : float
        The power to which a frame's density is raised. Where the noise is correlated, it is one
        over the number of frames that say as much as an independent one.
    """

    kinetics: Kinetics
    frames: Frames
    sensor: OwnLevels
    labels: tuple[Label, ...]
    known: Parameters
    own: Values
    faults: frozenset[Fault] = frozenset()
    aperture: float = 1.0
    free_start: bool = False
    weight: float = 1.0
    _latest: dict[bytes, Posterior] = field(default_factory=dict, init=False)

    @cached_property
    def labelled(self) -> Labelled:
        return Labelled(len(self.kinetics.system.names), self.faults)

    @property
    def all_labels(self) -> list[Label]:
        return [*self.labels, *self.labelled.levels]

    @cached_property
    def shown(self) -> np.ndarray:
        """The level of each joint state of molecule and dyes."""
        return self.labelled.shown(self.kinetics.system.outcomes)

    @cached_property
    def blends(self) -> Blends:
        return Blends(len(self.all_labels), self.aperture)

    @cached_property
    def _of_sensor(self) -> list[str]:
        return self.sensor.names(self.all_labels)[0]

    @cached_property
    def parameters(self) -> Parameters:
        start = even_start(self.kinetics.system) if self.free_start else {}
        names = [*self._of_sensor, *self.labelled.rates]
        return Parameters(self.kinetics.parameters | start | {n: self.known[n] for n in names})

    @property
    def records(self) -> np.ndarray:
        return self.frames.numbers[self.frames.owners]

    def by_block(self, values: Values) -> np.ndarray:
        return self.posterior(values).log_likelihoods

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        here, owners = self.posterior(values), self.frames.owners
        found, which = np.empty((len(changes), len(owners))), self.frames.settings[0][owners]
        for gains, name in zip(found, changes, strict=True):
            moved = {**values, name: changes[name]}
            if name in self._of_sensor:
                change = (self.natural(moved, self.own) - here.natural)[owners]
                gains[:] = np.einsum("bkf,bkf->b", here.sums, change)
            else:
                change = (self.dynamics(moved) - here.dynamics)[:, here.possible]
                gains[:] = np.einsum("be,be->b", here.slopes, change[which])
        return found.T

    def moments(self, values: Values, own: Values) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the covariance of a frame, by record and class."""
        sensor, merged = self.sensor, self.frames.merged[:, None, None]
        levels = sensor.means(values, own, self.all_labels)
        shares, scatter = self.blends.proportions
        means = shares @ levels
        if sensor.shot_noise:
            return merged * means, means
        variances = merged * (shares @ sensor.variances(values, own, self.all_labels))
        products = (levels[:, :, None, :, None] * levels[:, None, :, None, :]).reshape(
            len(levels), scatter[0].size, -1
        )
        blurred = (scatter.reshape(len(scatter), -1) @ products).reshape(*means.shape, -1)
        together = merged[..., None] ** 2 * (blurred + sensor.flicker(values, means))
        return merged * means, together + variances[..., None] * np.eye(means.shape[-1])

    def natural(self, values: Values, own: Values) -> np.ndarray:
        return self.weight * self.sensor.family.natural(*self.moments(values, own))

    def dynamics(self, values: Values) -> np.ndarray:
        """For each setting, a row with the propagators of all classes, and then the start."""
        (_, dts, conditions), system = self.frames.settings, self.kinetics.system
        molecule = self.kinetics.generators(values, conditions)
        molecule = np.broadcast_to(molecule, (len(dts), *molecule.shape[-2:]))
        if self.free_start:
            first = np.broadcast_to(start_state(system, values), molecule.shape[:2])
        else:
            first = stationary_state(molecule, system.basis.trace).clip(0)
        exponents = self.labelled.generators(molecule, values) * dts[:, None, None]
        tables = self.blends.propagators(exponents, self.shown)
        return np.hstack([tables.reshape(len(dts), -1), self.labelled.start(first, values)])

    def _split(self, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = len(self.shown)
        return row[:-size].reshape(-1, size**2), row[-size:]

    def _densities(
        self, record: int, natural: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """By block: the features, each class's density over the largest, and ln of all those."""
        frames, sensor = self.frames, self.sensor
        readings = frames.values[record] - frames.merged[record] * sensor.origin
        features = sensor.family.features(readings)
        features[np.isnan(readings).any(axis=1)] = 0  # a gap says nothing
        for first, last in pairwise(frames.blocks[record].tolist()):
            logs = natural @ features[first:last].T
            logs -= (top := logs.max(axis=0))
            yield features[first:last], np.exp(logs.clip(SMALLEST_LOG, out=logs), logs), top.sum()

    def posterior(self, values: Values) -> Posterior:
        key = np.hstack([values[name] for name in self.parameters]).tobytes()
        if key not in self._latest:
            for older in list(self._latest)[: len(self._latest) + 1 - REMEMBERED]:
                del self._latest[older]
            self._latest[key] = self._pass(values)
        return self._latest[key]

    def _pass(self, values: Values) -> Posterior:
        natural, dynamics, size = (
            self.natural(values, self.own),
            self.dynamics(values),
            len(self.shown),
        )
        possible, logs, sums, slopes = np.flatnonzero(dynamics.any(axis=0)), [], [], []
        for record, setting in enumerate(self.frames.settings[0].tolist()):
            table, start = self._split(dynamics[setting])
            features, densities, tops = zip(*self._densities(record, natural[record]), strict=True)
            blocks = [(each.T @ table).reshape(-1, size, size) for each in densities]
            found, gradients = forward_backward(blocks, start)
            logs.append(found + tops)
            # The first matrix acts on the start, so its gradient holds that of the start too.
            at_start = (gradients[0][0] * blocks[0][0]).sum(axis=0) / (start + 1e-300)
            for own, density, gradient in zip(features, densities, gradients, strict=True):
                flat = gradient.reshape(len(own), -1)
                sums.append((density * (table @ flat.T)) @ own)
                slopes.append(np.append(density @ flat, at_start)[possible])
                at_start = 0 * at_start
        arrays = np.concatenate(logs), np.array(sums), np.array(slopes)
        return Posterior(*arrays, possible, natural, dynamics)

    def chains(self, values: Values) -> Iterator[Chain]:
        """Of each record, over the joint states of molecule and dyes."""
        natural, dynamics = self.natural(values, self.own), self.dynamics(values)
        for record, setting in enumerate(self.frames.settings[0].tolist()):
            table, start = self._split(dynamics[setting])
            densities = np.hstack([each[1] for each in self._densities(record, natural[record])])
            yield chain_of((densities.T @ table).reshape(-1, len(start), len(start)), start)
