"""Finding the levels of light, ending it where the emitter bleaches, and evening out its fading."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import counts_at, widened
from jumpstats.counting.gaps import bin_with_gaps
from jumpstats.records.kinds import Counts, Photons, Samples, between, merge_gaps, steps_of
from jumpstats.search.bins import binnings, possible_bins
from jumpstats.search.bleaching import bleaching_bin, ended_at
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.levels import Ladder, screen, settle
from jumpstats.search.light_levels import PARTS, LightLevels, LightWindow, spread_places
from jumpstats.search.removals import FadingLight
from jumpstats.search.trend import KNOTS
from jumpstats.support.errors import OneLevelError
from jumpstats.support.units import show_time

SHORT_WINDOW, LONG_WINDOW = 1 << 14, 1 << 17  # bins
STIFF = 5  # knots of a trend while levels are missing; more would follow the jumps among those
NOTICEABLE = 0.05  # a change of the contrast between the levels, or of the darkest against it
DIMMEST = 0.1  # of the greatest contrast; later light is left out rather than all thinned to it
SEED = 0


class LightLadder(Ladder):
    def __init__(self, record: Photons | Counts, fading: bool, keep_gaps: bool) -> None:
        self.record, self.fading = record, fading
        self.binnings = binnings(record, keep_gaps)
        self.widths, self._long = list(self.binnings), dict[Fraction, LightWindow]()

    def window(self, dt: Fraction, *, long: bool = False) -> LightWindow:
        if not long:
            return LightWindow.of(self.binnings[dt], SHORT_WINDOW, STIFF if self.fading else 1)
        if dt not in self._long:
            self._long = {dt: self._long_window(dt)}
        return self._long[dt]

    def _long_window(self, dt: Fraction) -> LightWindow:
        """Only its own bins are counted. All narrow ones of an hour would fill the memory."""
        record, knots = self.record, KNOTS[-1] if self.fading else 1
        length = steps_of(record) * record.step // dt
        places = spread_places(between(self._gaps(dt, length), length), LONG_WINDOW)
        values = counts_at(record, dt, places)[:, None].astype(float)
        return LightWindow(values, dt, places, length, self.binnings[dt].merged, knots)

    def _gaps(self, dt: Fraction, length: int) -> np.ndarray:
        """The record's own, or those of the nearest bins that cover it if they show a silence."""
        record = self.record
        if (nearest := self._covering(dt)) and nearest.source != record.source:
            return widened(nearest.gaps, dt / nearest.dt, length)
        first = record.start if isinstance(record, Photons) else 0
        return widened(record.gaps - first, dt / record.step, length)

    def _covering(self, dt: Fraction) -> Samples | None:
        """The narrowest bins, from this width on, that reach to the record's end."""
        covering = (
            counts
            for width, counts in self.binnings.items()
            if width >= dt and counts.duration + float(width) > self.record.duration
        )
        return next(covering, None)

    def shows_silence(self, dt: Fraction) -> bool:
        """Whether its windows of this width leave out more than the record's own gaps."""
        return any(
            counts and counts.source != self.record.source
            for counts in (self.binnings[dt], self._covering(dt))
        )


def clean_light(
    record: Photons | Counts, number: int | None, fading: bool, keep_gaps: bool
) -> Cleaned:
    """With `number` levels, or as many as explain it best. Steady light is returned as it is."""

    def searched(light: Photons | Counts) -> tuple[LightLadder, LightLevels]:
        ladder = LightLadder(light, fading, keep_gaps)
        return ladder, settle(ladder, screen(ladder, number), number)

    ladder, best = searched(record)
    if number is None and not best.switches:
        raise OneLevelError(
            f"the light shows only one level at every bin width from {show_time(ladder.widths[0])} "
            f"to {show_time(ladder.widths[-1])}, so no jumps are counted. Check the channel. If "
            "you know that it jumps, use `levels=2`."
        )
    if not keep_gaps and (end := _bleaching_time(best, record)):
        ladder, best = searched(ended_at(record, end))
    if ladder.shows_silence(best.window.dt):
        ladder, best = searched(_with_silences(ladder.record, best.window.dt))
    dark, contrast = best.courses.min(axis=0), np.ptp(best.courses, axis=0)
    if max(np.ptp(dark), np.ptp(contrast)) > NOTICEABLE * contrast.max():
        cleaned = _evened(ladder.record, best)
    else:
        cleaned = Cleaned(ladder.record, best.window.dt, best.levels, binnings=ladder.binnings)
    return replace(cleaned, excess_noise=best.flat.noise)


def _with_silences(record: Photons | Counts, dt: Fraction) -> Photons | Counts:
    """As gaps of its own. Other bins may not show them, and evening out would fill them."""
    dt = possible_bins(record, float(dt), record.duration)[0]
    counts = bin_with_gaps(record, dt)
    gaps = widened(counts.gaps, record.step / dt, steps_of(record))
    gaps += record.start if isinstance(record, Photons) else 0
    return replace(record, gaps=merge_gaps(record.gaps, gaps), source=counts.source)


def _bleaching_time(found: LightLevels, record: Photons | Counts) -> Fraction | None:
    """The end of the last bright bin, which may lie between the pieces of the window."""
    darkest, window = int(found.levels.argmin()), found.window
    if (end := bleaching_bin(found.chain, darkest)) is None:
        return None
    places = np.arange(window.places[end - 1], window.places[end] + 1)
    values = counts_at(record, window.dt, places)[:, None].astype(float)
    skipped = replace(window, values=values, places=places)
    dark = replace(found, window=skipped).chain.smoothed[:, darkest]
    return (int(places[np.flatnonzero(dark < 0.5).max(initial=0)]) + 1) * window.dt


def _evened(record: Photons | Counts, found: LightLevels) -> Cleaned:
    """Photons are dropped at random where the light is bright, and added where it is dark.

    Both leave them Poisson, so the result is what a steady, weaker emitter would have given.
    """
    dt, length = found.window.dt, found.window.length
    dark, contrast = found.courses.min(axis=0), np.ptp(found.courses, axis=0)
    contrast /= contrast.max()
    lit = int(np.flatnonzero(contrast >= DIMMEST)[-1]) + 1
    kept = np.minimum(max(contrast[:lit].min(), DIMMEST) / contrast[:lit], 1)
    added = ((dark[:lit] * kept).max() - dark[:lit] * kept) / float(dt)
    middles = (np.arange(lit) + 0.5) * (length * float(dt) / PARTS)
    levels = (found.courses[:, :lit] * kept + added * float(dt)).mean(axis=1, keepdims=True)
    record = replace(
        record, source=record.source.noting(FadingLight(contrast[0], contrast[-1], contrast.min()))
    )
    if lit < PARTS:
        record = ended_at(record, length * lit // PARTS * dt)
    if isinstance(record, Photons):
        return Cleaned(_evened_tags(record, middles, kept, added), dt, levels)
    rng, times = np.random.default_rng(SEED), record.times
    values = rng.binomial(record.values.astype(np.int64), np.interp(times, middles, kept))
    values += rng.poisson(np.interp(times, middles, added) * float(record.dt))
    return Cleaned(
        replace(record, values=values.astype(np.min_scalar_type(values.max()))), dt, levels
    )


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
