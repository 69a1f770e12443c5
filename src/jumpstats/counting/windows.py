"""Events, and how many of them fall into each window."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.records.kinds import GAP, Pooled, Signal
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import round_bins, seconds, show_time, whole_steps

WINDOWS = ("sliding", "disjoint")
BLOCKS = 256
MAX_OUTCOMES = 1000
_NEVER = 2**62


@dataclass(frozen=True, eq=False)
class Events:
    """The counter changes by sizes[i] at steps[i]. Step k lies between the bins k and k + 1.

    `stretches` holds rows of [first, last) steps that touch no gap. With `seams`, the record is
    divided only there.
    """

    steps: np.ndarray
    sizes: np.ndarray
    stretches: np.ndarray
    dt: Fraction
    seams: np.ndarray | None = None

    @staticmethod
    def of(signal: Signal, count: Count = None) -> "Events":
        labels, edges = signal.labels, signal.edges
        if len(labels) > MAX_OUTCOMES:
            raise InputError(
                f"{len(labels)} outcomes are past the limit of {MAX_OUTCOMES}. Try `kind='trace'`."
            )
        with located("count"):
            matrix = counting_matrix(count, labels.tolist())
        recorded = signal.outcomes != GAP
        # An hour of noise has 2e7 dwells, so what there is one of for each stays small.
        index = np.searchsorted(labels, signal.outcomes).astype(np.int16)
        small = matrix.astype(np.min_scalar_type(-np.abs(matrix).max() - 1))
        sizes = small[index[1:], index[:-1]] * (recorded[:-1] & recorded[1:])
        stretches = signal.stretches - [0, 1]
        seams = signal.firsts if isinstance(signal, Pooled) else None
        return Events(edges[1:-1][sizes != 0] - 1, sizes[sizes != 0], stretches, signal.dt, seams)

    def in_periods(self, clock: Clock) -> "Events":
        """With the whole periods of a drive as its steps."""
        first = np.floor(clock(np.zeros(1)))
        period, stretches = (
            clock((x + 1) * float(self.dt)) - first for x in (self.steps, self.stretches)
        )
        steps, own = np.unique(period.astype(np.int64), return_inverse=True)
        sizes = np.bincount(own, self.sizes, len(steps)).astype(np.int64)
        whole = np.column_stack([np.ceil(stretches[:, 0]), stretches[:, 1]]).astype(np.int64)
        whole = whole[whole[:, 1] > whole[:, 0]]
        return Events(steps[sizes != 0], sizes[sizes != 0], whole, 1 / seconds(clock.frequency))

    @cached_property
    def length(self) -> int:
        """The number of recorded steps."""
        return int(np.diff(self.stretches).sum())

    def divide(self, parts: int) -> np.ndarray:
        """The steps that cut the record into parts with equal recorded time."""
        ends = np.cumsum(np.diff(self.stretches).ravel())
        shares = np.array([self.length * k // parts for k in range(1, parts)], dtype=np.int64)
        which = np.searchsorted(ends, shares)
        cuts = self.stretches[which, 1] - (ends[which] - shares)
        return (
            cuts if self.seams is None else self.seams[self.seams.searchsorted(cuts, "right") - 1]
        )

    @cached_property
    def _total(self) -> np.ndarray:
        return np.cumulative_sum(self.sizes, dtype=np.int64, include_initial=True)

    @cached_property
    def _ends(self) -> np.ndarray:
        """The step after each event, and a sentinel."""
        return np.append(self.steps + 1, _NEVER)

    def tally(self, t: Fraction, windows: str, cuts: np.ndarray) -> tuple[np.ndarray, ...]:
        """Three columns: a block, a count N, and how many of the block's windows count N.

        Blocks are parted by the steps `cuts`; a window belongs to the block in which it starts.
        The cost is linear in the events, whatever the number of bins.
        """
        from jumpstats.counting.kernels import tally_windows

        width = whole_steps(t, self.dt)
        stride = stride_of(windows, width)
        first, last, block = self.pieces(width, stride, cuts)
        if not len(first):
            raise InputError(
                f"no window of t = {show_time(t)} fits into the record, whose longest stretch "
                f"without a gap is {show_time(self.longest * self.dt)}. Use shorter times."
            )
        enter, leave = _window_at(self._ends - width, stride), _window_at(self._ends, stride)
        passed = [np.searchsorted(side, first, side="right") for side in (enter, leave)]
        pieces, total = np.column_stack([first, last, *passed]), self._total
        rows = np.empty((2 * len(enter) + len(pieces), 3), np.int64)
        tally = np.zeros(2 * np.ptp(total) + 1, np.int64)
        rows = rows[: tally_windows(enter, leave, total, pieces, tally, rows)]
        return block[rows[:, 0]], rows[:, 1], rows[:, 2]

    @property
    def longest(self) -> int:
        """The steps of the longest stretch."""
        return int(np.diff(self.stretches).max(initial=0))

    def pieces(self, width: int, stride: int, cuts: np.ndarray) -> tuple[np.ndarray, ...]:
        """Three columns: [first, last) windows that span no gap, and the block that they start in.

        Window k takes `width` steps from the step k × `stride` on.
        """
        spans = self.stretches[:0]
        if width <= self.longest:
            spans = _window_at(self.stretches - [0, width - 1], stride)
            spans = spans[spans[:, 1] > spans[:, 0]]
            cuts = _window_at(cuts, stride)
        marks = np.sort(np.concatenate([spans.ravel(), cuts]))
        inside = np.searchsorted(spans.ravel(), marks[:-1], side="right") % 2 == 1
        inside &= marks[1:] > marks[:-1]
        first, last = marks[:-1][inside], marks[1:][inside]
        return first, last, np.searchsorted(cuts, first, side="right")


def stride_of(windows: str, width: int) -> int:
    """The steps from the start of one window to that of the next."""
    if windows not in WINDOWS:
        raise unknown("kind of windows", windows, WINDOWS)
    return 1 if windows == "sliding" else width


def _window_at(step: np.ndarray, stride: int) -> np.ndarray:
    """The first window that starts at or after `step`."""
    return step if stride == 1 else (step + (stride - 1)) // stride


def default_times(events: Events) -> list[Fraction]:
    """Round times, from 0.03 to 30 events per window, with a hundred windows or more."""
    dt, number = events.dt, max(len(events.steps), 1)
    duration = float(events.length * dt)
    longest = min(30 * duration / number, duration / min(100, max(number, 10)))
    longest = max(min(longest, float(np.diff(events.stretches).max() * dt) / 2), float(dt))
    shortest = min(max(0.03 * duration / number, float(dt)), longest)
    rounded = round_bins(Fraction(1), shortest, longest)
    return sorted({dt * max(1, t // dt) for t in rounded}) or [dt]
