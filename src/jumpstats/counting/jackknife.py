"""Errors from the data alone: leave out one block of the record at a time."""

from collections.abc import Callable

import numpy as np

from jumpstats.counting.windows import BLOCKS


def block_number(windows: float, events: int) -> int:
    """How many blocks a record allows: each must outlast both a window and the system's memory.

    Ten windows and ten events to a block keep neighbours independent. Below sixteen blocks the
    error of the error does more harm, so they are then let shrink to two windows.
    """
    allowed = max(min(windows, events) / 10, min(16, windows / 2), 2)
    return min(BLOCKS, 2 ** int(np.log2(allowed)))


def replicates(
    sums: np.ndarray, blocks: int, statistic: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Deviations of `statistic`, scaled so that their products sum to its covariance.

    `sums` has the fine blocks on its last axis. `statistic` keeps that axis, and the result has it.
    """
    merged = sums.reshape(*sums.shape[:-1], blocks, -1).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = statistic(merged.sum(axis=-1, keepdims=True) - merged)
        return (values - values.mean(axis=-1, keepdims=True)) * np.sqrt(1 - 1 / blocks)


def error_bars(deviations: np.ndarray) -> np.ndarray:
    """Half widths that cover 68 %, from `replicates`.

    Where a few blocks carry the variance it is itself unsure, so Student's factor widens the bar.
    Its degrees of freedom are Satterthwaite's, from the scatter of the squared deviations.
    """
    squares = deviations**2
    variance = squares.sum(axis=-1)
    shares = squares / np.where(variance > 0, variance, 1)[..., None]
    per_freedom = np.maximum(shares.var(axis=-1) * shares.shape[-1] / 2, 1 / (shares.shape[-1] - 1))
    return np.sqrt(variance) * (1 + per_freedom / 2 + per_freedom**2 / 4)
