"""Any record on a grid of bins. Edges are exact, also where a bin is no whole number of ticks."""

from collections.abc import Iterable, Iterator
from contextvars import copy_context
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import overload

import numpy as np

from jumpstats.records.kinds import (
    Counts,
    Divisible,
    Photons,
    Record,
    Samples,
    Signal,
    Trace,
    merge_gaps,
)
from jumpstats.support import progress, threads
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, seconds, show_time, whole_steps

MAX_BINS = 500_000_000
WORTH_PARTS = 1 << 21  # tags


@dataclass(frozen=True, eq=False, repr=False)
class BinnedPhotons(Photons):
    """They keep their bins, so the tags are read only for a width that no earlier one divides."""

    bins: dict[Fraction, Counts] = field(default_factory=dict, init=False)

    @staticmethod
    def of(photons: Photons) -> "BinnedPhotons":
        return BinnedPhotons(*(getattr(photons, each.name) for each in fields(Photons)))


@overload
def rebin(record: Photons | Counts, dt: Time) -> Counts: ...
@overload
def rebin(record: Signal, dt: Time) -> Signal: ...
@overload
def rebin(record: Samples, dt: Time) -> Samples: ...
def rebin(record: Record, dt: Time) -> Samples | Signal:
    """Put a record into bins: sum photons and counts, average a trace, read states once per bin.

    A tag on an edge belongs to the later bin. A last partial bin is dropped.

    Parameters
    ----------
    record : Record
        From `read`, `draw_record` or `digitize`.
    dt : float or str
        The bin, in seconds or with a unit. Except for photons, a multiple of the record's `dt`.

    Returns
    -------
    Counts, Trace or Signal
        Counts and a trace have `values`, of shape (bins,). All have the exact `dt`.

    Examples
    --------
    >>> wide = js.rebin(trace, "1ms")
    >>> wide.values.shape, wide.dt
    ((5000,), Fraction(1, 1000))
    """
    width = seconds(dt)
    if float(width) > record.duration:
        raise InputError(
            f"the bin of {show_time(width)} is longer than the record, "
            f"{show_time(record.duration)}. Use a narrower bin, or check the record's time unit."
        )
    record = _quickest_source(record, width)
    if isinstance(record, Photons):
        counts = _bin_photons(record, width)
        if isinstance(record, BinnedPhotons):
            record.bins[width] = counts
        return counts
    if isinstance(record, Signal):
        return record.at_bin(width)
    factor = whole_steps(width, record.dt, "the bin")
    if factor == 1:
        return record
    return spaced_means(record, record.dt * factor, record.dt * factor)


def _quickest_source(record: Record, dt: Fraction) -> Record:
    """The record, or the widest of its bins so far that add up to these."""
    known = dict(record.bins) if isinstance(record, BinnedPhotons) else {}
    dividing = [width for width in known if dt % width == 0]
    return known[max(dividing)] if dividing else record


def counts_at(record: Photons | Counts, dt: Fraction, places: np.ndarray) -> np.ndarray:
    """The photons in only those bins that have these rising numbers."""
    source = _quickest_source(record, dt)
    if isinstance(source, Counts):
        factor = whole_steps(dt, source.dt, "the bin")
        rows = source.values[: len(source.values) // factor * factor].reshape(-1, factor)
        return rows[places].sum(axis=1)
    assert isinstance(source, Photons)
    ticks = float(dt / source.resolution)
    edges = source.start + np.ceil(np.add.outer(places, [0, 1]).ravel() * ticks).astype(np.int64)
    before, passed, done = np.empty(len(edges), np.int64), 0, 0
    for tags in filter(len, source.chunks()):
        due = edges.searchsorted(tags[-1], side="right")
        before[done:due] = passed + tags.searchsorted(edges[done:due])
        passed, done = passed + len(tags), due
        if done == len(edges):
            break
        progress.report("Binning photons", (tags[-1] - source.start) / (source.stop - source.start))
    before[done:] = passed
    return before[1::2] - before[::2]


def spaced_means(record: Samples, dt: Fraction, width: Fraction) -> Samples:
    """One value every `dt`: the mean of a trace, or the sum of counts, over the last `width`."""
    factor, taken = int(dt / record.dt), int(width / record.dt)
    rows = record.values[: len(record.values) // factor * factor].reshape(-1, factor)[:, -taken:]
    averaged = isinstance(record, Trace)
    dtype = (
        np.result_type(rows.dtype, float)
        if averaged
        else np.min_scalar_type(int(rows.max()) * factor)
    )
    values = np.einsum("ij->i", rows, dtype=dtype, casting="unsafe")  # quick on short rows too
    values = values / taken if averaged else values
    gaps = widened(record.gaps, Fraction(factor), len(values))
    return replace(record, values=values, dt=record.dt * factor, gaps=gaps, merged=True)


def _bin_photons(photons: Photons, dt: Fraction) -> Counts:
    ticks = (dt / photons.resolution).limit_denominator(2**60)
    if ticks < 1 or photons.blur > dt / 100:
        step = show_time(max(photons.blur, float(photons.resolution)))
        raise InputError(
            f"the tags are stored in steps of {step}, too coarse for bins of {show_time(dt)}. "
            "Use a wider bin, or save the tags as integers or float64."
        )
    length = (photons.stop - photons.start) // ticks
    if length > MAX_BINS:
        raise InputError(
            f"{show_time(photons.duration)} in bins of {show_time(dt)} is past the limit of "
            f"{MAX_BINS:.0e} bins. Use a wider bin or `stop`, or check the unit of the tags."
        )
    counts = _counted_in_parts(photons, ticks, length)
    if counts is None:
        counts = _counted(photons.chunks(), photons.start, ticks, length)
    gaps = widened(photons.gaps - photons.start, ticks, length)
    return Counts(counts, dt, gaps, photons.source, shot_noise=True, merged=True)


def _counted(chunks: Iterable[np.ndarray], start: int, ticks: Fraction, length: int) -> np.ndarray:
    from jumpstats.counting.kernels import add_tags

    p, q = ticks.as_integer_ratio()
    counts = np.zeros(length, np.uint16)
    for tags in chunks:
        done = 0
        while done < len(tags):
            first = (int(tags[done]) - start) * q // p
            if first >= length:
                break
            # The bin ends at the tick ceil((first + 1) p / q), kept as a quotient and a remainder.
            edge, remainder = divmod((first + 1) * p + q - 1, q)
            edges, most = (start + edge, remainder, *divmod(p, q), q), 256**counts.itemsize - 1
            used, full = add_tags(tags[done:], counts[first:], most, *edges)
            done += used
            if full:
                counts = counts.astype(np.min_scalar_type(most + 1))
            progress.report("Binning photons", first / length)
    return counts


def _counted_in_parts(photons: Photons, ticks: Fraction, length: int) -> np.ndarray | None:
    """On all cores. None if anything is amiss with the tags, which one pass will then explain."""
    stream, number = photons.chunks, threads.cores()
    if not isinstance(stream, Divisible) or stream.values < WORTH_PARTS or number < 2:
        return None

    caller = copy_context()

    def count(k: int) -> tuple[np.ndarray, list[int]]:
        span: list[int] = []

        def checked() -> Iterator[np.ndarray]:
            done = 0
            for tags in stream.part(k, number):
                early = tags[0] < (span[1] if span else photons.start)
                if early or tags[-1] > photons.stop or (tags[1:] < tags[:-1]).any():
                    raise InputError("out of order")
                span[:] = span[0] if span else int(tags[0]), int(tags[-1])
                done += len(tags)
                if k == 0:  # the parts keep pace, so one speaks for all
                    caller.run(progress.report, "Binning photons", done * number / stream.values)
                yield tags

        return _counted(checked(), photons.start, ticks, length), span

    try:
        parts = threads.each(count, range(number), stream.values)
    except (InputError, OSError):
        return None
    (counts, (_, latest)), *others = ((part, span) for part, span in parts if span)
    for part, (first, last) in others:
        own = slice((first - photons.start) // ticks, (last - photons.start) // ticks + 1)
        if first < latest:
            return None
        shared = int(counts[own][:1].sum()) + int(part[own][:1].sum())
        counts = counts.astype(np.result_type(counts, part, np.min_scalar_type(shared)), copy=False)
        counts[own] += part[own]
        latest = last
    return counts


def widened(gaps: np.ndarray, width: Fraction, length: int) -> np.ndarray:
    """Every bin that a gap touches, among so many that are `width` of its steps wide."""
    p, q = width.as_integer_ratio()
    rows = [(first * q // p, -(-last * q // p)) for first, last in gaps.tolist()]
    return merge_gaps(np.clip(np.array(rows, dtype=np.int64).reshape(-1, 2), 0, length))
