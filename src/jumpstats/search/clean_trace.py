"""Finding the levels of a trace, and freeing it of hum and of its baseline's wandering."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search.analog_levels import smallest_gap
from jumpstats.search.cleaning import AUTO, OFF, Cleaned
from jumpstats.search.hum import Line
from jumpstats.search.plane import LONG, Plane
from jumpstats.search.removal_notes import baseline_note, hum_note
from jumpstats.search.trace_faults import ended, steadied, without_clipping
from jumpstats.search.trace_reading import Work
from jumpstats.support import progress
from jumpstats.support.errors import InputError, OneLevelError
from jumpstats.support.units import show_time

FEWEST_SAMPLES = 10
FEWEST_IN_WINDOW = 20  # samples, for a baseline whose window is given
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
    work = Work(trace, plane.coordinates(trace.values), slowest_period(trace, baseline), hum)
    seen = work.first_reading(number)
    if number is None and not seen.best.jumps:
        raise OneLevelError(_no_jumps(trace, seen.lines))
    if number is None and baseline == AUTO and seen.restless:
        # Jumps that shrink pass for more levels, on a baseline that takes up the difference.
        mended = steadied(work.first_reading(2))
        if mended and not (rival := mended[0].first_reading(None)).restless and rival.best.jumps:
            seen, removed = rival, mended[1]
    # Each of these faults shows only once the jumps are known, and changes how they read.
    for fault in (without_clipping, *[steadied] * (baseline == AUTO), *[ended] * (not keep_gaps)):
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
    trace, restless, dt = work.trace, seen.restless, work.trace.dt * seen.best.rung.factor
    del seen  # with the level of every sample

    source, values, levels = trace.source, work.values - waves, found.levels
    if lines:
        removed["hum"], note = hum_note(lines, trace, plane.scale)
        source = source.noting("hum", note)
    # A given threshold refers to the levels at the beginning.
    rest = work.recorded(slow.values)
    anchor = (rest if baseline in (AUTO, OFF) else rest[: int(work.slowest)]).mean(
        axis=0, dtype=float
    )
    harmless = max(HARMLESS[0] * found.noise, HARMLESS[1] * smallest_gap(levels))
    moves = (
        bool(slow.steps)
        or np.sqrt(rest[:: 1 + len(rest) // LONG].var(axis=0, dtype=float).sum()) > harmless
    )
    if moves or baseline not in (AUTO, OFF):
        values -= slow.values
        values += anchor
        removed["baseline"], note = baseline_note(slow, trace, plane, smallest_gap(levels))
        source = source.noting("baseline", note)
    changed = bool(removed.keys() - {"bleached"})
    samples, heights, direction = plane.readings(
        trace, values, levels + anchor, found.noise, changed
    )
    return Cleaned(replace(samples, source=source), dt, heights, removed | direction, restless)


def _magnitude(trace: Samples) -> Samples:
    source = trace.source.noting(
        "baseline",
        "The two quadratures turn or wander too quickly to follow. Only their magnitude is used.",
    )
    return replace(trace, values=np.abs(trace.values), source=source)


def slowest_period(trace: Samples, baseline: str | Fraction) -> float:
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
