"""Factorial cumulants of readings that stand for each true outcome with a signed weight.

A window's estimate of z^N is Z = 1ᵀ Π_k diag(u_k) C_z u_0, where u_k are the weights of reading k.
They sum to one, and C_z is all ones at z = 1. So up to the order m in z − 1, ln Z couples no
readings that lie more than m steps apart: it is a sum over the patterns of m + 1 readings in the
window, less their overlaps. Patterns change only near a jump, so the cost goes with the jumps.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from jumpstats.counting.jackknife import replicates
from jumpstats.counting.statistics import PowerSums
from jumpstats.counting.windows import BLOCKS, Events, stride_of
from jumpstats.cumulants import expand_power, series_log
from jumpstats.records.kinds import GAP, Signal
from jumpstats.support import threads
from jumpstats.support.errors import InputError
from jumpstats.support.pieces import pieces

COMPILED_ORDERS = (4, 8)  # the loop is compiled once for each, and serves those below
LISTED_PATTERNS = 1 << 20  # up to so many possible ones, a table finds them quicker than a sort
_NEVER = 2**62


@dataclass(frozen=True, eq=False)
class _Patterns:
    """Runs of places that show one pattern, as `sum_weighted_windows` takes them."""

    ends: np.ndarray
    kinds: np.ndarray
    gains: np.ndarray
    starts: np.ndarray
    mean_gain: float


@dataclass(frozen=True, eq=False)
class WeightedSignal:
    """weights[a, b] is that of the true outcome a where labels[b] was read; columns sum to one.

    Results have the value first on their last axis, and the jackknife's deviations after it.
    """

    signal: Signal
    labels: np.ndarray
    weights: np.ndarray
    count: np.ndarray

    def of(self, signal: Signal) -> "WeightedSignal":
        """The same weights and counter on other readings."""
        return WeightedSignal(signal, self.labels, self.weights, self.count)

    def counting(self, count: np.ndarray) -> "WeightedSignal":
        return WeightedSignal(self.signal, self.labels, self.weights, count)

    @cached_property
    def events(self) -> Events:
        """Any change of the reading is one."""
        size = len(self.signal.labels)
        return Events.of(self.signal, 1 - np.eye(size, dtype=np.int64))

    @cached_property
    def counted(self) -> Events:
        """The counter's steps, with the readings taken at face value."""
        present = np.searchsorted(self.labels, self.signal.labels)
        return Events.of(self.signal, self.count[np.ix_(present, present)])

    @cached_property
    def _cuts(self) -> np.ndarray:
        return self.events.divide(BLOCKS)

    @cached_property
    def _read(self) -> np.ndarray:
        """By dwell, the place of its outcome among the labels. No window takes in a gap's."""
        return np.searchsorted(self.labels, self.signal.outcomes).astype(np.int16)

    def cumulants(self, widths: list[int], order: int, windows: str) -> np.ndarray:
        """C_F,m in windows of so many steps, by width and order; NaN if no such window fits."""
        found: dict[int, np.ndarray] = {}
        size = next(n for n in COMPILED_ORDERS if n >= order)
        for span, own in groupby(sorted(widths), lambda width: min(order, width)):
            alike = list(own)
            count = partial(self._cumulants, self._find_patterns(span, size), order, windows)
            found |= zip(alike, threads.each(count, alike, len(self.signal.outcomes)), strict=True)
        return np.array([found[width] for width in widths])

    def _cumulants(self, found: _Patterns, order: int, windows: str, width: int) -> np.ndarray:
        from jumpstats.counting.kernels import sum_weighted_windows

        stride, span, size = stride_of(windows, width), min(order, width), found.gains.shape[1]
        first, last, block = self.events.pieces(width, stride, self._cuts)
        if not len(first):
            return np.full((order, 1 + BLOCKS), np.nan)
        centre = found.mean_gain * width
        starts = found.starts - centre * series_log(expand_power(1, size, 1.0))[1:]
        by_piece = np.zeros((len(first), size + 1))
        patterns = found.ends, found.kinds, found.gains, starts
        spans, lead = np.column_stack([first, last]), width - span + 1
        sum_weighted_windows(*patterns, lead, stride, spans, by_piece, (0,) * size)
        sums = np.array([np.bincount(block, column, BLOCKS) for column in by_piece.T[: order + 1]])
        power = PowerSums(sums[:, None], np.array([centre]), 1.0)
        return np.column_stack([power.values[0], power.replicates(BLOCKS)[0]])

    def occupation(self) -> np.ndarray:
        """The mean weight of each outcome."""
        signal = self.signal
        bounds = np.concatenate([[0], self._cuts, signal.edges[-1:]])
        recorded = signal.lengths * (signal.outcomes != GAP)
        totals = [
            np.cumulative_sum(recorded * (self._read == b), include_initial=True)
            for b in range(len(self.labels))
        ]
        sums = self.weights @ np.diff([np.interp(bounds, signal.edges, total) for total in totals])
        deviations = replicates(sums, BLOCKS, lambda part: part / part.sum(axis=0))
        return np.column_stack([sums.sum(axis=1) / sums.sum(), deviations])

    def _find_patterns(self, span: int, order: int) -> _Patterns:
        """Those of `span` steps, and what each adds to ln Z."""
        base, lengths = len(self.labels), self.signal.lengths
        if base ** (span + 1) >= _NEVER:
            raise InputError(f"{base} outcomes are too many for this order. Use a lower `order`.")
        kept = np.minimum(lengths, span + 1)  # the rest of a dwell repeats its first pattern
        read = np.pad(np.repeat(self._read, kept), (0, span), mode="edge")
        places = len(read) - span
        codes = np.zeros(places, np.min_scalar_type(-(base ** (span + 1))))
        for k in range(span + 1):
            codes *= base
            codes += read[k : k + places].astype(codes.dtype)
        seen, kinds = _numbered(np.append(codes, codes[-1]), base ** (span + 1))
        repeats = np.ones(places + 1, np.int64)
        repeats[-1] = 0  # the place of a sentinel
        repeats[np.cumsum(kept) - kept] += lengths - kept
        patterns = seen[:, None] // base ** np.arange(span, -1, -1) % base
        starts, whole = self._logarithms(patterns, order)
        gains = whole - starts
        total = sum(gains[kinds[piece], 0] @ repeats[piece] for piece in pieces(places))
        mean, repeats[-1] = float(total / lengths.sum()), _NEVER
        return _Patterns(np.cumsum(repeats, out=repeats), kinds, gains, starts, mean)

    def _logarithms(self, patterns: np.ndarray, order: int) -> list[np.ndarray]:
        """ln Z of each row of readings without its last one, and with it; from the order 1 on."""
        steps, weights = expand_power(self.count, order, 1.0), self.weights.T[patterns.T]
        state = np.zeros((order + 1, *weights[0].shape))
        state[0] = weights[0]
        for weight in weights[1:]:
            before = state
            state = weight * np.array(
                [sum(before[k - j] @ steps[j].T for j in range(k + 1)) for k in range(order + 1)]
            )
        return [np.ascontiguousarray(series_log(v.sum(axis=-1))[1:].T) for v in (before, state)]


def _numbered(codes: np.ndarray, possible: int) -> tuple[np.ndarray, np.ndarray]:
    """The codes that occur, and the place of each code among them."""
    if possible > LISTED_PATTERNS:
        seen, places = np.unique(codes, return_inverse=True)
        return seen, places.astype(np.uint32)
    occurs = np.zeros(possible, dtype=bool)
    occurs[codes] = True
    return np.flatnonzero(occurs), (np.cumsum(occurs, dtype=np.uint32) - 1)[codes]
