"""An amplifier that sees the sum of independent two-state sources."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from jumpstats.markov.chain import SMALLEST, Chain
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.sources import Sources, high_sources
from jumpstats.readout import gaussian_regions
from jumpstats.records.kinds import Samples
from jumpstats.sensors.amplifier import GLITCH, Amplifier, cell_edges, cells_of, in_cells
from jumpstats.sensors.base import Encoding
from jumpstats.sensors.gaussian_blocks import summed_blocks

MOST_ENTRIES = 1 << 23  # readings times states in one forward pass, which bounds its memory


@dataclass(frozen=True, eq=False)
class Sum:
    """A reading is `lowest`, plus the `amplitudes` of the sources that are high, plus `noise`."""

    lowest: float
    amplitudes: np.ndarray
    noise: float
    aperture: float = 1.0

    @property
    def levels(self) -> np.ndarray:
        """By state."""
        return self.lowest + high_sources(len(self.amplitudes)) @ self.amplitudes

    @property
    def edges(self) -> np.ndarray:
        """Of the cells in which the likelihood takes the readings."""
        return cell_edges(self.levels, np.array([self.noise]))

    def matrices(self, exponents: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """Of a reading in each cell, from the exponent of each source; (cells, states, states)."""
        blocks = summed_blocks(
            exponents, self.amplitudes, self.lowest, self.noise, edges, self.aperture
        )
        return blocks.clip(0) + GLITCH * blocks.sum(axis=0).clip(0)

    def draw_path(self, sources: Sources, values: np.ndarray, restarts: np.ndarray) -> "DrawnPath":
        """From the posterior, for rates per reading. The `restarts` forget the state before."""
        rng, edges, high = np.random.default_rng(0), self.edges, high_sources(len(sources))
        cell, cells = edges[1] - edges[0], cells_of(values, edges).astype(np.uint16)
        restart = np.outer(sources.stationary, np.full(len(high), cell))
        table = np.concatenate([self.matrices(sources.generators, edges), restart[None]])
        cells[restarts] = len(table) - 1
        parts = [
            Chain(table, part, sources.stationary, np.ones(len(high))).sample_with_likelihood(rng)
            for part in np.array_split(cells, 1 + len(cells) * len(high) // MOST_ENTRIES)
        ]
        states, log_weight = np.concatenate([x for x, _ in parts]), sum(x for _, x in parts)
        before = np.append(states[:1], states[:-1])
        # A source may also jump there and back within a reading.
        peaks = np.pad(gaussian_regions(self.levels, np.array(self.noise), edges), [(0, 1), (0, 0)])
        stay = np.exp(-high @ sources.rates[:, 0] - (1 - high) @ sources.rates[:, 1])
        entry = cells.astype(np.intp) * len(high) + states
        chance = (peaks * stay / (table.diagonal(axis1=1, axis2=2) + SMALLEST)).take(entry)
        at_rest = (states == before) & (rng.random(len(states)) < chance)
        noise, fresh = values - self.levels[states], rng.standard_normal(np.sum(~at_rest))
        noise[~at_rest] = self.noise * fresh
        seen = np.bincount(entry[at_rest], minlength=peaks.size)
        log_weight += (fresh**2 / 2 + np.log(self.noise * np.sqrt(2 * np.pi) / cell)).sum()
        log_weight -= seen @ np.log(peaks.ravel() + SMALLEST)
        pairs = np.bincount(states.astype(np.intp) * len(high) + before, minlength=len(high) ** 2)
        np.subtract.at(pairs, states[restarts].astype(np.intp) * len(high) + before[restarts], 1)
        return DrawnPath(states, at_rest, noise, pairs.reshape(len(high), -1), log_weight)


@dataclass(frozen=True, eq=False, repr=False)
class SummingAmplifier(Amplifier):
    """The likelihood takes the `total`, and needs kinetics of independent sources.

    Its `levels` and `noise` are those of outcomes, some of which may hold several states.
    """

    total: Sum = field(kw_only=True)

    @property
    def parameters(self) -> Parameters:
        total, noise = self.total, self.total.noise
        found = {f"amplitude {k}": Parameter(a, noise) for k, a in enumerate(total.amplitudes)}
        found |= {"lowest": Parameter(total.lowest, noise)}
        return Parameters(found | {"variance": Parameter.above_zero(noise**2)})

    def with_values(self, values: Values) -> Self:
        amplitudes = np.array([values[f"amplitude {k}"] for k in range(len(self.total.amplitudes))])
        noise = max(np.sqrt(values["variance"]), self._floor)
        return replace(self, total=Sum(values["lowest"], amplitudes, noise, self.aperture))

    def encode(self, readings: Samples) -> Encoding:
        edges, lone = self.total.edges, 2 ** np.arange(len(self.total.amplitudes))[::-1]

        def matrices(sensor: Self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
            # In the state 0 all sources are high, and in each of the `lone` ones a single is low.
            rates = np.column_stack([exponents[0, lone, 0], exponents[0, 0, lone]])
            own = Sources(sensor.total.amplitudes, rates).generators
            return sensor.total.matrices(own, edges)[None]

        return in_cells(readings, edges, matrices)

    def work(self, dimension: int) -> float:
        return 0.5 * len(self.total.edges) ** 2 * dimension**2


@dataclass(frozen=True, eq=False)
class DrawnPath:
    """One way in which the readings may have come about.

    Attributes
    ----------
    states : ndarray of uint8, shape (readings,)
        At the end of each.
    at_rest : ndarray of bool, shape (readings,)
        Whether no source jumped in it.
    noise : ndarray, shape (readings,)
        What the path leaves of those. In the others, where that isn't known, it is drawn anew.
    pairs : ndarray of int, shape (states, states)
        How often each state follows another, indexed [to, from].
    log_weight : float
        ln p of the readings, less that of this noise.
    """

    states: np.ndarray
    at_rest: np.ndarray
    noise: np.ndarray
    pairs: np.ndarray
    log_weight: float

    @property
    def _leaving(self) -> np.ndarray:
        """1 where a source is in the state that a rate leaves; (states, sources, 2)."""
        high = high_sources(len(self.pairs).bit_length() - 1)
        return np.stack([high, 1 - high], axis=-1)

    @property
    def jumps_by_state(self) -> np.ndarray:
        """Of each source in each direction, out of each state; (states, sources, 2)."""
        return np.tensordot(self.pairs.T, 1 - self._leaving, 1) * self._leaving

    @property
    def times_by_state(self) -> np.ndarray:
        """The readings that could have begun with those."""
        return self.pairs.sum(axis=0)[:, None, None] * self._leaving

    @property
    def jumps(self) -> np.ndarray:
        return self.jumps_by_state.sum(axis=0)

    @property
    def times(self) -> np.ndarray:
        return self.times_by_state.sum(axis=0)
