"""From the tags of any format to Photons: channels, order, beginning and end."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import repeat

import numpy as np

from jumpstats.records.disk_arrays import Array, blocks
from jumpstats.records.findings import DoubtfulChannels, Overrun, Truncated
from jumpstats.records.kinds import Divisible, Photons, Source, no_gaps
from jumpstats.records.options import Options, agreed
from jumpstats.records.read_errors import reading
from jumpstats.records.tag_order import in_order
from jumpstats.support.errors import InputError, unknown
from jumpstats.support.findings import first_of
from jumpstats.support.units import show_time

Block = tuple[np.ndarray, np.ndarray | None]
"""int64 ticks in the order of the file, and their channels unless there is only one."""

EDGE = 1 << 14
"""So many tags at either end of a file hold its earliest and its latest."""
SYNC = -1
"""The channel of a sync input that has no number."""
_OVERRUN = 1.5  # times the stated duration
_SLACK = 4096  # mean spacings by which a tag may be late
_LONGEST = 10**7  # seconds; a longer record has the wrong unit


@dataclass
class Tags:
    """The photons of a file, as it stores and describes them."""

    blocks: Callable[[], Iterator[Block]]
    resolution: Fraction | None
    source: Source
    extent: tuple[int, int, int] | None = None  # number, first and last, if known without a scan
    duration: float | None = None
    bounds: tuple[int, int] | None = None  # start and stop, if the file states them exactly
    gaps: np.ndarray = field(default_factory=no_gaps)
    cut_off: bool = False
    may_hold_sync: bool = False
    summed: Callable[[np.ndarray], np.ndarray] | None = None  # which channels count unless named
    not_summed: str = ""  # what the others are
    blur: float = 0.0
    unit_settled: bool = False  # `resolution` already takes `resolution` into account
    chosen_by: list[str] = field(default_factory=list)  # the items of `channel` that named arrays

    @cached_property
    def census(self) -> dict[int, int]:
        """The number of tags on each channel."""
        return self.count(-(2**63), 2**63 - 1)

    def count(self, first: int, last: int) -> dict[int, int]:
        """The number of tags on each channel within [first, last)."""
        found: Counter[int] = Counter()
        for ticks, channels in self.blocks():
            inside = (ticks >= first) & (ticks < last)
            if channels is None:
                found[0] += int(np.count_nonzero(inside))
            else:
                found.update(_tally(channels[inside]))
        return dict(sorted(found.items()))


def _tally(channels: np.ndarray) -> dict[int, int]:
    names, numbers = np.unique(channels, return_counts=True)
    return dict(zip(map(int, names), numbers.tolist(), strict=True))


def as_ticks(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "u" and int(values.max(initial=0)) >= 2**63:
        raise InputError("holds tags above 2^63. Subtract the first tag from all of them.")
    return np.ascontiguousarray(values, np.int64)


def _numbered(channels: np.ndarray) -> np.ndarray:
    if channels.dtype.kind == "f" and not np.isfinite(channels).all():
        raise InputError("has a tag with no channel number. Give it one, or remove its row.")
    return channels


def tags_of(
    times: Array,
    channels: Array | None,
    resolution: Fraction | None,
    source: Source,
    convert: Callable[[np.ndarray], np.ndarray] = as_ticks,
) -> Tags:
    """Tags from an array in which every entry is a photon. Only its two ends are read."""
    if channels is not None and len(channels) != len(times):
        raise InputError(f"has {len(times):,} tags but {len(channels):,} channel numbers.")

    def stream() -> Iterator[Block]:
        labels = repeat(None) if channels is None else map(_numbered, blocks(channels))
        return zip(map(convert, blocks(times)), labels, strict=False)

    ends = convert(np.concatenate([times[:EDGE], times[-EDGE:]]))
    extent = (len(times), int(ends.min()), int(ends.max())) if len(ends) else None
    if channels is not None:
        return Tags(stream, resolution, source, extent)
    divisible = Divisible(stream, lambda k, n: map(convert, blocks(times, k, n)), len(times))
    return Tags(divisible, resolution, source, extent)


def without(tags: Tags, markers: np.ndarray) -> Tags:
    """The tags that are not on these channels."""

    def stream() -> Iterator[Block]:
        for ticks, channels in tags.blocks():
            assert channels is not None
            photon = ~np.isin(channels, markers)
            yield ticks[photon], channels[photon]

    return replace(tags, blocks=stream, extent=None)


def to_photons(tags: Tags, options: Options, place: object) -> Photons:
    options.expect("photons")
    given = None if tags.unit_settled else options.resolution
    tick = agreed(tags.resolution, given, "`resolution`")
    if tick is None:
        raise InputError(
            "holds whole-number time tags and does not state their unit. "
            "Give it with `resolution`, such as `resolution='1ps'`."
        )
    wanted = wanted_channels(tags, options.channels)
    tags = _without_the_unsummed(tags, wanted) if tags.summed else tags
    number, first, last = tags.extent or _scan(tags.blocks())
    if not number and not tags.bounds:
        doubt = first_of(DoubtfulChannels, tags.source.findings)
        advice = doubt.text if doubt else "Check that the detector was on a signal input."
        raise InputError(f"holds no photons. {advice}")
    if not tags.resolution:
        check_span(float((last - first) * tick))
    slack = min(_SLACK * (last - first) // max(1, number), (last - first) // 4)
    start, stop, source = _bounds(tags, tick, number, first, last)

    def chunks() -> Iterator[np.ndarray]:
        with reading(place):
            chosen = (
                ticks if channels is None or not wanted else ticks[np.isin(channels, wanted)]
                for ticks, channels in tags.blocks()
            )
            yield from _within(in_order(chosen, slack, tick), start, stop)

    if stop <= start:
        raise InputError("its tags span no time. A record needs at least two different tags.")
    if tags.may_hold_sync and not wanted and len(tags.census) > 1:
        listed = ", ".join(f"{name} ({count:,} tags)" for name, count in tags.census.items())
        source = source.noting(
            DoubtfulChannels(
                f"Channels {listed} were summed. If one of them is the laser's sync or another "
                "trigger, name the detectors with `channel`."
            )
        )
    stream = replace(tags.blocks, whole=chunks) if isinstance(tags.blocks, Divisible) else chunks
    return Photons(stream, tick, start, stop, np.clip(tags.gaps, start, stop), source, tags.blur)


def channel_name(channel: int) -> str:
    return "sync" if channel == SYNC else str(channel)


def _without_the_unsummed(tags: Tags, wanted: list[int]) -> Tags:
    """One pass finds the extent of the others, and counts these for a caution."""
    summed, aside = tags.summed, Counter[int]()
    assert summed

    def stream(tally: bool = False) -> Iterator[Block]:
        for ticks, channels in tags.blocks():
            assert channels is not None
            kept = summed(channels) | np.isin(channels, wanted) if wanted else summed(channels)
            if kept.all():
                yield ticks, channels
                continue
            if tally:
                aside.update(_tally(channels[~kept]))
            yield ticks[kept], channels[kept]

    extent, source = _scan(stream(tally=True)), tags.source
    if aside and not wanted:
        listed = " and ".join(f"{aside[c]:,} on channel {channel_name(c)}" for c in sorted(aside))
        example = ",".join(map(channel_name, sorted(aside)))
        source = source.noting(
            DoubtfulChannels(
                f"Of its tags, {listed} are left out: {tags.not_summed}. If they are photons, name "
                f"them among the detectors, as in `channel='0,{example}'`."
            )
        )
    return replace(tags, blocks=stream, extent=extent, source=source, summed=None)


def check_span(span: float) -> None:
    if span > _LONGEST:
        raise InputError(
            f"its tags would span {span / 86400:,.0f} days, so their unit must be wrong. "
            "Give the right one with `resolution`, such as `resolution='1ps'`."
        )


def _scan(stream: Iterable[Block]) -> tuple[int, int, int]:
    found = [(len(ticks), int(ticks.min()), int(ticks.max())) for ticks, _ in stream if len(ticks)]
    numbers, firsts, lasts = zip(*found or [(0, 0, 0)], strict=True)
    return sum(numbers), min(firsts), max(lasts)


def wanted_channels(tags: Tags, names: list[str]) -> list[int]:
    """The chosen channels. The file is read only until each has shown up."""
    names = [part for name in names if name not in tags.chosen_by for part in name.split()]
    names = [str(SYNC) if name.lower() == "sync" else name for name in names]
    missing = set(names)
    for _, channels in tags.blocks() if names else ():
        missing -= {"0"} if channels is None else {str(int(c)) for c in np.unique(channels)}
        if not missing:
            break
    if missing:
        name = min(missing).replace(str(SYNC), "sync")
        raise unknown("channel", name, map(channel_name, tags.census))
    return [int(name) for name in names]


def _bounds(
    tags: Tags, tick: Fraction, number: int, first: int, last: int
) -> tuple[int, int, Source]:
    source = tags.source.cut_off_if(tags.cut_off)
    if tags.bounds:
        return tags.bounds[0], last if tags.cut_off else tags.bounds[1], source
    start = 0 if 0 <= 100 * first <= last - first else first
    if tags.cut_off or not tags.duration or not 0 < tags.duration < np.inf:
        return start, last, source
    length = round(Fraction(f"{tags.duration:.15g}") / tick)
    # The stated duration counts from tick zero, unless the clock was running long before.
    stop = length if length >= last or start == 0 else start + length
    if stop - last > max(length // 20, 20 * (last - first) // number):
        short = Truncated(
            f"The file states a duration of {show_time(tags.duration)}, but its tags end after "
            f"{show_time((last - start) * tick)}. The record ends at the last tag."
        )
        return start, last, source.noting(short)
    if last - start > _OVERRUN * length:
        source = source.noting(
            Overrun(
                f"The file states a duration of {show_time(tags.duration)}, but its tags run for "
                f"{show_time((last - start) * tick)}. All of them are used. If the run was not "
                "that long, the file's unit of time or its record type is wrong, and so is every "
                "rate."
            )
        )
    return start, max(stop, last), source


def _within(chunks: Iterator[np.ndarray], start: int, stop: int) -> Iterator[np.ndarray]:
    for chunk in chunks:
        if chunk[0] < start or chunk[-1] > stop:
            for _ in chunks:  # a jump of the clock is the likely cause, and names its own place
                pass
            raise InputError("has tags outside its own beginning and end. Export it again.")
        yield chunk
