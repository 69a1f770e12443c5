"""Faults of a trace that show only once its jumps are known. Each gives it mended, or None."""

from dataclasses import replace

import numpy as np

from jumpstats.records.kinds import Counts, merge_gaps
from jumpstats.search.baseline import Baseline
from jumpstats.search.bleaching import bleaching_bin, ended_at
from jumpstats.search.bursts import bursts_in
from jumpstats.search.converter import rails, unclipped
from jumpstats.search.decomposition import SHORT_WINDOW, Decomposition, ScaledTrace
from jumpstats.search.plausibility import main_axis
from jumpstats.search.removals import Bursts, Clipping, Removal, ShrinkingJumps
from jumpstats.search.trace_levels import TraceWindow
from jumpstats.search.trend import fit_trend
from jumpstats.sensors.noise import sample_noise

PARTS = 12  # of a trace whose jumps fade, in which their size and its noise are measured
FEWEST_JUMPS = 5 * PARTS
NOTICEABLE = 0.15  # change of the logarithm of their size
MOSTLY_QUIET = 0.4  # of a trace may be bursts; with more, they are its usual noise
EXTRAPOLATED = 0.2  # of that trace, over which the fading is taken to go on beyond the jumps seen


def without_clipping(found: Decomposition) -> ScaledTrace | None:
    scaled = found.scaled
    values, levels = scaled.values[:, 0], np.sort(found.best.levels[:, 0])
    if scaled.values.shape[1] > 1 or not (ends := rails(scaled.recorded(values))):
        return None
    share, expected = (
        float(np.isin(values, ends).mean()),
        found.by_sample(found.whole.expected)[:, 0],
    )
    slow = found.by_sample(found.baseline.values)[:, 0]
    for rail in ends:
        outer, inner = levels[[-1, -2]] if rail > values.mean() else levels[:2]
        near = np.abs(expected - outer) < abs(outer - inner) / 4
        others = np.where(
            np.abs(expected - outer) > abs(outer - inner) / 2, expected + slow, np.nan
        )
        # The path's bins may be too wide to show a brief visit to the inner level.
        near &= (values - slow - (outer + inner) / 2) * (outer - inner) > 0
        near &= np.roll(near, 1) & np.roll(near, -1)
        values = unclipped(values, rail, near, outer - inner, others)
    return _mended(scaled, values[:, None], Clipping(share))


def without_bursts(found: Decomposition) -> ScaledTrace | None:
    """With gaps in their place. They come whatever the state, so that biases no rate."""
    scaled, trace = found.scaled, found.scaled.trace
    if scaled.values.shape[1] > 1 or isinstance(trace, Counts):
        return None
    flat = scaled.values - found.waves - found.by_sample(found.baseline.values)
    bursts = merge_gaps(bursts_in(scaled.recorded(flat)[:, 0], found.best))
    share = np.diff(bursts).sum() / np.diff(trace.stretches).sum()
    if not 0 < share < MOSTLY_QUIET:
        return None
    gaps = merge_gaps(trace.gaps, scaled.place(bursts - [0, 1]) + np.array([0, 1]))
    return replace(scaled, trace=replace(trace, gaps=gaps)).noting(Bursts(len(bursts), share))


def without_standstill(found: Decomposition) -> ScaledTrace | None:
    """Up to where the jumps stop for good. That takes a long stay, so a coarse look suffices."""
    scaled, best, expected = found.scaled, found.best, found.whole.expected
    stride = max(len(expected) // SHORT_WINDOW, 1)
    window = TraceWindow.of(expected[::stride].astype(float), best.window.dt * stride, np.inf)
    coarse = replace(best, window=window, baseline=Baseline(0 * window.values))
    chain = replace(coarse, transitions=coarse.improved(1, hold_levels=True).transitions).chain
    last = int(chain.smoothed[-1].argmax())
    if (end := bleaching_bin(chain, last)) is None:
        return None
    length, dark = (
        int(found.place(end * stride)),
        best.levels.shape[1] == 1 and last == best.levels.argmin(),
    )
    trace = ended_at(scaled.trace, length * scaled.trace.dt, dark)
    return replace(scaled, trace=trace, values=scaled.values[:length])


def without_fading(found: Decomposition) -> ScaledTrace | None:
    """With jumps of one size throughout, and white noise added to make that even too."""
    scaled, levels, (jumps, sizes) = (
        found.scaled,
        found.best.levels,
        (found.whole.jumps, found.whole.sizes),
    )
    if len(jumps) < FEWEST_JUMPS:
        return None
    parts = np.array_split(np.arange(len(jumps)), PARTS)
    places, typical = np.transpose([(jumps[part].mean(), np.median(sizes[part])) for part in parts])
    if typical.min() <= 0:
        return None
    # A median's error is 1.3 times a mean's, and each jump's level enters the next jump too.
    variance = (2.2 * np.median(np.abs(np.diff(sizes))) / np.median(typical)) ** 2 / len(parts[0])
    logs = np.log(typical) - np.log(typical).mean()
    trend = fit_trend(places, logs, np.full(PARTS, 1 / (variance + 1e-12)))
    if np.ptp(trend(places)) <= NOTICEABLE:
        return None
    bins = np.arange(len(found.whole.expected))
    reach = EXTRAPOLATED * len(bins)
    size = found.by_sample(np.exp(trend(bins.clip(places[0] - reach, places[-1] + reach)))[:, None])
    darkest = levels[(levels @ main_axis(levels)).argmin()]
    values = darkest + (scaled.values - found.waves - darkest) / size
    noise = [[sample_noise(column) for column in part.T] for part in np.array_split(values, PARTS)]
    lacking = np.sqrt(np.max(noise, axis=0) ** 2 - np.square(noise))
    lacking = lacking[np.arange(len(values)) * PARTS // len(values)]
    values += found.waves + np.random.default_rng(0).normal(0, lacking)
    size = size[:, 0] / size.max()
    return _mended(scaled, values, ShrinkingJumps(size[0], size[-1], size.min()))


def _mended(scaled: ScaledTrace, values: np.ndarray, removal: Removal) -> ScaledTrace:
    return replace(scaled.noting(removal), values=values)
