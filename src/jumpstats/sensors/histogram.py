"""The histogram of a sampled record, which also settles the kind of sensor behind it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import Counts, Samples
from jumpstats.sensors.amplifier import Amplifier, Camera
from jumpstats.sensors.base import LevelSensor
from jumpstats.sensors.noise import sample_noise
from jumpstats.sensors.photon_counter import POISSON_UP_TO, PhotonCounter

CELLS = 512
MARGIN = 0.1  # of the range of the values, on either side
RARE_SPIKES = 1e-3  # of the bins may exceed POISSON_UP_TO
GLITCHES = 5e-5  # of the values at either end, and five more, set no range
VISIBLE_STEP = 0.05  # of a cell; a finer converter leaves no pattern in the histogram
# Photons per bin, or the share of a dimmer brightest level. A level started at zero stays there.
FAINTEST_GUESS = 0.05
ROOT_CELL = 0.1  # on the axis 2√n, where every Poisson peak has unit width
_CHUNK = 1 << 18


@dataclass(frozen=True, eq=False)
class Histogram:
    """`number` samples lie between each pair of `edges`.

    `blank` is a sensor of the right kind and bin. Its one level has the noise of the samples.
    """

    edges: np.ndarray
    number: np.ndarray
    blank: LevelSensor

    @staticmethod
    def of(samples: Samples) -> "Histogram":
        if is_poissonian(samples):
            number = photon_histogram(samples).astype(float)
            blank = PhotonCounter(samples.dt, np.zeros(1))
            return PhotonHistogram(np.arange(len(number) + 1) - 0.5, number, blank)
        kind = Camera if isinstance(samples, Counts) else Amplifier
        return _analog(samples.recorded(), samples.dt, kind)

    @property
    def centres(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def cell(self) -> float:
        return float(self.edges[1] - self.edges[0])

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        below = np.append(0, np.cumsum(self.number)) / self.number.sum()
        return np.interp(shares, below, self.edges)

    def first_sensor(self, guess: np.ndarray) -> LevelSensor:
        """With levels at `guess`, the highest first, and peaks that overlap a little."""
        means = np.sort(guess)[::-1].astype(float)
        spacing = np.abs(np.diff(means)).min(initial=np.ptp(self.edges))
        return self.blank.with_peaks(means, np.full(len(means), max(spacing / 4, self.cell)))

    def evened(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """On an axis where all peaks are equally wide: each cell's signal, number and size.

        The last is that width, in cells.
        """
        width = float(self.blank.spreads[0]) / self.cell
        return self.centres, self.number, np.ones(len(self.number)), width


class PhotonHistogram(Histogram):
    """Each photon number has a cell of its own."""

    def first_sensor(self, guess: np.ndarray) -> LevelSensor:
        return super().first_sensor(np.maximum(guess, FAINTEST_GUESS * min(guess.max(), 1)))

    def evened(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        edges = np.arange(0, 2 * np.sqrt(len(self.number)) + 3, ROOT_CELL) ** 2 / 4
        below = np.append(0, np.cumsum(self.number))
        number = np.diff(np.interp(edges, np.arange(len(below)), below))
        return np.maximum(edges[1:] - 0.5, 0), number, np.diff(edges), 1 / ROOT_CELL


def is_poissonian(samples: Samples) -> bool:
    """Whether the values are few enough photons to be treated one by one."""
    if not isinstance(samples, Counts) or samples.shot_noise is False:
        return False
    spikes = int(np.count_nonzero(samples.values > POISSON_UP_TO))
    return spikes <= RARE_SPIKES * len(samples.values)


def photon_histogram(counts: Samples) -> np.ndarray:
    """How many bins hold 0, 1, 2, … photons, leaving out rare spikes far above POISSON_UP_TO."""
    values, top = counts.recorded(), 2 * POISSON_UP_TO
    total = np.zeros(top + 1, np.int64)
    for first in range(0, len(values), _CHUNK):
        part = values[first : first + _CHUNK]
        part = np.minimum(part, top) if np.iinfo(part.dtype).max > top else part
        total += np.bincount(part.astype(np.intp), minlength=top + 1)
    return total[: np.flatnonzero(total[:top]).max(initial=0) + 1]


def thinned(values: np.ndarray, most: int = 1 << 19) -> np.ndarray:
    """An even sample of the values, as floats."""
    return values[:: max(1, len(values) // most) | 1].astype(float)


def _analog(recorded: np.ndarray, dt: Fraction, kind: type[Amplifier]) -> Histogram:
    values, noise = np.sort(thinned(recorded)), sample_noise(recorded)
    blank = kind(dt, np.zeros(1), np.array([noise]))
    spare = min(len(values) // 100, 5 + int(GLITCHES * len(values)))
    low, high = values[spare], values[-1 - spare]
    margin = MARGIN * (high - low) or abs(high) or 1.0
    edges = np.linspace(low - margin, high + margin, CELLS + 1)
    # Spread each value over its converter step, or the steps would look like levels.
    distinct, first = np.unique(values, return_index=True)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else 0
    if noise > 0 and step > VISIBLE_STEP * (edges[1] - edges[0]):
        room = np.minimum(np.diff(distinct, prepend=-np.inf), np.diff(distinct, append=np.inf))
        half = np.minimum(room, 1.5 * step) / 2
        knots = np.column_stack([distinct - half, distinct + half]).ravel()
        ranks = np.column_stack([first, np.append(first[1:], len(values))]).ravel()
        return Histogram(edges, np.diff(np.interp(edges, knots, ranks)), blank)
    return Histogram(edges, np.diff(np.searchsorted(values, edges)).astype(float), blank)
