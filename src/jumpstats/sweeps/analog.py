"""Following the levels of an amplifier along a sweep: their offset, their spacing and the noise."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import Trace
from jumpstats.search.analog_levels import AnalogLevels
from jumpstats.search.baseline import Baseline, slide_levels
from jumpstats.search.chain import first_hops
from jumpstats.search.clean_trace import HARMLESS, slowest_period
from jumpstats.search.trace_reading import Work
from jumpstats.support import progress
from jumpstats.sweeps.smooth import foreseen, smoothed
from jumpstats.sweeps.tracked import Tracked, interior

DECISIVE = 40.0  # in ln L: what a trace's own jumps must show to overrule its neighbours
ASTRAY = 0.35  # of a jump; levels this far from where they were foreseen may be the wrong ones
ERRATIC = 0.2  # of the traces may lie so far out
OWN_GAIN = 0.03  # by which the spacing, or the noise, of one trace may differ from the curve
FEWEST_INTERIOR = 5  # bins, for a level's mean
RARE_HOPS = 0.1  # times the usual first guess, since a wing has hardly any
GAIN_RANGE = np.log(1.5)  # beyond what any trace showed


@dataclass(frozen=True, eq=False)
class Pattern:
    """The `levels` of the seed in bins of `dt`, with their `noise`, and how to clean a trace.

    Both are in units of the smallest jump, which is `unit` in the traces' own.
    `found` names what the seed was freed of. With `fixed` levels, a trace can't choose its offset.
    """

    dt: Fraction
    levels: np.ndarray
    noise: np.ndarray
    unit: float
    baseline: str | Fraction
    hum: str | float
    found: frozenset[str]
    fixed: bool


@dataclass(frozen=True, eq=False)
class _Reading:
    """One trace, less its `waves`, as levels. `evidence` is for this choice of them, in ln L."""

    work: Work
    waves: np.ndarray
    found: AnalogLevels
    evidence: float = 0.0

    @property
    def offset(self) -> float:
        return float(self.found.baseline.values.mean())

    def gain(self, pattern: Pattern) -> tuple[float, float]:
        """The logarithm of the spacing over the pattern's, and its error."""
        level, values = self.found.reading.level, self.found.cleaned[:, 0]
        inside = interior(level)
        inside &= (np.bincount(level, inside) >= FEWEST_INTERIOR)[level]
        if len(np.unique(level[inside])) < 2:
            return 0.0, np.inf
        x = pattern.levels[level[inside]] - pattern.levels[level[inside]].mean()
        slope = max(x @ values[inside] / (x @ x), 0.01)
        return float(np.log(slope)), float(self.found.noise / np.sqrt(x @ x) / slope)

    def noise(self, pattern: Pattern) -> tuple[float, float]:
        """The logarithm of the noise over the pattern's, and its error."""
        level = self.found.reading.level
        left = (self.found.cleaned - self.found.levels[level])[:, 0] / pattern.noise[level]
        left = left[interior(level)]
        if len(left) < FEWEST_INTERIOR or not left.any():
            return 0.0, 1.0
        return float(np.log(np.abs(left).mean())), float(1 / np.sqrt(len(left)))


def follow_levels(
    traces: list[Trace], axis: np.ndarray, seed: int, pattern: Pattern
) -> list[Tracked]:
    """Outwards from the `seed`, each trace starting from where its neighbours' levels lead."""
    readings = {seed: _read(traces[seed], pattern, 0.0, None)}
    unsure: set[int] = set()
    strayed: list[bool] = []
    for step in (1, -1):
        way, gain, blind, lost = [seed], 0.0, list[int](), False
        for k in range(seed + step, len(traces) if step > 0 else -1, step):
            progress.report("Following the levels", len(readings) / len(traces))
            last, error = readings[way[-1]].gain(pattern)
            gain += (last - gain) / (1 + (error / OWN_GAIN) ** 2)
            expected = foreseen(axis[[*way, k]], [readings[j].offset for j in way])
            found = readings[k] = _read(traces[k], pattern, gain, expected)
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
    gains = _along(axis, [reading.gain(pattern) for reading in ordered])
    ordered = [_refined(each, pattern, gain) for each, gain in zip(ordered, gains, strict=True)]
    noise = _along(axis, [reading.noise(pattern) for reading in ordered]) - gains
    return [
        _tracked(reading, pattern, np.exp(gains[k]), np.exp(noise[k]), k in unsure)
        for k, reading in enumerate(ordered)
    ]


def _along(axis: np.ndarray, measured: list[tuple[float, float]]) -> np.ndarray:
    values, errors = np.array(measured).T
    if not len(known := values[np.isfinite(errors)]):
        return np.zeros(len(axis))
    curve = smoothed(axis, values, errors, OWN_GAIN)
    return curve.clip(known.min() - GAIN_RANGE, known.max() + GAIN_RANGE)


def _binned(work: Work, waves: np.ndarray, pattern: Pattern) -> np.ndarray:
    values = work.recorded(work.values - waves)
    width = min(int(pattern.dt / work.trace.dt), len(values))
    return values[: len(values) // width * width].reshape(-1, width).mean(axis=1)[:, None]


def _read(trace: Trace, pattern: Pattern, gain: float, expected: float | None) -> _Reading:
    """With its commonest value as the level that explains it best, or else the `expected` one."""
    slowest = slowest_period(trace, pattern.baseline)
    work = Work(trace, trace.values.astype(float)[:, None] / pattern.unit, slowest, pattern.hum)
    waves = work.lines_in(work.values)[1] if "hum" in pattern.found else 0 * work.values
    values, levels = _binned(work, waves, pattern), pattern.levels * np.exp(gain)
    noise, slides = float(pattern.noise.mean()), "baseline" in pattern.found
    slow = slide_levels(values[:, 0], levels)[:, None] if slides else 0 * values
    hops = RARE_HOPS * first_hops(len(levels)) + (1 - RARE_HOPS) * np.eye(len(levels))
    period = slowest * float(trace.dt / pattern.dt) if slides else np.inf
    common = _commonest(values - slow, noise)
    choices = [
        AnalogLevels(values, levels[:, None], noise, hops, Baseline(slow + common - level), period)
        for level in levels
    ]
    fits = np.array([choice.reading.log_predictions.sum() for choice in choices])
    offsets = np.array([choice.baseline.values.mean() for choice in choices])
    expected = 0.0 if pattern.fixed else expected
    nearest = int(fits.argmax() if expected is None else np.abs(offsets - expected).argmin())
    overruled = fits.max() > fits[nearest] + DECISIVE and not pattern.fixed
    best = int(fits.argmax()) if overruled else nearest
    found = _recentred(choices[best].improved(2, hold_levels=True))
    return _Reading(work, waves, found, fits[best] - np.delete(fits, best).max())


def _commonest(values: np.ndarray, noise: float) -> float:
    """The middle of the densest two standard deviations."""
    ordered = np.sort(values[:: 1 + len(values) // 20_000, 0])
    ends = np.searchsorted(ordered, ordered + 2 * noise, side="right")
    first = int((ends - np.arange(len(ordered))).argmax())
    return float(ordered[first : ends[first]].mean())


def _recentred(found: AnalogLevels) -> AnalogLevels:
    """With the commonest level exactly where the trace shows it."""
    level = found.reading.level
    chosen = level == np.bincount(level).argmax()
    chosen = inner if (inner := chosen & interior(level)).any() else chosen
    shift = (found.cleaned - found.levels[level])[chosen].mean()
    return replace(found, baseline=replace(found.baseline, values=found.baseline.values + shift))


def _refined(reading: _Reading, pattern: Pattern, gain: float) -> _Reading:
    """With the spacing of the whole sweep, and with the hum and baseline that its jumps leave."""
    work, waves = reading.work, reading.waves
    found = _recentred(replace(reading.found, levels=pattern.levels[:, None] * np.exp(gain)))
    lines, left = work.lines_in(work.values - _spread(work, found.expected, pattern))
    if lines or waves.any():
        waves = left
        found = replace(found, values=_binned(work, waves, pattern))
    period = work.slowest * float(work.trace.dt / pattern.dt)
    followed = replace(found, slowest=period).improved(2, hold_levels=True)
    harmless = max(HARMLESS[0] * found.noise, HARMLESS[1])
    if followed.baseline.values.std() <= harmless:
        followed = replace(
            followed, baseline=Baseline(0 * found.values + followed.baseline.values.mean())
        )
    return _Reading(work, waves, _recentred(followed), reading.evidence)


def _spread(work: Work, by_bin: np.ndarray, pattern: Pattern) -> np.ndarray:
    """From the bins of the recorded samples to all samples."""
    places, width = work.recorded(np.arange(len(work.values))), int(pattern.dt / work.trace.dt)
    middles = places[(np.arange(len(by_bin)) * width + width // 2).clip(max=len(places) - 1)]
    return np.interp(np.arange(len(work.values)), middles, by_bin[:, 0])[:, None]


def _tracked(
    reading: _Reading, pattern: Pattern, gain: float, noise: float, unsure: bool
) -> Tracked:
    work, found = reading.work, reading.found
    values = (work.values - reading.waves - _spread(work, found.baseline.values, pattern)) / gain
    removed = {"hum": reading.waves.any(), "baseline": np.ptp(found.baseline.values) > 0}
    return Tracked(
        replace(work.trace, values=(values[:, 0] * pattern.unit).astype(work.trace.values.dtype)),
        pattern.levels * pattern.unit,
        found.reading.hopped,
        (reading.offset + found.levels[:, 0]) * pattern.unit,
        noise,
        unsure,
        frozenset(name for name in removed if removed[name]),
    )
