"""Faults of a trace that show only once its jumps are known: clipping, bleaching and fading."""

from dataclasses import replace
from typing import Any

import numpy as np

from jumpstats.search import analog_search as search
from jumpstats.search.baseline import Baseline
from jumpstats.search.bleaching import bleaching_bin, ended_at
from jumpstats.search.contrast import changing_contrast
from jumpstats.search.converter import rails, unclipped
from jumpstats.search.trace_reading import Seen, Work
from jumpstats.sensors.noise import sample_noise

PARTS = 16  # of a trace whose jumps fade, in which its noise is measured
EXTRAPOLATED = 0.2  # of that trace, over which the fading is taken to go on beyond the jumps seen


Mended = tuple[Work, dict[str, Any]] | None


def without_clipping(seen: Seen) -> Mended:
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


def ended(seen: Seen) -> Mended:
    """Where the jumps stop for good. A coarse reading suffices, since it takes a long stay."""
    work, found = seen.work, seen.best.found
    expected = work.recorded(seen.expected)
    stride = max(seen.best.rung.factor, len(expected) // search.SCREENED_BINS)
    coarse = expected[::stride].astype(float)
    clear = replace(found, values=coarse, baseline=Baseline(0 * coarse))
    reading = replace(clear, hops=clear.reading.likeliest_hops).reading
    last = int(reading.chances[-1].argmax())
    if (end := bleaching_bin(reading, last)) is None:
        return None
    length = int(work.place(np.array(end * stride)))
    dark = work.values.shape[1] == 1 and last == found.levels[:, 0].argmin()
    trace = ended_at(work.trace, length * work.trace.dt, dark)
    ending = {"bleached": float(length * trace.dt)}
    return replace(work, trace=trace, values=work.values[:length]), ending


def steadied(seen: Seen) -> Mended:
    """With jumps of one size throughout, and white noise added to make that even too."""
    if (course := changing_contrast(*seen.course.jumps)) is None:
        return None
    work, waves, factor = seen.work, seen.waves, seen.best.rung.factor
    places = work.recorded(np.arange(len(work.values)))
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
