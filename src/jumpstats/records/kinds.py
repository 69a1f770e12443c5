"""The four kinds of record. Times are whole ticks or samples, times an exact fraction."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.records.findings import CUT_OFF, Gap, Truncated
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.support.findings import Caution, Finding, warnings_of
from jumpstats.support.pieces import pieces
from jumpstats.support.units import show_time, whole_steps

GAP = int(np.iinfo(np.int16).min)
"""The outcome of a Signal while nothing was recorded."""


def no_gaps() -> np.ndarray:
    return np.empty((0, 2), dtype=np.int64)


@dataclass(frozen=True)
class Source:
    """Where a record comes from, and what was noticed on the way.

    With `shots`, its stretches repeat one experiment, and begin `shot_start` seconds into it.
    With a `clock`, the system is driven, and what repeats with that is no hum.
    A part of a longer record begins `start` seconds into that, and results give times in that.
    """

    name: str = "array"
    format: str = "array"
    simulated: bool = False
    findings: tuple[Finding, ...] = ()
    shots: bool = False
    shot_start: float = 0.0
    clock: Clock | None = field(default=None, compare=False)
    start: float = 0.0

    @property
    def cautions(self) -> list[Caution]:
        return warnings_of(self.findings)

    def noting(self, *findings: Finding | None) -> "Source":
        return replace(self, findings=tuple(dict.fromkeys(filter(None, self.findings + findings))))

    def cut_off_if(self, cut_off: bool) -> "Source":
        return self.noting(Truncated(CUT_OFF)) if cut_off else self

    def noting_gaps(self, lengths: np.ndarray, step: Fraction, cause: str) -> "Source":
        places = "one place" if len(lengths) == 1 else f"{len(lengths):,} places"
        total = f", for {show_time(int(lengths.sum()) * step)} in all" * bool(lengths.any())
        gap = Gap(f"In {places}{total}, {cause}. Nothing is counted across such a gap.")
        return self.noting(gap) if len(lengths) else self

    def without(self, kind: type[Finding]) -> "Source":
        return replace(self, findings=tuple(x for x in self.findings if not isinstance(x, kind)))


@dataclass(frozen=True, eq=False)
class Divisible:
    """A stream of so many `values`, which can also be had as part(k, n), the k-th of n parts.

    The parts come as they are stored, with no check of their order.
    """

    whole: Callable[[], Iterator[Any]]
    part: Callable[[int, int], Iterator[np.ndarray]]
    values: int

    def __call__(self) -> Iterator[Any]:
        return self.whole()


@dataclass(frozen=True, eq=False, repr=False)
class Photons(Displayed):
    """Arrival times, streamed from disk.

    Each call of `chunks` starts anew and yields int64 ticks in rising order, all within
    `start <= tick <= stop`. A chunk is valid only until the next one is asked for. Bins begin at
    `start`. `gaps` holds sorted rows of [first, last) ticks in which the tagger lost photons.
    `blur` is the rounding of the stored tags in seconds, where it is coarser than a tick.
    """

    kind: ClassVar[str] = "photons"
    chunks: Callable[[], Iterator[np.ndarray]]
    resolution: Fraction
    start: int
    stop: int
    gaps: np.ndarray = field(default_factory=no_gaps)
    source: Source = Source()
    blur: float = 0.0

    @property
    def duration(self) -> float:
        return float((self.stop - self.start) * self.resolution)

    @property
    def step(self) -> Fraction:
        return self.resolution

    @property
    def stretches(self) -> np.ndarray:
        """Rows of [first, last) ticks between the gaps, counted from `start`."""
        return between(self.gaps - self.start, self.stop - self.start)

    @property
    def bin_unit(self) -> Fraction:
        """Photons can be put into any bins, so round ones are round in seconds."""
        return Fraction(1)

    def _facts(self) -> dict[str, object]:
        return _origin(self) | {"resolution": show_time(self.resolution)}


class _OnGrid(Displayed):
    """A record whose bins must be multiples of its `dt`."""

    dt: Fraction

    @property
    def step(self) -> Fraction:
        return self.dt

    bin_unit = step


@dataclass(frozen=True, eq=False, repr=False)
class Samples(_OnGrid):
    """One value every `dt` seconds.

    `gaps` holds sorted, disjoint rows of [first, last) samples to leave out; their values are
    finite but mean nothing. A gap of no length parts two stretches, such as sweeps. `merged`
    says that each value is the sum or the mean of several that the instrument gave.
    """

    kind: ClassVar[str]
    values: np.ndarray
    dt: Fraction
    gaps: np.ndarray = field(default_factory=no_gaps)
    source: Source = Source()
    unit: str = ""
    merged: bool = field(default=False, kw_only=True)

    @property
    def duration(self) -> float:
        return float(len(self.values) * self.dt)

    @property
    def times(self) -> np.ndarray:
        """When each sample begins, in seconds."""
        return np.arange(len(self.values)) * float(self.dt)

    def _facts(self) -> dict[str, object]:
        return _origin(self) | {"samples": f"{len(self.values):,}", "dt": show_time(self.dt)}

    @property
    def stretches(self) -> np.ndarray:
        """Rows of [first, last) samples between the gaps."""
        return between(self.gaps, len(self.values))

    def recorded(self) -> np.ndarray:
        """The values outside the gaps."""
        if not len(self.gaps):
            return self.values
        return np.concatenate([self.values[:0], *(self.values[a:b] for a, b in self.stretches)])

    def with_channels(self, channels: np.ndarray) -> Self:
        """With other values, from an array of the shape (samples, channels)."""
        values = as_complex(*channels.T) if channels.shape[1] > 1 else channels[:, 0]
        return replace(self, values=values)


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Samples):
    """Photons per bin, as unsigned integers. `shot_noise` is None until it is known."""

    kind: ClassVar[str] = "counts"
    shot_noise: bool | None = None


class Trace(Samples):
    """An analog signal, as floats. Two quadratures are complex values, I + iQ."""

    kind: ClassVar[str] = "trace"


@dataclass(frozen=True, eq=False, repr=False)
class Signal(_OnGrid):
    """A digitised record: dwell i shows `outcomes[i]` (int16) for `lengths[i]` steps of `dt`.

    Neighbouring outcomes differ. Only a GAP may have no length. `kind` is "states" if a detector
    was read every `dt`, and "dwells" if `dt` is merely the unit of the lengths.
    """

    outcomes: np.ndarray
    lengths: np.ndarray
    dt: Fraction
    kind: str = "states"
    source: Source = Source()

    @property
    def duration(self) -> float:
        return float(int(self.lengths.sum()) * self.dt)

    @property
    def edges(self) -> np.ndarray:
        """The first sample of each dwell, and the end of the last."""
        return np.cumulative_sum(self.lengths, include_initial=True)

    @cached_property
    def labels(self) -> np.ndarray:
        """The outcomes that occur, in rising order."""
        rising = np.sort(self.outcomes[self.outcomes != GAP])  # quicker than np.unique's hashing
        return rising[run_starts(rising)] if len(rising) else rising

    @property
    def times(self) -> np.ndarray:
        """When each dwell begins, in seconds."""
        return self.edges[:-1] * float(self.dt)

    @property
    def stretches(self) -> np.ndarray:
        """Rows of [first, last) steps between the gaps."""
        return self.edges[runs_of(self.outcomes != GAP)]

    @cached_property
    def jump_count(self) -> int:
        """The changes of outcome, those across a gap included."""
        return int(np.count_nonzero(np.diff(self.outcomes[self.outcomes != GAP])))

    def at_bin(self, dt: Fraction) -> "Signal":
        """Read once every `dt`, a multiple of its own step."""
        factor = whole_steps(dt, self.dt, "the bin")
        if factor == 1:
            return self
        edges = np.minimum(-(-self.edges // factor), self.edges[-1] // factor)
        outcomes, lengths = join_dwells(self.outcomes, np.diff(edges))
        if np.all(outcomes == GAP):
            raise InputError("at this bin every reading falls into a gap. Use a narrower bin.")
        return Signal(outcomes, lengths, self.dt * factor, "states", self.source)

    def after(self, steps: int) -> "Signal":
        """Without its first `steps`."""
        lengths = np.diff(np.maximum(self.edges, steps))
        return Signal(*join_dwells(self.outcomes, lengths), self.dt, self.kind, self.source)

    def _facts(self) -> dict[str, object]:
        dwells = f"{np.count_nonzero(self.outcomes != GAP):,}"
        return _origin(self) | {"dwells": dwells, "labels": self.labels, "dt": show_time(self.dt)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Idealised(Signal):
    """With the outcomes and lengths of its `intervals` as the file has them.

    One dwell may be several of those, such as openings of two sizes. A dead time acts on each.
    """

    intervals: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pooled(Signal):
    """Independent records end to end, which begin at the steps `firsts`. Errors are over those."""

    firsts: np.ndarray


Record = Photons | Samples | Signal


def _origin(record: Record) -> dict[str, object]:
    simulated = " (simulated)" * record.source.simulated
    return {"source": record.source.name + simulated, "duration": show_time(record.duration)}


def between(gaps: np.ndarray, length: int) -> np.ndarray:
    """What these sorted rows of [first, last) steps leave of so many."""
    rows = np.concatenate([[0], gaps.ravel(), [length]]).reshape(-1, 2)
    return rows[rows[:, 1] > rows[:, 0]]


def join_dwells(outcomes: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Drop dwells of no length and merge equal neighbours, as a Signal needs them."""
    outcomes, lengths = np.asarray(outcomes, np.int16), np.asarray(lengths, np.int64)
    keep = (lengths > 0) | (outcomes == GAP)
    if not keep.all():
        outcomes, lengths = outcomes[keep], lengths[keep]
    if np.all(outcomes[1:] != outcomes[:-1]):
        return outcomes, lengths
    first = run_starts(outcomes)
    return outcomes[first], np.add.reduceat(lengths, first)


def channels_of(values: np.ndarray) -> np.ndarray:
    """Real, and of the shape (samples, channels). Two quadratures are two channels."""
    if np.iscomplexobj(values):
        return np.ascontiguousarray(values).view(values.real.dtype).reshape(-1, 2)
    return values if values.ndim > 1 else values[:, None]


def as_complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Two quadratures as one array, of single precision only if both are."""
    single = real.dtype.str[1:] == imaginary.dtype.str[1:] == "f4"
    values = np.empty(len(real), np.complex64 if single else np.complex128)
    values.real, values.imag = real, imaginary
    return values


def runs_of(mask: np.ndarray) -> np.ndarray:
    """Rows of [first, last) where `mask` holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def with_gaps(
    edges: np.ndarray, outcomes: np.ndarray, gaps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The dwells between these edges, with a GAP for each gap, even one of no length."""
    starts = np.union1d(edges[:-1], gaps[gaps < edges[-1]])
    outcomes = outcomes[edges.searchsorted(starts, side="right") - 1]
    outcomes[gaps.ravel().searchsorted(starts, side="right") % 2 == 1] = GAP
    at, lengths = starts.searchsorted(gaps[:, 0]), np.diff(starts, append=edges[-1])
    return join_dwells(np.insert(outcomes, at, GAP), np.insert(lengths, at, 0))


def steps_of(record: Record) -> int:
    if isinstance(record, Photons):
        return record.stop - record.start
    return int(record.lengths.sum()) if isinstance(record, Signal) else len(record.values)


def run_starts(values: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    before, after = values[:-1], values[1:]
    changes = (np.flatnonzero(before[x] != after[x]) + (x.start + 1) for x in pieces(len(after)))
    return np.concatenate([np.zeros(1, np.intp), *changes])


def merge_gaps(*gaps: np.ndarray) -> np.ndarray:
    """The union of several sets of gaps, sorted and disjoint."""
    rows = np.concatenate([no_gaps(), *gaps]).astype(np.int64)
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    reach = np.maximum.accumulate(rows[:, 1])
    first = np.flatnonzero(np.concatenate([[True], rows[1:, 0] > reach[:-1]]))
    return np.column_stack([rows[first, 0], np.maximum.reduceat(rows[:, 1], first)])
