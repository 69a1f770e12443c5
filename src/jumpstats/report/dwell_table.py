"""dwells.csv. A record may have millions of rows, so their digits are made by the column."""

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
    decimals = _decimals(signal)
    edges, step = signal.edges, signal.dt * 10**decimals
    ticks = (
        edges * int(step)
        if step.denominator == 1
        else np.rint(edges * float(step)).astype(np.int64)
    )
    return b"".join(
        [f"{COLUMNS['dwells.csv']}\n".encode(), *_rows(ticks, signal.outcomes, decimals)]
    )


def _decimals(signal: Signal) -> int:
    most = DIGITS - len(str(int(signal.duration)))
    wanted = min(len(str(int(1 / signal.dt))) + GUARD_DIGITS, most)
    exact = (k for k in range(1, wanted) if (signal.dt * Fraction(10) ** k).denominator == 1)
    return next(exact, wanted)


def _rows(ticks: np.ndarray, outcomes: np.ndarray, decimals: int) -> Iterator[bytes]:
    labels = np.unique(outcomes)
    cells = np.array([b",," if label == GAP else b",%d," % label for label in labels.tolist()])
    for first in range(0, len(outcomes), ROWS_AT_A_TIME):
        edges, shown = (
            ticks[first : first + ROWS_AT_A_TIME + 1],
            outcomes[first : first + ROWS_AT_A_TIME],
        )
        middle = cells[np.searchsorted(labels, shown)].view(np.uint8).reshape(len(shown), -1)
        end = np.full((len(shown), 1), ord("\n"), np.uint8)
        text = np.hstack(
            [_spelled(edges[:-1], decimals), middle, _spelled(np.diff(edges), decimals), end]
        )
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
