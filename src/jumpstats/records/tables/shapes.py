"""What a column of numbers looks like: times, a clock's even steps, or a few levels."""

import numpy as np

from jumpstats.records.rounding import is_whole


def _steps(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind in "iub":
        return np.diff(values.astype(np.int64)).astype(float)
    return np.diff(np.where(np.isinf(values), np.nan, values).astype(float))


def rises(values: np.ndarray) -> bool:
    """Whether the values rise, apart from slight disorder and ties."""
    steps = _steps(values)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return bool(up > max(6 * down, 0.01 * len(steps)) and (not down or up > len(steps) / 3))


def stray(steps: np.ndarray) -> float:
    """The width of the band within which such steps wander about their straight line."""
    drift = np.cumsum(steps - steps.mean())
    return float(max(drift.max(), 0) - min(drift.min(), 0))


def on_a_line(values: np.ndarray) -> bool:
    """Whether the values are even steps that jitter, or were printed with too few digits."""
    steps = _steps(values)
    mean, largest = steps.mean(), steps.max()
    spread = stray(steps)
    # Rounding makes long and short steps again and again, a gap or a repeated row only once.
    large = int((steps > 0.9 * largest).sum())
    rounded = len(steps) >= 30 and 3 <= large <= len(steps) - 3
    if rounded and steps.min() >= 0 and len(np.unique(np.rint(steps / largest * 1000))) <= 12:
        return bool(spread <= 1.6 * largest)
    return bool(spread < 0.9 * mean)


def arrive_at_random(values: np.ndarray) -> bool:
    """Whether the values rise in steps that differ from one to the next, as arrival times do."""
    if len(values) < 8 or not rises(values) or on_a_line(values):
        return False
    steps = np.abs(_steps(values))
    return bool(np.mean(np.abs(np.diff(steps)) > (steps[1:] + steps[:-1]) / 4) > 0.25)


def counts_rows(values: np.ndarray) -> bool:
    """Whether the values are row numbers."""
    return len(values) > 2 and is_whole(values) and bool(np.mean(_steps(values) == 1) > 0.9)


def are_labels(values: np.ndarray) -> bool:
    """Whether the values are a few small whole numbers, as levels and channels are."""
    values = values[np.isfinite(values)]
    return is_whole(values) and len(np.unique(values)) <= 64 and bool((abs(values) < 1000).all())
