"""Finding the levels of a trace, and freeing it of hum and of its baseline's wandering."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from jumpstats.records.kinds import Counts, Samples
from jumpstats.search.baseline import STEP_BLUR, Baseline
from jumpstats.search.cleaning import AUTO, OFF, Cleaned
from jumpstats.search.decomposition import Decomposition, ScaledTrace
from jumpstats.search.leak import ONLY_LEAK, without_leak
from jumpstats.search.phase import turned_back
from jumpstats.search.removals import Bleaching, Hum, TurningPhase, WanderingBaseline
from jumpstats.search.trace_faults import (
    without_bursts,
    without_clipping,
    without_fading,
    without_standstill,
)
from jumpstats.search.trace_sources import (
    SourceDecomposition,
    Unresolved,
    hidden_sources,
    left_unresolved,
    may_be_hidden,
    several_sources,
    worth_a_search,
)
from jumpstats.search.whitening import LONG, Whitening
from jumpstats.support.errors import InputError, OneLevelError
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_time

FEWEST_SAMPLES = 10
FEWEST_IN_WINDOW = 20  # samples, for a baseline whose window is given
# A baseline is left in if it moves less than both of these: of the noise, and of the smallest jump.
HARMLESS = (0.25, 0.025)
SAME_LINE = 0.005  # lines of two channels whose frequencies differ by less are one
Found = TypeVar("Found", bound=Decomposition)


def clean_trace(
    trace: Samples,
    number: int | None,
    baseline: str | Fraction,
    hum: str | float,
    keep_gaps: bool,
    traps: str | int = OFF,
) -> Cleaned:
    """With `number` levels, or as many as explain it best. A clean trace is returned as it is."""
    if len(trace.recorded()) < FEWEST_SAMPLES:
        raise InputError("the record has fewer than ten samples, too few to show a level.")
    steady = turned_back(trace) if baseline == AUTO else trace
    whitening, period = Whitening.of(steady), shortest_period(trace, baseline)
    scaled = ScaledTrace(steady, whitening.coordinates(steady), period, hum)
    if trace.source.clock:
        scaled = without_leak(scaled, whitening, number)
    found, follow_always = _decomposed(scaled, number, traps), baseline not in (AUTO, OFF)
    if number is None and not (isinstance(found, SourceDecomposition) or found.best.switches):
        if trace.source.clock:
            raise OneLevelError(ONLY_LEAK)
        extras = " and hum" * bool(found.lines)
        raise OneLevelError(
            f"the trace shows only one level: at every bin width from {show_time(trace.dt)} up, "
            f"noise{extras} on one level explain{'s' * (not extras)} it as well as jumps do. Check "
            "the channel. If you know that it jumps, use `levels=2`, or `traps=N` for N sources."
        )
    for without_fault in [without_clipping] + [without_bursts] * (not keep_gaps):
        if not isinstance(found, SourceDecomposition) and (mended := without_fault(found)):
            found = _decomposed(mended, number, traps)
    if isinstance(found, SourceDecomposition):
        return _subtracted(found, whitening, follow_always)
    if number is None and baseline == AUTO:
        found = _with_fewer_levels(found)
    faults = {without_fading: baseline == AUTO, without_standstill: not keep_gaps}
    for without_fault in filter(faults.get, faults):
        if mended := without_fault(found):
            found = mended.decomposed(number)
    found = found.with_hum_refitted(number)
    if found.restless and len(whitening.centre) > 1:
        magnitude = replace(
            trace, values=np.abs(trace.values), source=trace.source.noting(TurningPhase())
        )
        with suppress(OneLevelError):
            cleaned = clean_trace(magnitude, number, baseline, hum, keep_gaps, traps)
            if not cleaned.restless:
                return cleaned
    best, untried = found.best, traps == OFF or len(found.best.levels) > 2 or number
    if untried and matters(best.baseline, best.noise, best.gap) and left_unresolved(found):
        found = _noting(found, Unresolved())
    return _subtracted(found, whitening, follow_always)


def _decomposed(scaled: ScaledTrace, number: int | None, traps: str | int) -> Decomposition:
    """Into levels, or into sources where those do better or their number is given."""
    found = scaled.screened(number)
    if isinstance(scaled.trace, Counts) or scaled.trace.source.shots:
        return found.settled(number)
    asked = traps if isinstance(traps, int) else None if traps == AUTO and not number else 1
    # The levels of several sources take long to settle, so those are tried first.
    sources = several_sources(found, asked) if (tried := worth_a_search(found, asked)) else None
    if not (sources and sources.wins(asked)):
        found = found.settled(number)
        if may_be_hidden(found) and number in (None, 2):
            surely = bool(number or traps not in (AUTO, OFF)) and not found.best.switches
            sources = hidden_sources(found, asked, surely=surely)
        elif not tried and worth_a_search(found, asked):
            sources = several_sources(found, asked)
    if sources and sources.wins(asked):
        sources = _noting(sources, sources.coupling)
        return _noting(sources, Unresolved() if left_unresolved(sources) else None)
    if sources and sources.coupling and len(found.best.levels) == 2 ** len(sources.total.sources):
        return _noting(found, sources.coupling)
    # So many sources gain only where there are more levels than those that were found.
    levels = len(found.best.levels)
    missed = sources and (sources.beats_levels or len(sources.total.sources) > levels)
    return _noting(found, Unresolved() if missed else None)


def _noting(found: Found, finding: Finding | None) -> Found:
    return replace(found, scaled=found.scaled.noting(finding)) if finding else found


def _with_fewer_levels(found: Decomposition) -> Decomposition:
    """Jumps that shrink pass for more levels, on a baseline that takes up the difference."""
    best = found.best
    suspect = len(best.levels) > 2 and matters(best.baseline, best.noise, best.gap)
    if not ((suspect or found.restless) and (even := without_fading(found.scaled.decomposed(2)))):
        return found
    rival = even.decomposed(None)
    simpler = found.restless or len(rival.best.levels) < len(best.levels)
    return rival if simpler and rival.best.switches and not rival.restless else found


def shortest_period(trace: Samples, baseline: str | Fraction) -> float:
    """That the baseline may follow, in seconds."""
    if isinstance(baseline, str):
        return np.inf if baseline == OFF else 0.0
    if not FEWEST_IN_WINDOW <= baseline / trace.dt <= len(trace.values) // 2:
        raise InputError(
            f"the baseline window must be from {show_time(FEWEST_IN_WINDOW * trace.dt)} to half "
            f"of the record, not {show_time(baseline)}."
        )
    return float(baseline)


def matters(baseline: Baseline, noise: float, gap: float) -> bool:
    variance = baseline.values[:: 1 + len(baseline.values) // LONG].var(axis=0, dtype=float).sum()
    return bool(baseline.steps or np.sqrt(variance) > max(HARMLESS[0] * noise, HARMLESS[1] * gap))


def _subtracted(found: Decomposition, whitening: Whitening, follow_always: bool) -> Cleaned:
    scaled, best, slow = found.scaled, found.best, found.baseline
    values, source, dt = scaled.values, scaled.trace.source, best.window.dt
    # A given threshold refers to the levels at the beginning.
    beginning = max(int(scaled.shortest_period / dt), 1) if follow_always else None
    anchor = slow.values[:beginning].mean(axis=0, dtype=float)
    if found.lines:
        values, source = values - found.waves, source.noting(_hum(found, whitening))
    if follow_always or matters(slow, best.noise, best.gap):
        values, source = (
            values - found.by_sample(slow.values),
            source.noting(_baseline(found, whitening)),
        )
        values += anchor
    trace, projection = (
        replace(scaled.trace, source=source),
        whitening.projection(best),
    )
    direction = (
        whitening.matrix @ projection[:, 0] if projection.shape[1] < len(projection) else None
    )
    cleaned = Cleaned(
        trace,
        dt,
        whitening.physical(best.levels + anchor) + whitening.centre,
        direction,
        found.restless,
        found.shows_jumps,
    )
    if len(projection) > 1 or not all(isinstance(each, Bleaching) for each in cleaned.removals):
        trace, levels = whitening.restored(trace, values, best.levels + anchor, projection)
        cleaned = replace(cleaned, record=trace, levels=levels)
    summed = float(dt / trace.dt) if isinstance(trace, Counts) else 1  # the search averages
    if not isinstance(found, SourceDecomposition):
        return replace(cleaned, levels=cleaned.levels * summed)
    sources = found.sources(cleaned.levels)
    levels = sources.sensor_at(sources.bin).centres
    return replace(cleaned, dt=sources.bin, levels=levels, sources=sources)


def _hum(found: Decomposition, whitening: Whitening) -> Hum:
    amplitudes, trace = dict[float, float](), found.scaled.trace
    for line in sorted(found.lines, key=lambda line: -line.amplitude):
        own = line.frequency / float(trace.dt)
        own = next((known for known in amplitudes if abs(known / own - 1) < SAME_LINE), own)
        amplitudes[own] = float(np.hypot(amplitudes.get(own, 0), line.amplitude * whitening.scale))
    return Hum(tuple(amplitudes.items()), trace.unit)


def _baseline(found: Decomposition, whitening: Whitening) -> WanderingBaseline:
    slow, trace = found.baseline, found.scaled.trace
    every = 1 + len(slow.values) // LONG
    coarse = Baseline(slow.values[::every], tuple((-(-at // every), x) for at, x in slow.steps))
    span = np.linalg.norm(np.ptp(whitening.physical(coarse.values - coarse.staircase), axis=0))
    sizes: dict[int, np.ndarray] = {}
    for at, size in slow.steps:  # one that was misplaced a little is made up for by the next
        at = next((earlier for earlier in sizes if at - earlier < STEP_BLUR), at)
        sizes[at] = sizes.get(at, 0) + whitening.physical(size)
    steps = (  # in several channels, a step has no sign
        (
            trace.source.start + float(int(found.place(at)) * trace.dt),
            float(x[0] if len(x) == 1 else np.linalg.norm(x)),
        )
        for at, x in sizes.items()
    )
    return WanderingBaseline(
        float(span), tuple(steps), found.best.gap * whitening.scale, trace.unit
    )
