"""How each kind of record depends on the outcome, with the parameters that a fit may move.

Parameters are scaled to about one. Whatever may reach zero is the square of its parameter.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.infer.likelihood.product import RESTART, Readings
from jumpstats.matrix_series import expm
from jumpstats.measure.histogram import POISSON_UP_TO
from jumpstats.readout import gaussian_confusion, gaussian_regions
from jumpstats.records.kinds import GAP, Samples, Signal
from jumpstats.theory.detectors import Analog, Binned, Integrating, Sampling
from jumpstats.theory.detectors.analog import averaged_blocks
from jumpstats.theory.detectors.integrating import photon_blocks
from jumpstats.theory.detectors.sampling import sampled_blocks

_CHUNK = 1 << 20


class Emission(ABC):
    """`start` holds the first guess of the parameters, and `readings` the record."""

    dt: Fraction
    start: np.ndarray
    readings: Readings

    @abstractmethod
    def blocks(self, x: np.ndarray, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """One bin's propagator exp(`exponent`), joint with each reading."""

    @abstractmethod
    def detector(self, x: np.ndarray, dt: Fraction, thresholds: np.ndarray) -> Binned:
        """The detector that digitises such a record at `dt`."""

    @abstractmethod
    def describe(self, x: np.ndarray) -> dict[str, Any]:
        """The parameters in physical units."""


def _pieces(samples: Samples) -> Iterator[np.ndarray | None]:
    """The recorded values in chunks, with None before each stretch."""
    for first, last in samples.stretches:
        yield None
        for start in range(first, last, _CHUNK):
            yield samples.values[start : min(start + _CHUNK, last)]


_RESTART_RUN = np.array([RESTART]), np.array([1])


class PhotonCounts(Emission):
    """A Markov-modulated Poisson process, with the jumps inside each bin summed over."""

    def __init__(self, counts: Samples, photon_rates: np.ndarray) -> None:
        self.dt = counts.dt
        means = photon_rates * float(self.dt)
        self.scale = np.maximum(means, 0.01 * means.max())
        self.start = np.sqrt(np.maximum(means / self.scale, 0.01))
        self.top = min(int(counts.values.max()), 2 * POISSON_UP_TO)
        self.readings = Readings.of_runs(map(self._runs, _pieces(counts)), self.top + 2)

    def _runs(self, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        if values is None:
            return _RESTART_RUN
        lit = values != 0
        starts = np.flatnonzero(lit | np.append(True, lit[:-1]))
        shown = np.minimum(values[starts], self.top).astype(np.int64) + 1
        return shown, np.diff(starts, append=len(values))

    def photon_rates(self, x: np.ndarray) -> np.ndarray:
        return self.scale * x**2 / float(self.dt)

    def blocks(self, x: np.ndarray, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        exact = photon_blocks(exponent, (self.scale * x**2)[shown])
        blocks = np.tile(
            1e-30 * exact.sum(axis=0), (self.top + 1, 1, 1)
        )  # a spike favours no state
        blocks[: len(exact)] += exact[: self.top + 1]
        return blocks

    def detector(self, x: np.ndarray, dt: Fraction, thresholds: np.ndarray) -> Binned:
        return Integrating(dt, self.photon_rates(x).tolist(), thresholds)

    def describe(self, x: np.ndarray) -> dict[str, Any]:
        return {"kind": "photons", "photon_rates": self.photon_rates(x)}


class NoisyLevels(Emission):
    """Levels with white Gaussian noise, `averaged` over each sample or read at one instant.

    The signal is read in cells a quarter of the noise wide, which costs 0.5 % of the information.
    """

    def __init__(
        self, trace: Samples, levels: np.ndarray, noise: np.ndarray, averaged: bool
    ) -> None:
        self.dt, self.averaged, self.levels = trace.dt, averaged, levels
        self.floor = np.ptp(levels) / 400  # noise below this changes no rate
        self.noise = np.maximum(noise, self.floor)
        self.start = np.ones(2 * len(levels))
        low, high = (levels - 6 * self.noise).min(), (levels + 6 * self.noise).max()
        cells = min(int(4 * (high - low) / self.noise.min()), 500)
        self.edges = np.linspace(low, high, cells + 1)
        self.readings = Readings.of_runs(map(self._runs, _pieces(trace)), cells + 3)

    def _runs(self, values: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        if values is None:
            return _RESTART_RUN
        cell = np.ceil((values - self.edges[0]) / (self.edges[1] - self.edges[0]))
        return np.clip(cell, 0, len(self.edges)) + 1, np.ones(len(values), np.int64)

    def peaks(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shift, width = np.split(x, 2)
        return self.levels + (shift - 1) * self.noise, np.hypot(self.noise * width, self.floor)

    def blocks(self, x: np.ndarray, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        levels, noise = (part[shown] for part in self.peaks(x))
        if self.averaged:
            blocks = averaged_blocks(exponent, levels, noise, self.edges)
        else:
            blocks = sampled_blocks(exponent, gaussian_regions(levels, noise, self.edges))
        return blocks + 1e-9 * expm(exponent)  # a glitch favours no state

    def detector(self, x: np.ndarray, dt: Fraction, thresholds: np.ndarray) -> Binned:
        levels, noise = self.peaks(x)
        if dt == self.dt and not self.averaged:
            return Sampling(dt, gaussian_confusion(levels, noise, thresholds))
        return Analog(dt, levels, noise * np.sqrt(float(self.dt / dt)), thresholds)

    def describe(self, x: np.ndarray) -> dict[str, Any]:
        levels, noise = self.peaks(x)
        return {
            "kind": "averaged" if self.averaged else "sampled",
            "levels": levels,
            "noise": noise,
        }


class ReadStates(Emission):
    """The outcome once per step, so that faster jumps are missed. `wrong[b, a]` guesses p(b|a)."""

    def __init__(self, signal: Signal, labels: np.ndarray, wrong: np.ndarray) -> None:
        self.dt, self.wrong = signal.dt, wrong
        self.start = np.ones(np.count_nonzero(wrong))
        gap = signal.outcomes == GAP
        values = np.where(gap, RESTART, np.searchsorted(labels, signal.outcomes) + 1)
        runs = [_RESTART_RUN, (values, np.where(gap, 1, signal.lengths))]
        self.readings = Readings.of_runs(runs, len(labels) + 1)

    def confusion(self, x: np.ndarray) -> np.ndarray:
        odds = np.eye(len(self.wrong))
        odds[self.wrong > 0] = self.wrong[self.wrong > 0] * x**2
        return odds / odds.sum(axis=0)

    def blocks(self, x: np.ndarray, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        return sampled_blocks(exponent, self.confusion(x)[:, shown])

    def detector(self, x: np.ndarray, dt: Fraction, thresholds: np.ndarray) -> Binned:
        return Sampling(dt, self.confusion(x))

    def describe(self, x: np.ndarray) -> dict[str, Any]:
        return {"kind": "states", "confusion": self.confusion(x)}
