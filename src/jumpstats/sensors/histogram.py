"""Histograms of samples."""

from dataclasses import dataclass

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.sensors.noise import sample_noise
from jumpstats.support.pieces import pieces

CELLS = 512
CELLS_PER_CHANNEL = 128  # where there are several
MARGIN = 0.1  # of the range of the values, on either side
GLITCHES = 5e-5  # of the values at either end, and five more, set no range
VISIBLE_STEP = 0.05  # of a cell; a finer converter leaves no pattern in the histogram
MOST_PHOTONS = 1000  # in a bin; more are rare spikes, or no longer counted one by one


@dataclass(frozen=True, eq=False)
class Histogram:
    """`number` samples lie in each cell of width `cell` around one of the `centres`.

    With several channels, `centres` has the shape (cells, channels) and lacks the empty cells.
    """

    centres: np.ndarray
    number: np.ndarray
    cell: float

    @property
    def edges(self) -> np.ndarray:
        """Of the cells of one channel."""
        return np.append(self.centres - self.cell / 2, self.centres[-1] + self.cell / 2)


def photon_histogram(counts: Samples) -> np.ndarray:
    """How many bins hold 0, 1, 2, … photons, leaving out spikes from MOST_PHOTONS on."""
    values, top = counts.recorded(), MOST_PHOTONS
    total = np.zeros(top + 1, np.int64)
    for piece in pieces(len(values)):
        part = values[piece]
        part = np.minimum(part, top) if np.iinfo(part.dtype).max > top else part
        total += np.bincount(part.astype(np.intp), minlength=top + 1)
    return total[: np.flatnonzero(total[:top]).max(initial=0) + 1]


def thinned(values: np.ndarray, most: int = 1 << 19) -> np.ndarray:
    """An even sample of the values, as floats."""
    return values[:: max(1, len(values) // most) | 1].astype(float)


def analog_histogram(recorded: np.ndarray) -> Histogram:
    """Of one channel."""
    values = np.sort(thinned(recorded))
    edges = np.linspace(*_range(values), CELLS + 1)
    centres, cell = (edges[1:] + edges[:-1]) / 2, float(edges[1] - edges[0])
    # Spread each value over its converter step, or the steps would look like levels.
    distinct, first = np.unique(values, return_index=True)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else 0
    if step > VISIBLE_STEP * cell and sample_noise(recorded) > 0:
        room = np.minimum(np.diff(distinct, prepend=-np.inf), np.diff(distinct, append=np.inf))
        half = np.minimum(room, 1.5 * step) / 2
        knots = np.column_stack([distinct - half, distinct + half]).ravel()
        ranks = np.column_stack([first, np.append(first[1:], len(values))]).ravel()
        return Histogram(centres, np.diff(np.interp(edges, knots, ranks)), cell)
    return Histogram(centres, np.diff(np.searchsorted(values, edges)).astype(float), cell)


def joint_histogram(recorded: np.ndarray) -> Histogram:
    """Of samples of the shape (samples, channels). A cell's centre is the mean of its samples."""
    values = thinned(recorded, 1 << 16)
    low, high = np.transpose([_range(np.sort(channel)) for channel in values.T])
    cell = float((high - low).max()) / CELLS_PER_CHANNEL
    places = ((values - low) / cell).clip(0, CELLS_PER_CHANNEL).astype(np.int64)
    flat = np.ravel_multi_index(tuple(places.T), [CELLS_PER_CHANNEL + 1] * len(low))
    _, cells, number = np.unique(flat, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(cells, channel) / number for channel in values.T])
    return Histogram(centres, number.astype(float), cell)


def _range(ordered: np.ndarray) -> tuple[float, float]:
    spare = min(len(ordered) // 100, 5 + int(GLITCHES * len(ordered)))
    low, high = ordered[spare], ordered[-1 - spare]
    margin = MARGIN * (high - low) or abs(high) or 1.0
    return low - margin, high + margin
