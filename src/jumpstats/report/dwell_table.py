"""dwells.csv. A record may have millions of rows, so their digits are made by the column."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import GAP, Signal
from jumpstats.report.outputs import COLUMNS

DIGITS = 18  # that a 64-bit integer holds
GUARD_DIGITS = 6  # beyond the first of a step that is no decimal fraction
ROWS_AT_A_TIME = 1 << 16


def dwell_table(signal: Signal) -> bytes:
    """Times are in seconds. A gap has no outcome."""
    return f"{COLUMNS['dwells.csv']}\n".encode() + dwell_rows(signal)


def dwell_rows(signal: Signal, before: str = "", after: str = "") -> bytes:
    """With the cells `before` and `after` in each."""
    decimals = _decimals(signal)
    edges, step = signal.edges, signal.dt * 10**decimals
    ticks = (
        edges * int(step)
        if step.denominator == 1
        else np.rint(edges * float(step)).astype(np.int64)
    )
    ticks += round(signal.source.start * 10**decimals)
    return b"".join(_rows(ticks, signal.outcomes, decimals, (before, f"{after}\n")))


def _decimals(signal: Signal) -> int:
    start = signal.source.start
    most = DIGITS - len(str(int(start + signal.duration)))
    wanted = min(len(str(int(1 / signal.dt))) + GUARD_DIGITS, most)
    exact = (k for k in range(1, wanted) if (signal.dt * Fraction(10) ** k).denominator == 1)
    on_grid = (k for k in exact if math.isclose(round(start, k), start, rel_tol=1e-14))
    return next(on_grid, wanted)


def _rows(
    ticks: np.ndarray, outcomes: np.ndarray, decimals: int, ends: tuple[str, str]
) -> Iterator[bytes]:
    labels = np.unique(outcomes)
    cells = np.array([b",," if label == GAP else b",%d," % label for label in labels.tolist()])
    for first in range(0, len(outcomes), ROWS_AT_A_TIME):
        edges, shown = (
            ticks[first : first + ROWS_AT_A_TIME + 1],
            outcomes[first : first + ROWS_AT_A_TIME],
        )
        middle = cells[np.searchsorted(labels, shown)].view(np.uint8).reshape(len(shown), -1)
        left, right = (np.tile(np.array([*x.encode()], np.uint8), (len(shown), 1)) for x in ends)
        starts, lengths = _spelled(edges[:-1], decimals), _spelled(np.diff(edges), decimals)
        text = np.hstack([left, starts, middle, lengths, right])
        yield text.tobytes().replace(b"\0", b"")


def _spelled(ticks: np.ndarray, decimals: int) -> np.ndarray:
    """A row of characters for each, padded in front with zero bytes."""
    width = max(len(str(ticks.max())), decimals + 1)
    text, left = (
        np.empty((width + 1, len(ticks)), np.uint8),
        ticks.astype(np.min_scalar_type(ticks.max())),
    )
    text[width - decimals] = ord(".")
    for place in range(width):
        rest = left // 10
        digit = left - 10 * rest + ord("0")
        text[width - place - (place >= decimals)] = (
            digit * (left > 0) if place > decimals else digit
        )
        left = rest
    return text.T
