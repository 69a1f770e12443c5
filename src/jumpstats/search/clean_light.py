"""Finding the levels of light, ending it where the emitter bleaches, and evening out its fading."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.counting.gaps import bin_with_gaps
from jumpstats.records.kinds import Counts, Photons, Samples
from jumpstats.search import light_levels
from jumpstats.search.bins import ladder_of
from jumpstats.search.bleaching import bleaching_bin, ended_at
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.light_levels import PARTS, LightLevels, Stretches
from jumpstats.support import progress, threads
from jumpstats.support.errors import OneLevelError
from jumpstats.support.units import show_time

ENOUGH_GAIN = 0.7  # of the best; the widest bin that keeps this much is the easiest to read
FOLLOWED_BINS = 1 << 17
NOTICEABLE = 0.05  # a change of the contrast between the levels, or of the darkest against it
DIMMEST = 0.1  # of the greatest contrast; later light is left out rather than all thinned to it
WIDER = (3, 10, 30)
FEWEST_IN_DWELL = 5  # bins
FEWEST_WIDE_BINS = 200
SEED = 0


def clean_light(
    record: Photons | Counts, number: int | None, fading: bool, keep_gaps: bool
) -> Cleaned:
    """With `number` levels, or as many as explain it best. Steady light is returned as it is."""
    progress.report("Looking for levels")
    ladder = ladder_of(record, keep_gaps)
    first_levels = partial(light_levels.first_levels, number=number, fading=fading)
    rungs = ladder[::2]
    found = dict(
        zip(
            (rung.dt for rung in rungs),
            threads.each(first_levels, rungs, len(rungs[0].values)),
            strict=True,
        )
    )
    merits = {
        dt: levels.gain / float(len(levels.record.counts) * dt) for dt, levels in found.items()
    }
    jumping = {dt: merit for dt, merit in merits.items() if merit > 0 and found[dt].sound}
    if number is None and not jumping:
        raise OneLevelError(
            f"the light shows only one level at every bin width from {show_time(ladder[0].dt)} to "
            f"{show_time(ladder[-1].dt)}, so no jumps are counted. Check the channel. If you "
            "know that it jumps, use `levels=2`."
        )
    most = max((jumping or merits).values())
    dt = max(dt for dt in jumping or merits if merits[dt] >= min(ENOUGH_GAIN * most, most))

    counts, removed = bin_with_gaps(record, dt, keep_gaps), dict[str, Any]()
    best = _on(found[dt], Stretches.of(counts, FOLLOWED_BINS), fading=False)
    darkest = int(best.typical.argmin())
    if not keep_gaps and (end := bleaching_bin(best.reading, darkest)) is not None:
        time = _dark_from(best, counts, end) * dt
        record, removed["bleached"] = ended_at(record, time), float(time)
        counts = bin_with_gaps(record, dt, keep_gaps)
    if number is None:
        dt, counts, best = _recounted(best, counts, fading)
    whole = Stretches.of(counts, FOLLOWED_BINS)
    best = steady = _on(best, whole, fading=False)
    if fading and (first := steady.improved(1, fading=True)).knots:
        best = first.improved(2, fading=True)
    if best.score <= steady.score or not _changes(best):
        return Cleaned(record, dt, steady.typical, removed, ladder=[] if removed else ladder)
    record, levels, removed["fading"] = _evened(record, best, dt)
    return Cleaned(record, dt, levels, removed)


def _recounted(
    best: LightLevels, counts: Samples, fading: bool
) -> tuple[Fraction, Samples, LightLevels]:
    """Levels that lie close show only in wider bins, so those are tried up to a typical dwell."""
    first = best
    best = light_levels.recount(_on(first, Stretches.of(counts), fading), fading)
    stay = 1 / (1 - first.reading.occupation @ first.hops.diagonal())
    chosen = counts
    for factor in WIDER:
        if factor * FEWEST_IN_DWELL > stay or len(counts.values) < factor * FEWEST_WIDE_BINS:
            break
        wide = rebin(counts, counts.dt * factor)
        start = LightLevels.started(Stretches.of(wide), first.typical * factor)
        rival = light_levels.recount(start.improved(3, fading=fading), fading)
        if not (rival.sound and rival.gain > 0 and len(rival.hops) > len(best.hops)):
            continue
        # Wide bins that hold a jump gather between two levels. A real one gains in narrow bins too.
        narrow = Stretches.of(counts, FOLLOWED_BINS)
        scores = [_narrowed(each, narrow, fading).score for each in (rival, best)]
        if scores[0] > scores[1]:
            best, chosen = rival, wide
    return chosen.dt, chosen, best


def _narrowed(levels: LightLevels, record: Stretches, fading: bool) -> LightLevels:
    """The same levels in the bins of `record`, which may be narrower."""
    ratio, stay = levels.record.length / record.length, np.eye(len(levels.hops))
    hops = stay + (levels.hops - stay) * ratio
    return LightLevels(record, levels.means * ratio, hops).improved(2, fading=fading)


def _dark_from(levels: LightLevels, counts: Samples, end: int) -> int:
    """The bin after the last bright one. `levels` saw the record in pieces, and dark from `end`."""
    places = levels.record.places
    between = np.arange(places[end - 1], places[end] + 1)
    unseen = Stretches(counts.values[between].astype(float), between, len(counts.values))
    dark = replace(levels, record=unseen).reading.chances[:, levels.typical.argmin()]
    return int(between[np.flatnonzero(dark < 0.5).max(initial=0)]) + 1


def _on(levels: LightLevels, record: Stretches, fading: bool) -> LightLevels:
    start = replace(LightLevels.started(record, levels.typical), hops=_rising(levels))
    return start.improved(3 if fading else 2, fading=fading)


def _rising(levels: LightLevels) -> np.ndarray:
    order = np.argsort(levels.typical)
    return levels.hops[np.ix_(order, order)]


def _changes(levels: LightLevels) -> bool:
    dark, contrast = levels.means.min(axis=1), np.ptp(levels.means, axis=1)
    return bool(max(np.ptp(dark), np.ptp(contrast)) > NOTICEABLE * contrast.max())


def _evened(
    record: Photons | Counts, levels: LightLevels, dt: Fraction
) -> tuple[Photons | Counts, np.ndarray, dict[str, float]]:
    """Photons are dropped at random where the light is bright, and added where it is dark.

    Both leave them Poisson, so the result is what a steady, weaker emitter would have given.
    """
    dark, contrast = levels.means.min(axis=1), np.ptp(levels.means, axis=1)
    lit = np.flatnonzero(contrast >= DIMMEST * contrast.max())[-1] + 1
    weakest = max(contrast[:lit].min(), DIMMEST * contrast.max())
    kept = np.minimum(weakest / contrast[:lit], 1)
    added = ((dark[:lit] * kept).max() - dark[:lit] * kept) / float(dt)
    middles = (np.arange(lit) + 0.5) * (levels.record.length * float(dt) / PARTS)
    change = {
        "start": float(contrast[0] / contrast.max()),
        "end": float(contrast[-1] / contrast.max()),
    }
    source = record.source.noting(
        "baseline",
        f"The brightness is not steady: it falls to {contrast.min() / contrast.max():.0%} of its "
        "greatest. Photons were dropped at random, and background added, to make it even. "
        "`baseline='off'` keeps it as it is.",
    )
    record = replace(record, source=source)
    if lit < PARTS:
        record = ended_at(record, levels.record.length * int(lit) // PARTS * dt)
    means = (levels.means[:lit] * kept[:, None]).mean(axis=0) + added.mean() * float(dt)
    if isinstance(record, Photons):
        return _evened_tags(record, middles, kept, added), means, change
    rng, times = np.random.default_rng(SEED), record.times
    values = rng.binomial(record.values.astype(np.int64), np.interp(times, middles, kept))
    values += rng.poisson(np.interp(times, middles, added) * float(record.dt))
    return replace(record, values=values.astype(np.min_scalar_type(values.max()))), means, change


def _evened_tags(
    photons: Photons, middles: np.ndarray, kept: np.ndarray, added: np.ndarray
) -> Photons:
    places = photons.start + middles / float(photons.resolution)

    def background() -> np.ndarray:
        rng = np.random.default_rng([SEED, 1])
        ticks = rng.integers(
            photons.start, photons.stop, rng.poisson(added.max() * photons.duration)
        )
        return np.sort(
            ticks[rng.random(len(ticks)) * added.max() < np.interp(ticks, places, added)]
        )

    def chunks() -> Iterator[np.ndarray]:
        rng, extra = np.random.default_rng(SEED), background()
        for tags in photons.chunks():
            due = np.searchsorted(extra, tags[-1]) if len(tags) else 0
            left = tags[rng.random(len(tags)) < np.interp(tags, places, kept)]
            if len(left) + due:
                yield np.sort(np.concatenate([left, extra[:due]]), kind="stable")
            extra = extra[due:]
        if len(extra):
            yield extra

    return replace(photons, chunks=chunks)
