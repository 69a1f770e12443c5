"""What every sensor offers, and what those add whose readings lie around one level per outcome.

Blocks are the propagator of one bin, joint with a reading. They are computed from `exponent`,
which is W Δt of the shape (states, states), and from `shown`, the outcome of each state.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.models.parameters import Parameters, Values
from jumpstats.records.kinds import Record, Samples, Signal
from jumpstats.sensors.histogram import Histogram
from jumpstats.sensors.trajectory import Trajectory
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.support.pieces import pieces
from jumpstats.support.units import show_time

Readings = Samples | Signal
Matrices = Callable[[Any, np.ndarray, np.ndarray], np.ndarray]
"""(sensor, exponents, shown) → the block of each reading; (records, readings, states, states)."""
Runs = tuple[np.ndarray, np.ndarray]
"""Symbols, and how many bins in a row show each."""

RESTART = 0
"""The symbol for the start of the record, or for a gap. Readings are numbered from one.

Its run is one longer than the gap, which may have no length.
"""
RESTART_RUN: Runs = np.array([RESTART]), np.array([1])

TRANSIT = (np.arange(8) + 0.5) / 8
"""Where on its way a signal that jumps within a bin ends up, as eight equally likely places."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """A record as `runs` of symbols below `alphabet`, and the `matrices` of those from one up."""

    runs: Iterator[Runs]
    alphabet: int
    matrices: Matrices


@dataclass(frozen=True, eq=False, repr=False)
class Sensor(ABC, Displayed):
    """An instrument that gives one reading every `dt` seconds. It knows no threshold."""

    kind: ClassVar[str]  # of the detector in a model file
    records: ClassVar[str]  # the kind of record that it makes
    has_memory: ClassVar[bool] = False  # whether a filter may tie its readings together
    dt: Fraction

    @abstractmethod
    def at_bin(self, dt: Fraction) -> Self:
        """The same instrument, read in other bins."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Its parameters in physical units, as fit.json has them."""

    @abstractmethod
    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        """Raise an InputError unless, with these thresholds, it tells so many outcomes apart."""

    @abstractmethod
    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        """One for each outcome that can be read; (outcomes, states, states)."""

    @abstractmethod
    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Record:
        """What it makes of a true path."""

    @abstractmethod
    def encode(self, readings: Any) -> Encoding:
        """Its readings as the likelihood takes them, with no threshold."""

    @property
    @abstractmethod
    def parameters(self) -> Parameters:
        """Where a fit starts."""

    @abstractmethod
    def with_values(self, values: Values) -> Self:
        """The sensor that a fit which started from this one has reached."""

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        """p(b|a) for a state that stays put, with the reading b as row."""
        size = len(self.centres)
        return self.blocks(np.zeros((size, size)), np.arange(size), thresholds).sum(axis=1)

    def variants(self, readings: Any) -> list[Self]:
        """The forms of it among which the likelihood should choose, the usual one first."""
        return [self]

    @property
    def mimics_flickers(self) -> bool:
        """Whether a fit could take the brief visits to a hidden state for its errors."""
        return False

    def contradicts(self, fitted: Self) -> bool:
        """Whether a fit has moved it further than the histogram that it came from allows."""
        return False

    def gains_from(self, finer: Any) -> bool:
        """Whether the same record in narrower bins tells a fit more."""
        return False

    def suited_to(self, readings: Any) -> "Sensor":
        """A start for the same record in other bins."""
        return self.at_bin(readings.dt)

    @property
    def centres(self) -> np.ndarray:
        """The mean reading; (outcomes, channels). It is empty for states."""
        return np.empty((0, 0))

    @property
    def spreads(self) -> np.ndarray:
        """The standard deviation of one reading in each channel, by outcome."""
        return np.empty(0)

    @property
    def reading_time(self) -> float:
        """How long one reading takes in, in seconds."""
        return float(self.dt)

    def with_aperture(self, share: float) -> Self:
        """With readings that take in only this share of their bin, if it has that choice."""
        return self

    def of_instants(self, number: int) -> Self:
        """With readings that are means of so many point samples, if it has that choice."""
        return self

    def moved(self, shifts: np.ndarray, louder: float) -> Self:
        """With its mean readings shifted, and its noise so many times larger, if it has those."""
        return self

    @property
    def leak_step(self) -> np.ndarray:
        """A small shift of the mean readings, such as a drive makes; (outcomes, channels)."""
        along = np.linalg.svd(self.centres - self.centres.mean(axis=0))[2][0]
        return np.broadcast_to(
            self.spreads.min() * along * np.sign(along.sum()), self.centres.shape
        )

    def work(self, dimension: int) -> float:
        """About how many multiplications the blocks of all its readings take."""
        return 100.0 * dimension**3

    @property
    def ranks(self) -> np.ndarray | None:
        """The place of each outcome from the highest signal down, if outcomes have a height."""
        return None

    def possible_bins(self, relaxation: float, t: Fraction | None) -> list[Fraction]:
        """The bins worth planning for, given the system's relaxation rate. They divide `t`."""
        return [self.dt]

    @property
    def reading_unit(self) -> str:
        return "the unit of the model's levels"

    def thresholds(self, shift: float = 0.0) -> np.ndarray:
        """Rising: those of its own rule, moved by a share of the way to the next level."""
        return np.empty(0)

    @property
    def halfway(self) -> np.ndarray:
        """The thresholds at which a jump up is seen as late as a jump down."""
        return np.empty(0)

    def values_per_second(self, occupation: np.ndarray) -> float:
        """How fast its record grows."""
        return 1 / float(self.dt)

    def _facts(self) -> dict[str, object]:
        return {"dt": show_time(self.dt)} | self.describe()


class LevelSensor(Sensor):
    """A sensor whose readings scatter around one level for each outcome."""

    threshold_rule: ClassVar[str]

    @classmethod
    @abstractmethod
    def suits(cls, samples: Samples) -> bool:
        """Whether these samples come from a sensor of this kind."""

    @staticmethod
    @abstractmethod
    def histogram_of(samples: Samples) -> Histogram:
        """In the cells that `peaks` takes."""

    @classmethod
    @abstractmethod
    def near(cls, means: np.ndarray, histogram: Histogram, dt: Fraction) -> Self:
        """Where the fit to a histogram starts: at these means, with peaks that overlap a little."""

    @property
    @abstractmethod
    def means(self) -> np.ndarray:
        """The mean reading; (outcomes,) for one channel, and else (outcomes, channels)."""

    @property
    @abstractmethod
    def spreads(self) -> np.ndarray: ...

    @abstractmethod
    def with_peaks(self, means: np.ndarray, spreads: np.ndarray) -> Self:
        """The nearest sensor of this kind to one with these means and standard deviations."""

    @abstractmethod
    def peaks(self, centres: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        """The probability of a histogram's cells, for a signal at each mean; (means, cells)."""

    @property
    def centres(self) -> np.ndarray:
        return self.means.reshape(len(self.means), -1)

    def moved(self, shifts: np.ndarray, louder: float) -> Self:
        return self.with_peaks(self.means + shifts.reshape(self.means.shape), self.spreads * louder)

    def renumbered(self, order: np.ndarray) -> Self:
        """With outcome order[a] as its outcome a."""
        return self.with_peaks(self.means[order], self.spreads[order])

    @property
    def transits(self) -> list[tuple[int, int]]:
        """The pairs of levels between which lie the bins that hold a jump."""
        return [(a, a + 1) for a in range(len(self.means) - 1)]

    def components(self, centres: np.ndarray) -> np.ndarray:
        """Of its histogram: a row for each level, then for each of the `transits`."""
        size, unit = len(self.means), np.eye(len(self.means))
        first, second = unit[np.transpose(self.transits)]
        ways = (first[:, None] + TRANSIT[:, None] * (second - first)[:, None]).reshape(-1, size)
        spacing = np.linalg.norm((second - first) @ self.centres, axis=1) / len(TRANSIT)
        # So wide that they make a plateau, and not eight peaks.
        spreads = np.maximum(ways @ self.spreads, np.repeat(spacing / 2, len(TRANSIT)))
        means = np.concatenate([self.means, ways @ self.means])
        peaks = self.peaks(centres, means, np.append(self.spreads, spreads))
        between = peaks[size:].reshape(-1, len(TRANSIT), len(centres)).mean(axis=1)
        return np.concatenate([peaks[:size], between])

    @property
    def ranks(self) -> np.ndarray | None:
        return np.argsort(np.argsort(-self.means, kind="stable"))

    @property
    def halfway(self) -> np.ndarray:
        rising = np.sort(self.means)
        return (rising[:-1] + rising[1:]) / 2

    def drawn_at(self, thresholds: np.ndarray) -> np.ndarray:
        """Where on the axis of the readings the thresholds part them."""
        return thresholds


def check_length(values: np.ndarray, expected: int, key: str, outcomes: int) -> None:
    if len(values) != expected:
        raise InputError(
            f"{key}: a system with {outcomes} outcomes needs {expected}, not {len(values)}."
        )


def runs_of_samples(samples: Samples, runs_of: Callable[[np.ndarray], Runs]) -> Iterator[Runs]:
    """The recorded values in chunks, with a restart before each stretch."""
    end = 0
    for first, last in samples.stretches:
        yield np.array([RESTART]), np.array([first - end + 1])
        end = last
        yield from (runs_of(samples.values[piece]) for piece in pieces(last, first))
