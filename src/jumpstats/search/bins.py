"""The choice of a bin: which widths there are, and which suits a threshold or the likelihood."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.counting.dwells import blips, without_passages
from jumpstats.counting.gaps import mark_gaps
from jumpstats.records.kinds import Photons, Record, Samples, Signal
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.mixture import fit_mixture
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.units import ROUND, round_bins

MOST_BINS = 1 << 19  # of each width are looked at
FEWEST_BINS = 100
FEWEST_PHOTONS = 0.03  # per bin; narrower bins show no level
# Down to so many photons in a bin, the tags set the time of a pass, and the bins add next to none.
CHEAP_PHOTONS = 8
MOST_CHEAP_BINS = 1 << 26
FALSE_WEIGHT = 0.25  # what a false jump costs against a true one, where cumulants forgive it
FORGIVEN = 0.7  # false jumps per true one, up to which they do
WORTH_NARROWING = 0.01  # of the net jumps
NARROW_BIN = 0.3  # relaxation rate × bin, below which a narrower bin adds next to nothing
MOST_READINGS = 20_000_000  # that a fit is given by choice


def possible_bins(record: Record, narrowest: float, widest: float) -> list[Fraction]:
    """The round widths in this range that the record allows, and that a fit can afford."""
    narrowest = max(narrowest, float(record.step), record.duration / MOST_READINGS)
    return round_bins(record.bin_unit, narrowest, max(widest, narrowest))


def bin_for_likelihood(record: Record, now: Fraction, relaxation: float) -> Fraction:
    """The widest that loses next to nothing at this rate, or the nearest to that; at most `now`."""
    if (wanted := NARROW_BIN / relaxation) >= now:
        return now
    widths = possible_bins(record, max(wanted / 3, float(now) / 100), float(now))
    return min(max((dt for dt in widths if dt <= wanted), default=min(widths, default=now)), now)


def bin_for_thresholds(found: Cleaned, keep_gaps: bool, times: Sequence[Fraction] = ()) -> Fraction:
    """The width with the most `net_jumps`, or the nearest to it that divides the `times`."""
    progress.report("Choosing the bin")
    binned = found.binnings or binnings(found.record, keep_gaps)
    widths, known = list(binned), dict[tuple[Fraction, int], float]()

    def net(dt: Fraction, duration: float = math.inf) -> float:
        key = dt, round(min(duration, binned[dt].duration) / dt)
        if key not in known:
            samples = _head(binned[dt], key[1])
            mixture = fit_mixture(samples, found.levels_at(dt), found.sources)
            digitizer = mixture.digitizer()
            signal, cuts = digitizer.apply(samples), digitizer.thresholds
            if len(cuts) > 1:  # or wider bins would gain jumps, by passing more levels
                signal = without_passages(signal, digitizer.order, 1)
            known[key] = net_jumps(signal, mixture.sensor.confusion(cuts), mixture.weights)
        return known[key]

    best = min(range(len(widths)), key=lambda i: abs(math.log(widths[i] / found.dt)))
    # Where noise makes most of the jumps, whole-number thresholds make many small summits.
    best = next((i for i in range(best, len(widths)) if net(widths[i]) > 0), best)
    untried = set(range(len(widths))) - {best}
    while near := [i for i in (best - 1, best + 1, best + 2) if i in untried]:
        untried.remove(other := near[0])
        duration = min(binned[widths[i]].duration for i in (best, other))
        here, there = (net(widths[i], duration) for i in (best, other))
        # A narrower bin costs time and memory, so it must gain something.
        if there > here + WORTH_NARROWING * abs(here) * (other < best):
            best = other
    dividing = [dt for dt in widths if all(t % dt == 0 for t in times)] or widths
    return min(dividing, key=lambda dt: abs(math.log(dt / widths[best])))


def net_jumps(signal: Signal, confusion: np.ndarray, weights: np.ndarray) -> float:
    """The true jumps in a signal, less a share of the false ones. `weights` are by level."""
    wrong = 1 - confusion.diagonal()
    false = 2 * weights @ wrong * signal.lengths.sum()
    unforeseen = max(2 * blips(signal) - false, 0)  # from noise with heavy tails
    true = signal.jump_count - false - unforeseen
    # Factorial cumulants forgive false jumps, but only while those are the fewer, and not if
    # they come mostly from a rare level or mostly from a common one.
    uneven = abs(np.average(wrong, weights=weights) / (wrong.mean() + 1e-300) - 1)
    weight = min(FALSE_WEIGHT + uneven, 1)
    return float(true - weight * false - unforeseen - max(false - FORGIVEN * true, 0))


def _head(samples: Samples, length: int) -> Samples:
    gaps = np.minimum(samples.gaps[samples.gaps[:, 0] < length], length)
    return replace(samples, values=samples.values[:length], gaps=gaps)


def binnings(record: Photons | Samples, keep_gaps: bool) -> dict[Fraction, Samples]:
    """The record in bins of 1, 2, 3, 5, 10, … steps. Narrow bins cover only its beginning."""
    if isinstance(record, Samples):
        found = list(_round_multiples(record))
    else:
        first = next((tags for tags in record.chunks() if len(tags)), np.empty(0))
        if len(first) < 2 or first[-1] == first[0]:
            raise InputError("the record holds next to no photons. Check the channel.")
        spacing = float(int(first[-1] - first[0]) * record.resolution) / len(first)
        narrowest = max(FEWEST_PHOTONS * spacing, 100 * record.blur, float(record.resolution))
        cheap = max(CHEAP_PHOTONS * spacing, record.duration / MOST_CHEAP_BINS)
        whole = max(narrowest, min(cheap, record.duration / 4 / MOST_BINS))
        dt = Fraction(10) ** math.ceil(math.log10(whole))
        found = list(_round_multiples(rebin(record, dt)))
        while (dt := dt / 10) >= narrowest:
            found[:0] = _round_multiples(
                rebin(_beginning(record, 5 * MOST_BINS * dt), dt), decades=1
            )
    # Many gaps leave next to nothing of wide bins.
    found = [samples for samples in found if np.diff(samples.stretches).sum() >= 10]
    if not found:
        raise InputError("the record has fewer than ten samples, too few to show a level.")
    return {x.dt: x if keep_gaps or x.kind != "counts" else mark_gaps(x) for x in found}


def _round_multiples(samples: Samples, decades: int = 12) -> Iterator[Samples]:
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
