"""Whether the jumps of a trace shrink or grow as it goes on, as those of fading light do."""

import numpy as np

from jumpstats.search.analog_levels import AnalogLevels

CLEAR = 3  # bins without another jump on either side; the first is on the edge
FEWEST_JUMPS = 60
PARTS = 12
DEGREE = 2  # of the polynomial that the logarithm of their size follows
NOTICEABLE = 0.15  # change of that logarithm
CERTAIN = 50.0  # in χ²


def jump_sizes(found: AnalogLevels) -> tuple[np.ndarray, np.ndarray]:
    """The bin of each clear jump, and its size over that between its levels."""
    level = found.reading.level
    starts = np.flatnonzero(np.diff(level, prepend=-1, append=-1))
    clear = np.diff(starts) >= CLEAR
    at = starts[1:-1][clear[:-1] & clear[1:]]
    jumps = found.levels[level[at]] - found.levels[level[at - 1]]
    changes = sum(found.values[at + k] - found.values[at - 1 - k] for k in range(1, CLEAR))
    return at, (changes * jumps).sum(axis=1) / (jumps**2).sum(axis=1) / (CLEAR - 1)


def changing_contrast(at: np.ndarray, sizes: np.ndarray) -> np.polynomial.Polynomial | None:
    """From the `jump_sizes`, ln of their size against the bin's number, unless that is steady."""
    if len(at) < FEWEST_JUMPS:
        return None
    parts = np.array_split(np.arange(len(at)), PARTS)
    typical = np.array([np.median(sizes[part]) for part in parts])
    if typical.min() <= 0:
        return None
    scatter = np.median(np.abs(np.diff(sizes))) / np.median(typical) * np.sqrt(PARTS / len(at))
    places, logs = np.array([at[part].mean() for part in parts]), np.log(typical)
    course = np.polynomial.Polynomial.fit(places, logs - logs.mean(), DEGREE)
    certain = np.sum(course(places) ** 2) > CERTAIN * (1.3 * scatter) ** 2  # a median's error
    return course if certain and np.ptp(course(places)) > NOTICEABLE else None
