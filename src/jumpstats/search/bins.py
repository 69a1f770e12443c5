"""Choosing the bin width from the data."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.counting.digitizer import apply_thresholds
from jumpstats.counting.dwells import blips, without_passages
from jumpstats.counting.gaps import mark_gaps
from jumpstats.records.kinds import Counts, Photons, Samples, Signal
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.mixture import fit_mixture
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.units import ROUND

MOST_BINS = 1 << 19
FEWEST_BINS = 100
FEWEST_PHOTONS = 0.03  # per bin; narrower bins show no level
MAX_LEVELS = 20
FALSE_WEIGHT = 0.25  # what a false jump costs against a true one, where cumulants forgive it
FORGIVEN = 0.7  # false jumps per true one, up to which they do
WORTH_NARROWING = 0.01  # of the net jumps


@dataclass(frozen=True, eq=False)
class Survey:
    """A record at many bin widths, and its `levels` in bins of `dt`."""

    ladder: list[Samples]
    dt: Fraction
    levels: np.ndarray

    @staticmethod
    def of(found: Cleaned, keep_gaps: bool) -> "Survey":
        progress.report("Choosing the bin")
        return Survey(found.ladder or ladder_of(found.record, keep_gaps), found.dt, found.levels)

    def guess_at(self, dt: Fraction) -> np.ndarray:
        return levels_at(replace(self.ladder[0], dt=dt), self.dt, self.levels)

    def best_bin(self, times: Sequence[Fraction] = ()) -> Fraction:
        def worth(rung: Samples) -> float:
            mixture = fit_mixture(rung, self.guess_at(rung.dt))
            thresholds = mixture.sensor.thresholds()
            signal = apply_thresholds(rung, thresholds)
            if len(thresholds) > 1:  # or wider bins would gain jumps, by passing more levels
                signal = without_passages(signal, np.arange(len(thresholds) + 1), 1)
            return net_jumps(signal, mixture.sensor.confusion(thresholds), mixture.weights)

        return best_of_ladder(self.ladder, self.dt, worth, times)


def best_of_ladder(
    ladder: list[Samples],
    start: Fraction,
    worth: Callable[[Samples], float],
    times: Sequence[Fraction],
) -> Fraction:
    """The width that is worth most, climbing from `start`; or the nearest that divides `times`."""
    widths = [rung.dt for rung in ladder]
    best = min(range(len(ladder)), key=lambda i: abs(math.log(widths[i] / start)))
    # Where noise makes most of the jumps, whole-number thresholds make many small summits.
    best = next((i for i in range(best, len(ladder)) if worth(ladder[i]) > 0), best)
    tried = {best}
    while near := [
        i for i in (best - 1, best + 1, best + 2) if 0 <= i < len(ladder) and i not in tried
    ]:
        tried.add(near[0])
        duration = min(ladder[i].duration for i in (best, near[0]))
        here, there = (
            worth(_head(ladder[i], round(duration / widths[i]))) for i in (best, near[0])
        )
        # A narrower bin costs time and memory, so it must gain something.
        if there > here + WORTH_NARROWING * abs(here) * (near[0] < best):
            best = near[0]
    dividing = [dt for dt in widths if all(t % dt == 0 for t in times)] or widths
    return min(dividing, key=lambda dt: abs(math.log(dt / widths[best])))


def net_jumps(signal: Signal, confusion: np.ndarray, weights: np.ndarray) -> float:
    """The true jumps in a signal, less a share of the false ones. `weights` are by level."""
    wrong = 1 - confusion.diagonal()
    false = 2 * weights @ wrong * signal.lengths.sum()
    unforeseen = max(2 * blips(signal) - false, 0)  # from noise with heavy tails
    true = len(signal.outcomes) - 1 - false - unforeseen
    # Factorial cumulants forgive false jumps, but only while those are the fewer, and not if
    # they come mostly from a rare level or mostly from a common one.
    uneven = abs(np.average(wrong, weights=weights) / (wrong.mean() + 1e-300) - 1)
    weight = min(FALSE_WEIGHT + uneven, 1)
    return float(true - weight * false - unforeseen - max(false - FORGIVEN * true, 0))


def levels_at(samples: Samples, dt: Fraction, levels: np.ndarray) -> np.ndarray:
    """In these samples, the `levels` of bins of `dt`. Counts are summed, a trace averaged."""
    return levels * (float(samples.dt / dt) if isinstance(samples, Counts) else 1)


def _head(samples: Samples, length: int) -> Samples:
    gaps = np.minimum(samples.gaps[samples.gaps[:, 0] < length], length)
    return replace(samples, values=samples.values[:length], gaps=gaps)


def ladder_of(record: Photons | Samples, keep_gaps: bool) -> list[Samples]:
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
    return [rung if keep_gaps or rung.kind != "counts" else mark_gaps(rung) for rung in ladder]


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
