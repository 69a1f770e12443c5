"""Following the levels of an amplifier along a sweep: their offset, their spacing and the noise."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jumpstats.records.kinds import Trace
from jumpstats.search.baseline import Baseline
from jumpstats.search.clean_trace import matters, shortest_period
from jumpstats.search.decomposition import ScaledTrace, binned
from jumpstats.search.trace_levels import TraceLevels, TraceWindow
from jumpstats.support import progress
from jumpstats.sweeps.findings import BaselineInTrace, HumInTrace, LeftOut, OtherSpacing, WhichLevel
from jumpstats.sweeps.tracked import Tracked, along_axis, interior

NEIGHBOURS = 5  # from which the next trace's offset is foreseen
DECISIVE = 40.0  # in ln L: what a trace's own jumps must show to overrule its neighbours
ASTRAY = 0.35  # of a jump; levels this far from where they were foreseen may be the wrong ones
ERRATIC = 0.2  # of the traces may lie so far out
OWN_GAIN = 0.03  # by which the spacing, or the noise, of one trace may differ from the curve
FEWEST_INTERIOR = 5  # bins, for a level's mean
RARE_JUMPS = 0.1  # times the usual first guess, since a wing has hardly any
GAIN_RANGE = np.log(1.5)  # beyond what any trace showed, or between neighbours


@dataclass(frozen=True, eq=False)
class SeedLevels:
    """The `levels` of the seed in bins of `dt`, with their `noise`, and how to clean a trace.

    Both are in units of the smallest jump, which is `unit` in the traces' own.
    The seed `hums`, or its baseline `wanders`. With `fixed` levels, no trace has its own offset.
    """

    dt: Fraction
    levels: np.ndarray
    noise: np.ndarray
    unit: float
    baseline: str | Fraction
    hum: str | float
    hums: bool
    wanders: bool
    fixed: bool


@dataclass(frozen=True, eq=False)
class _Reading:
    """One trace, less its `waves`, as levels. `evidence` is for this choice of them, in ln L."""

    scaled: ScaledTrace
    waves: np.ndarray
    found: TraceLevels
    evidence: float = 0.0

    @cached_property
    def offset(self) -> float:
        return float(self.found.baseline.values.mean())

    def gain(self, known: SeedLevels) -> tuple[float, float]:
        """The logarithm of the spacing over the seed's, and its error."""
        level, values = self.found.path, self.found.flat.values[:, 0]
        inside = interior(level)
        inside &= (np.bincount(level, inside) >= FEWEST_INTERIOR)[level]
        if len(np.unique(level[inside])) < 2:
            return 0.0, np.inf
        x = known.levels[level[inside]] - known.levels[level[inside]].mean()
        slope = max(x @ values[inside] / (x @ x), 0.01)
        return float(np.log(slope)), float(self.found.noise / np.sqrt(x @ x) / slope)

    def noise(self, known: SeedLevels) -> tuple[float, float]:
        """The logarithm of the noise over the seed's, and its error."""
        level = self.found.path
        left = (self.found.flat.values - self.found.levels[level])[:, 0] / known.noise[level]
        left = left[interior(level)]
        if len(left) < FEWEST_INTERIOR or not left.any():
            return 0.0, 1.0
        return float(np.log(np.abs(left).mean())), float(1 / np.sqrt(len(left)))


def follow_levels(
    traces: list[Trace], axis: np.ndarray, seed: int, known: SeedLevels
) -> list[Tracked]:
    """Outwards from the `seed`, each trace starting from where its neighbours' levels lead."""
    readings = {seed: _read(traces[seed], known, 0.0, None)}
    unsure: set[int] = set()
    strayed: list[bool] = []
    for step in (1, -1):
        way, gain, blind, lost = [seed], 0.0, list[int](), False
        for k in range(seed + step, len(traces) if step > 0 else -1, step):
            progress.report("Following the levels", len(readings) / len(traces))
            last, error = readings[way[-1]].gain(known)
            gain += np.clip(last - gain, -GAIN_RANGE, GAIN_RANGE) / (1 + (error / OWN_GAIN) ** 2)
            near = way[-NEIGHBOURS:]
            expected = _foreseen(axis[near], np.array([readings[j].offset for j in near]), axis[k])
            found = readings[k] = _read(traces[k], known, gain, expected)
            astray = abs(found.offset - expected) > ASTRAY * np.exp(gain)
            if found.evidence < DECISIVE:
                blind, lost = [*blind, k], lost or astray
                unsure |= {k} if lost else set()
            else:  # it confirms the traces before it that showed one level, or contradicts them
                unsure |= set(blind) if astray else set()
                blind, lost = [], False
                strayed += [astray] * (len(way) > 1)
            way = [k] if astray and len(way) > 1 else [*way, k]
    if sum(strayed) > max(ERRATIC * len(strayed), 1):  # the neighbours are no guide at all
        unsure |= {k for k, reading in readings.items() if reading.evidence < DECISIVE}
    ordered = [readings[k] for k in range(len(traces))]
    measured = [reading.gain(known) for reading in ordered]
    odd = _outliers(measured)
    gains = _along(axis, [(0.0, np.inf) if k in odd else own for k, own in enumerate(measured)])
    doubts = dict.fromkeys(unsure, WhichLevel()) | dict.fromkeys(odd, OtherSpacing())
    ordered = [_refined(each, known, gain) for each, gain in zip(ordered, gains, strict=True)]
    noise = _along(axis, [reading.noise(known) for reading in ordered]) - gains
    return [
        _tracked(reading, known, np.exp(gains[k]), np.exp(noise[k]), doubts.get(k))
        for k, reading in enumerate(ordered)
    ]


def _outliers(gains: list[tuple[float, float]]) -> set[int]:
    """The traces whose spacing is far from that of their neighbours, which would be misled."""
    values, errors = np.array(gains).T
    if len(measured := np.flatnonzero(np.isfinite(errors))) < 3:
        return set()
    usual = np.pad(np.median(sliding_window_view(values[measured], 3), axis=1), 1, "edge")
    far = np.abs(values[measured] - usual) > GAIN_RANGE + 3 * errors[measured]
    return set(measured[far].tolist())


def _foreseen(x: np.ndarray, y: np.ndarray, place: float) -> float:
    """At this place, by a line through the points."""
    slope = (x - x.mean()) @ y / np.sum((x - x.mean()) ** 2) if np.ptp(x) else 0.0
    return float(y.mean() + slope * (place - x.mean()))


def _along(axis: np.ndarray, measured: list[tuple[float, float]]) -> np.ndarray:
    values, errors = np.array(measured).T  # zero where nothing was measured
    curve = along_axis(axis, values, errors, OWN_GAIN, 0.0)
    return curve.clip(values.min() - GAIN_RANGE, values.max() + GAIN_RANGE)


def _window(scaled: ScaledTrace, waves: np.ndarray, known: SeedLevels, follow: bool) -> TraceWindow:
    values = scaled.recorded(scaled.values - waves)
    values = binned(values, min(int(known.dt / scaled.trace.dt), len(values)))
    return TraceWindow.of(values, known.dt, scaled.shortest_period if follow else np.inf)


def _read(trace: Trace, known: SeedLevels, gain: float, expected: float | None) -> _Reading:
    """With its commonest value as the level that explains it best, or else the `expected` one."""
    values = trace.values.astype(float)[:, None] / known.unit
    scaled = ScaledTrace(trace, values, shortest_period(trace, known.baseline), known.hum)
    waves = scaled.hum_in(values)[1] if known.hums else 0 * values
    window, levels = _window(scaled, waves, known, known.wanders), known.levels * np.exp(gain)
    start, stay = TraceLevels.started(window, levels[:, None], True), np.eye(len(levels))
    transitions = stay + RARE_JUMPS * (start.transitions - stay)
    start = replace(start, noise=float(known.noise.mean()), transitions=transitions)
    common = start.baseline.values + _commonest(start.flat.values, start.noise)
    choices = [replace(start, baseline=Baseline(common - level)) for level in levels]
    fits = np.array([choice.chain.log_likelihood for choice in choices])
    expected = 0.0 if known.fixed else expected
    nearest = int(
        fits.argmax() if expected is None else np.abs(common.mean() - levels - expected).argmin()
    )
    overruled = fits.max() > fits[nearest] + DECISIVE and not known.fixed
    best = int(fits.argmax()) if overruled else nearest
    found = _recentred(choices[best].improved(2, hold_levels=True))
    return _Reading(scaled, waves, found, fits[best] - np.delete(fits, best).max())


def _commonest(values: np.ndarray, noise: float) -> float:
    """The middle of the densest two standard deviations."""
    ordered = np.sort(values[:: 1 + len(values) // 20_000, 0])
    ends = np.searchsorted(ordered, ordered + 2 * noise, side="right")
    first = int((ends - np.arange(len(ordered))).argmax())
    return float(ordered[first : ends[first]].mean())


def _recentred(found: TraceLevels) -> TraceLevels:
    """With the commonest level exactly where the trace shows it."""
    level = found.path
    chosen = level == np.bincount(level).argmax()
    chosen = inner if (inner := chosen & interior(level)).any() else chosen
    shift = (found.flat.values - found.levels[level])[chosen].mean()
    return replace(found, baseline=replace(found.baseline, values=found.baseline.values + shift))


def _refined(reading: _Reading, known: SeedLevels, gain: float) -> _Reading:
    """With the spacing of the whole sweep, and with the hum and baseline that its jumps leave."""
    scaled = reading.scaled
    found = _recentred(replace(reading.found, levels=known.levels[:, None] * np.exp(gain)))
    waves = scaled.hum_in(scaled.values - scaled.by_sample(found.expected, known.dt))[1]
    found = replace(found, window=_window(scaled, waves, known, True)).improved(1, hold_levels=True)
    if matters(found.baseline, found.noise, 1.0):
        found = found.improved(1, hold_levels=True)
    else:
        found = replace(
            found, baseline=Baseline(0 * found.window.values + found.baseline.values.mean())
        )
    return _Reading(scaled, waves, _recentred(found), reading.evidence)


def _tracked(
    reading: _Reading, known: SeedLevels, gain: float, noise: float, doubt: LeftOut | None
) -> Tracked:
    scaled, found = reading.scaled, reading.found
    values = scaled.values - reading.waves - scaled.by_sample(found.baseline.values, known.dt)
    removed = {
        HumInTrace: reading.waves.any(),
        BaselineInTrace: np.ptp(found.baseline.values) > 0,
    }
    return Tracked(
        scaled.trace.with_channels((values / gain * known.unit).astype(scaled.trace.values.dtype)),
        known.levels * known.unit,
        found.chain.transition_counts,
        (reading.offset + found.levels[:, 0]) * known.unit,
        noise,
        doubt,
        tuple(kind for kind in removed if removed[kind]),
    )
