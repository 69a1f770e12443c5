"""Finding the levels of a trace, and freeing it of hum and of its baseline's wandering."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats import progress
from jumpstats.errors import InputError, OneLevelError
from jumpstats.measure.auto import analog_search as search
from jumpstats.measure.auto.analog_levels import AnalogLevels, smallest_gap
from jumpstats.measure.auto.analog_search import Candidate, Rung, Series
from jumpstats.measure.auto.contrast import changing_contrast
from jumpstats.measure.auto.converter import rails, unclipped, undo_rounding
from jumpstats.measure.baseline import Baseline, slide_levels
from jumpstats.measure.bleaching import bleaching_bin, ended_at
from jumpstats.measure.cleaning import AUTO, OFF, Cleaned
from jumpstats.measure.hum import Line, find_lines, wave
from jumpstats.measure.plane import Plane
from jumpstats.measure.removal_notes import baseline_note, hum_note
from jumpstats.records.kinds import Samples
from jumpstats.sensors.noise import sample_noise
from jumpstats.units import show_time

FEWEST_SAMPLES = 10
FEWEST_IN_WINDOW = 20  # samples, for a baseline whose window is given
PARTS = 16  # of a trace whose jumps fade, in which its noise is measured
EXTRAPOLATED = 0.2  # of that trace, over which the fading is taken to go on beyond the jumps seen
LONGEST_LAG = 200  # bins; over longer dwells even a slow baseline moves far, and does no harm
# Of the smallest jump, within a dwell. With more than two levels, there are more ways to go wrong.
RESTLESS = (0.35, 0.18)
STRONG_LINE = 0.2  # of the trace's standard deviation; jumps that follow a drive make such lines
# A baseline is left in if it moves less than both of these: of the noise, and of the smallest jump.
HARMLESS = (0.25, 0.025)


def clean_trace(
    trace: Samples, number: int | None, baseline: str | Fraction, hum: str | float, keep_gaps: bool
) -> Cleaned:
    """With `number` levels, or as many as explain it best. A clean trace is returned as it is."""
    progress.report("Looking for levels")
    if len(trace.recorded()) < FEWEST_SAMPLES:
        raise InputError("the record has fewer than ten samples, too few to show a level.")
    plane, removed = Plane.of(trace), dict[str, Any]()
    work = _Work(trace, plane.coordinates(trace.values), _slowest(trace, baseline), hum)
    seen = work.first_reading(number)
    if number is None and not seen.best.jumps:
        raise OneLevelError(_no_jumps(trace, seen.lines))
    if number is None and baseline == AUTO and seen.restless:
        # Jumps that shrink pass for more levels, on a baseline that takes up the difference.
        mended = _steadied(work.first_reading(2))
        if mended and not (rival := mended[0].first_reading(None)).restless and rival.best.jumps:
            seen, removed = rival, mended[1]
    # Each of these faults shows only once the jumps are known, and changes how they read.
    for fault in (_unclipped, *[_steadied] * (baseline == AUTO), *[_ended] * (not keep_gaps)):
        if mended := fault(seen):
            seen, removed = mended[0].first_reading(number), removed | mended[1]
    seen = seen.refined(number)
    if seen.restless and np.iscomplexobj(trace.values):
        with suppress(OneLevelError):
            if not (
                size := clean_trace(_magnitude(trace), number, baseline, hum, keep_gaps)
            ).restless:
                return size
    work, lines, waves, slow, found = (
        seen.work,
        seen.lines,
        seen.waves,
        seen.baseline,
        seen.best.found,
    )
    trace = work.trace

    source, values, levels = trace.source, work.values - waves, found.levels
    if lines:
        removed["hum"], note = hum_note(lines, trace, plane.scale)
        source = source.noting("hum", note)
    # A given threshold refers to the levels at the beginning.
    rest = work.recorded(slow.values)
    anchor = (rest if baseline in (AUTO, OFF) else rest[: int(work.slowest)]).mean(axis=0)
    harmless = max(HARMLESS[0] * found.noise, HARMLESS[1] * smallest_gap(levels))
    moves = bool(slow.steps) or np.sqrt(rest.var(axis=0).sum()) > harmless
    if moves or baseline not in (AUTO, OFF):
        values -= slow.values - anchor
        removed["baseline"], note = baseline_note(slow, trace, plane, smallest_gap(levels))
        source = source.noting("baseline", note)
    changed = bool(removed.keys() - {"bleached"})
    samples, heights, direction = plane.readings(
        trace, values, levels + anchor, found.noise, changed
    )
    dt = trace.dt * seen.best.rung.factor
    return Cleaned(replace(samples, source=source), dt, heights, removed | direction, seen.restless)


@dataclass(frozen=True, eq=False)
class _Work:
    """A trace's `values` in the plane's coordinates, on its own time axis, gaps included."""

    trace: Samples
    values: np.ndarray
    slowest: float
    hum: str | float

    def recorded(self, series: np.ndarray) -> np.ndarray:
        if not len(self.trace.gaps):
            return series
        return np.concatenate([series[first:last] for first, last in self.trace.stretches])

    def series(self, waves: np.ndarray, *, keep_lines: bool = False) -> Series:
        blurred = undo_rounding(self.recorded(self.values))
        quiet = blurred - self.recorded(waves)
        ends = rails(blurred[:, 0]) if blurred.shape[1] == 1 else []
        clipped = np.isin(blurred[:, 0], ends) if ends else None
        return Series(blurred if keep_lines else quiet, quiet, self.slowest, clipped)

    def lines_in(self, residual: np.ndarray, noise: float = 0.0) -> tuple[list[Line], np.ndarray]:
        """The lines of all quadratures, and their sum."""
        waves, found = np.zeros_like(residual), list[Line]()
        if self.hum == OFF:
            return found, waves
        weights = np.zeros(len(residual))
        for first, last in self.trace.stretches:
            weights[first:last] = 1
        near = None if self.hum == AUTO else float(self.hum) * float(self.trace.dt)
        for k, part in enumerate(residual.T):
            filled = np.where(weights > 0, part, np.average(part, weights=weights))
            lines = find_lines(filled, max(sample_noise(self.recorded(part)), noise), near)
            found += lines
            if lines:
                waves[:, k] = wave(filled, lines, None if weights.all() else weights)
        return found, waves

    def first_reading(self, number: int | None) -> "_Seen":
        """With the lines taken as hum, unless they are better explained as the jumps' own."""
        lines, waves = self.lines_in(self.values)
        series = self.series(waves)
        best = search.screen(series, number)
        if any(line.amplitude > STRONG_LINE * series.values.std() for line in lines):
            driven = self.series(waves, keep_lines=True)
            rival = search.screen(driven, number, best.rung.factor if best.jumps else None)
            if rival.jumps and search.best_of([best, rival]) is rival:
                best, series, lines, waves = rival, driven, [], 0 * waves
        best = search.settle(series, best)
        if best.jumps or number:
            best = search.recount(best, number)
            if best.rung.share < 1:
                longer = best.on(Rung.of(series, best.rung.factor, search.JUDGED_BINS))
                best = search.recount(longer, number, rare=True)
        return _Seen(self, best, lines, waves)


@dataclass(frozen=True, eq=False)
class _Seen:
    """The `best` levels for the beginning of a trace without its `lines`, which sum to `waves`."""

    work: _Work
    best: Candidate
    lines: list[Line]
    waves: np.ndarray

    def refined(self, number: int | None) -> "_Seen":
        """Only once the jumps are known can the lines be told from them."""
        work, best = self.work, self.best
        residual = work.values - self.expected - self.baseline.staircase
        lines, waves = work.lines_in(residual, best.found.noise)
        if not (lines or self.lines):
            return self
        best = best.on(Rung.of(work.series(waves), best.rung.factor, search.JUDGED_BINS))
        if len(lines) > len(self.lines):  # those that were missed may have passed for a level
            best = search.recount(best, number, rare=len(best.found.levels) == 2)
        return _Seen(work, best, lines, waves)

    @property
    def restless(self) -> bool:
        """Whether the baseline moves so far within a dwell that it can't be told from the jumps."""
        found = self.best.found
        smooth, hopped = found.baseline.values - found.baseline.staircase, found.reading.hopped
        dwell = hopped.sum() / max(hopped.sum() - hopped.trace(), 1)
        lag = int(np.clip(dwell, 1, min(LONGEST_LAG, len(smooth) // 2)))
        moves = ((smooth[lag:] - smooth[:-lag]) ** 2).sum(axis=1)
        limit = RESTLESS[len(found.levels) > 2] * smallest_gap(found.levels)
        return bool(np.sqrt(moves.mean()) > limit)

    @cached_property
    def parts(self) -> list[AnalogLevels]:
        """The whole trace, a stretch at a time."""
        if self.best.rung.share == 1:
            return [self.best.found]
        values = search.binned(self.work.series(self.waves).values, self.best.rung.factor)
        return list(_stretches(self.best.found, values))

    @cached_property
    def places(self) -> np.ndarray:
        """Of the recorded samples."""
        return self.work.recorded(np.arange(len(self.work.values)))

    @cached_property
    def expected(self) -> np.ndarray:
        """The level of every sample."""
        return self._spread([part.expected for part in self.parts])

    @cached_property
    def baseline(self) -> Baseline:
        parts, places, factor = self.parts, self.places, self.best.rung.factor
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        steps = tuple(
            (int(places[min((start + at) * factor, len(places) - 1)]), size)
            for start, part in zip(starts, parts, strict=False)
            for at, size in part.baseline.steps
        )
        return Baseline(self._spread([part.baseline.values for part in parts]), steps)

    def _spread(self, by_bin: list[np.ndarray]) -> np.ndarray:
        joined, factor, length = (
            np.concatenate(by_bin),
            self.best.rung.factor,
            len(self.work.values),
        )
        if len(joined) == length:
            return joined
        middles = self.places[: len(joined) * factor].reshape(-1, factor).mean(axis=1)
        return np.column_stack([np.interp(np.arange(length), middles, part) for part in joined.T])


Mended = tuple[_Work, dict[str, Any]] | None


def _unclipped(seen: _Seen) -> Mended:
    work = seen.work
    values, levels = work.values[:, 0], np.sort(seen.best.found.levels[:, 0])
    if work.values.shape[1] > 1 or not (ends := rails(work.recorded(values))):
        return None
    share, expected = float(np.isin(values, ends).mean()), seen.expected[:, 0]
    for rail in ends:
        outer, inner = levels[[-1, -2]] if rail > values.mean() else levels[:2]
        near = np.abs(expected - outer) < abs(outer - inner) / 4
        values = unclipped(values, rail, near & np.roll(near, 1) & np.roll(near, -1), outer - inner)
    source = work.trace.source.noting(
        "clipped",
        f"{share:.0%} of the samples lie at the end of the converter's range. The noise that was "
        "cut off there is drawn anew, as Gaussian. Record with a wider range.",
    )
    trace = replace(work.trace, source=source)
    return replace(work, trace=trace, values=values[:, None]), {"clipped": share}


def _ended(seen: _Seen) -> Mended:
    """Where the jumps stop for good. A coarse reading suffices, since it takes a long stay."""
    work, found, places = seen.work, seen.best.found, seen.places
    expected = work.recorded(seen.expected)
    stride = max(seen.best.rung.factor, len(expected) // search.SCREENED_BINS)
    clear = replace(found, values=expected[::stride], baseline=Baseline(0 * expected[::stride]))
    reading = replace(clear, hops=clear.reading.likeliest_hops).reading
    last = int(reading.chances[-1].argmax())
    if (end := bleaching_bin(reading, last)) is None:
        return None
    length = int(places[end * stride])
    dark = work.values.shape[1] == 1 and last == found.levels[:, 0].argmin()
    trace = ended_at(work.trace, length * work.trace.dt, dark)
    ending = {"bleached": float(length * trace.dt)}
    return replace(work, trace=trace, values=work.values[:length]), ending


def _steadied(seen: _Seen) -> Mended:
    """With jumps of one size throughout, and white noise added to make that even too."""
    if (course := changing_contrast(seen.parts)) is None:
        return None
    work, waves, places, factor = seen.work, seen.waves, seen.places, seen.best.rung.factor
    bins = np.interp(np.arange(len(work.values)), places, np.arange(len(places)) / factor)
    reach = EXTRAPOLATED * bins[-1]
    bins = np.clip(bins, course.domain[0] - reach, course.domain[1] + reach)
    size, levels = np.exp(course(bins))[:, None], seen.best.found.levels
    darkest = levels[(levels @ seen.best.found.axis).argmin()]
    start, end = (float(part / size.max()) for part in size[[0, -1], 0])
    source = work.trace.source.noting(
        "baseline",
        f"The jumps change in size, down to {size.min() / size.max():.0%} of their greatest. "
        "They were scaled to one size, and the noise was made up to that of the weakest part. "
        "`baseline='off'` keeps them as they are.",
    )
    values = darkest + (work.values - waves - darkest) / size
    noise = [[sample_noise(column) for column in part.T] for part in np.array_split(values, PARTS)]
    lacking = np.sqrt(np.max(noise, axis=0) ** 2 - np.square(noise))
    lacking = lacking[np.arange(len(values)) * PARTS // len(values)]
    values += waves + np.random.default_rng(0).normal(0, lacking)
    steady = replace(work, trace=replace(work.trace, source=source), values=values)
    return steady, {"fading": {"start": start, "end": end}}


def _magnitude(trace: Samples) -> Samples:
    source = trace.source.noting(
        "baseline",
        "The two quadratures turn or wander too quickly to follow. Only their magnitude is used.",
    )
    return replace(trace, values=np.abs(trace.values), source=source)


def _stretches(found: AnalogLevels, values: np.ndarray) -> Iterator[AnalogLevels]:
    """The levels of `found` read through a long trace, a stretch at a time."""
    parts, offset = np.array_split(values, -(-len(values) // search.JUDGED_BINS)), None
    along = found.axis
    for i, part in enumerate(parts):
        progress.report("Following the baseline", i / len(parts))
        start = np.zeros_like(part)
        if found.slowest < np.inf:
            start = np.outer(slide_levels(part @ along, found.levels @ along, offset), along)
        read = replace(found, values=part, baseline=Baseline(start))
        read = read.improved(search.FIRST_STEPS, hold_levels=True)
        offset = float(read.baseline.values[-1] @ along)
        yield read


def _slowest(trace: Samples, baseline: str | Fraction) -> float:
    """The shortest period that the baseline may follow, in samples."""
    if isinstance(baseline, str):
        return np.inf if baseline == OFF else 0.0
    if not FEWEST_IN_WINDOW <= baseline / trace.dt <= len(trace.values) // 2:
        raise InputError(
            f"the baseline window must be from {show_time(FEWEST_IN_WINDOW * trace.dt)} to half "
            f"of the record, not {show_time(baseline)}."
        )
    return float(baseline / trace.dt)


def _no_jumps(trace: Samples, lines: list[Line]) -> str:
    extras = " and hum" * bool(lines)
    return (
        f"the trace shows only one level: at every bin width from {show_time(trace.dt)} up, noise"
        f"{extras} on one level explain{'s' * (not extras)} it as well as jumps do. Check the "
        "channel. If you know that it jumps, use `levels=2`."
    )
