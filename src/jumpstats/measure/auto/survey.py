"""Choosing the bin width and the number of levels from the data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.errors import InputError, OneLevelError
from jumpstats.measure.auto.mixture import fit_mixture
from jumpstats.measure.auto.peaks import find_peaks, persistence
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitizer import apply_thresholds
from jumpstats.measure.dwells import blips
from jumpstats.measure.gaps import mark_gaps
from jumpstats.measure.smoothing import neighbour_correlation
from jumpstats.records.kinds import Counts, Photons, Samples, Trace
from jumpstats.sensors.histogram import Histogram
from jumpstats.units import ROUND, show_time

MOST_BINS = 1 << 19
FEWEST_BINS = 100
FEWEST_PHOTONS = 0.03  # per bin; narrower bins show no level
MAX_LEVELS = 20
FALSE_WEIGHT = 0.25


@dataclass(frozen=True, eq=False)
class Survey:
    """A record at many bin widths, and a guess of its levels at the one where they show best."""

    ladder: list[Samples]
    clearest: int
    guess: np.ndarray

    @staticmethod
    def of(record: Photons | Samples, levels: int | None, keep_gaps: bool) -> "Survey":
        progress.report("Looking for levels")
        ladder = [rung if keep_gaps else mark_gaps(rung) for rung in _ladder(record)]
        peaks = [find_peaks(rung) for rung in ladder]
        number = levels or max(len(found) for found, _ in peaks)
        if matching := [i for i, (found, _) in enumerate(peaks) if len(found) == number > 1]:
            best = min(matching, key=lambda i: round(peaks[i][1], 2))
            found = peaks[best][0]
            return Survey(ladder, best, found if levels else _with_rare_levels(ladder[best], found))
        # Too few photons for two peaks still give themselves away by coming in bunches.
        correlations = [neighbour_correlation(rung.recorded()) for rung in ladder]
        bunching = [c * (depth > 0.2) * isinstance(ladder[0], Counts) for c, depth in correlations]
        if not levels and max(bunching) < 0.05:
            advice = "Check the channel. To force a threshold, use `levels=2`."
            if max(c for c, _ in correlations) > 0.1 and isinstance(record, Trace):
                advice = (
                    "The signal does vary slowly, from drift, filtered noise, or jumps buried in "
                    "noise. For drift try `baseline`; if you know that it jumps, use `levels=2`."
                )
            widths = f"{show_time(ladder[0].dt)} to {show_time(ladder[-1].dt)}"
            raise OneLevelError(
                f"the histogram shows only one level at every bin width from {widths}, so no "
                f"jumps are counted. {advice}"
            )
        best = int(np.argmax(bunching if max(bunching) else [c for c, _ in correlations]))
        low, high = Histogram.of(ladder[best]).quantiles(np.array([0.02, 0.98]))
        return Survey(
            ladder, best, np.linspace(max(low, 0) if max(bunching) else low, high, max(number, 2))
        )

    def guess_at(self, dt: Fraction) -> np.ndarray:
        rung = self.ladder[self.clearest]
        return self.guess * (float(dt / rung.dt) if isinstance(rung, Counts) else 1)

    def best_bin(self, times: Sequence[Fraction] = ()) -> Fraction:
        """The width with the most true jumps, less a share of the false ones.

        If that doesn't divide the `times`, it is the nearest width that does.
        """
        best, tried = self.clearest, {self.clearest}
        while near := [
            i for i in (best - 1, best + 1) if 0 <= i < len(self.ladder) and i not in tried
        ]:
            tried.add(near[0])
            duration = min(self.ladder[i].duration for i in (best, near[0]))
            here, there = (self._net_jumps(i, duration) for i in (best, near[0]))
            # A narrower bin costs time and memory, so it must gain something.
            if there > here + 0.01 * abs(here) * (near[0] < best):
                best = near[0]
        widths = [rung.dt for rung in self.ladder]
        dividing = [dt for dt in widths if all(t % dt == 0 for t in times)] or widths
        return min(dividing, key=lambda dt: abs(math.log(dt / widths[best])))

    def _net_jumps(self, index: int, duration: float) -> float:
        rung = self.ladder[index]
        levels = fit_mixture(rung, self.guess_at(rung.dt))
        thresholds = levels.sensor.thresholds()
        signal = apply_thresholds(_head(rung, round(duration / rung.dt)), thresholds)
        wrong = 1 - levels.sensor.confusion(thresholds).diagonal()
        false = 2 * levels.weights @ wrong * signal.lengths.sum()
        unforeseen = max(2 * blips(signal) - false, 0)  # from noise with heavy tails
        true = len(signal.outcomes) - 1 - false - unforeseen
        # Factorial cumulants forgive false jumps, but only while those are the fewer, and not if
        # they come mostly from a rare level or mostly from a common one.
        uneven = abs(np.average(wrong, weights=levels.weights) / (wrong.mean() + 1e-300) - 1)
        weight = min(FALSE_WEIGHT + uneven, 1)
        return float(true - weight * false - unforeseen - max(false - 0.7 * true, 0))


def _with_rare_levels(samples: Samples, peaks: np.ndarray) -> np.ndarray:
    """Add levels too rare for a peak of their own, where they continue an evenly spaced ladder."""
    best = fit_mixture(samples, peaks)
    for end, inner in ((0, 1), (-1, -2)):
        means = best.sensor.means
        spacing = means[end] - means[inner]
        if not best.histogram.edges[0] < means[end] + spacing < best.histogram.edges[-1]:
            continue
        trial = fit_mixture(samples, np.append(means, means[end] + spacing))
        means, noise = trial.sensor.means, trial.sensor.spreads
        found = (means[end] - means[inner]) / spacing
        narrow = noise[end] < min(1.5 * noise[inner], abs(spacing) / 3)
        dwelt_in = persistence(samples, means[::-1]).min() > 1
        better = trial.log_likelihood > best.log_likelihood + 25
        if better and narrow and dwelt_in and 0.8 < found < 1.25:
            best = trial
    return best.sensor.means[::-1]


def _head(samples: Samples, length: int) -> Samples:
    gaps = np.minimum(samples.gaps[samples.gaps[:, 0] < length], length)
    return replace(samples, values=samples.values[:length], gaps=gaps)


def _ladder(record: Photons | Samples) -> list[Samples]:
    """The record in bins of 1, 2, 3, 5, 10, … steps. Narrow bins cover only its beginning."""
    if isinstance(record, Samples):
        ladder = list(_rungs(record))
    else:
        first = next((tags for tags in record.chunks() if len(tags)), np.empty(0))
        if len(first) < 2 or first[-1] == first[0]:
            raise InputError("the record holds next to no photons. Check the channel.")
        spacing = float(int(first[-1] - first[0]) * record.resolution) / len(first)
        narrowest = max(FEWEST_PHOTONS * spacing, 100 * record.blur, float(record.resolution))
        dt = Fraction(10) ** math.ceil(math.log10(max(narrowest, record.duration / 4 / MOST_BINS)))
        ladder = list(_rungs(rebin(record, dt)))
        while (dt := dt / 10) >= narrowest:
            ladder[:0] = _rungs(rebin(_beginning(record, 5 * MOST_BINS * dt), dt), decades=1)
    ladder = [rung for rung in ladder if len(rung.stretches)]
    if not ladder or len(ladder[0].recorded()) < 10:
        raise InputError("the record has fewer than ten samples, too few to show a level.")
    return ladder


def _rungs(samples: Samples, decades: int = 12) -> Iterator[Samples]:
    for decade in range(decades):
        for factor in ROUND:
            if len(samples.values) < FEWEST_BINS * factor and (decade or factor > 1):
                return
            yield rebin(_head(samples, factor * MOST_BINS), samples.dt * factor)
        samples = rebin(samples, samples.dt * 10)


def _beginning(photons: Photons, duration: Fraction) -> Photons:
    stop = min(photons.stop, photons.start + math.ceil(duration / photons.resolution))

    def chunks() -> Iterator[np.ndarray]:
        for tags in photons.chunks():
            yield tags[: np.searchsorted(tags, stop, side="right")]
            if len(tags) and tags[-1] > stop:
                return

    return replace(photons, chunks=chunks, stop=stop)
