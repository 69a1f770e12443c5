"""Rates from the exact likelihood: which bins to use, and which model of the readout."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats import progress
from jumpstats.errors import InputError, located
from jumpstats.infer.checks.noise_memory import bins_to_forget, noise_correlation
from jumpstats.infer.emission import Emission, NoisyLevels, PhotonCounts, ReadStates
from jumpstats.infer.likelihood.fit import Fit, first_fit, outcome_rates
from jumpstats.infer.likelihood.optimise import maximise
from jumpstats.infer.likelihood.scheme import Fixed, Scheme
from jumpstats.measure.auto.survey import round_bins
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitize import Digitized, digitize
from jumpstats.measure.dwells import JumpTally
from jumpstats.measure.gaps import mark_gaps
from jumpstats.measure.histogram import sample_noise
from jumpstats.records.kinds import GAP, Counts, Photons, Record, Samples, Signal, Trace
from jumpstats.theory.model import Model
from jumpstats.units import Time

NARROW_BIN = 0.3  # relaxation rate × bin, below which a narrower bin adds next to nothing
MOST_SAMPLES = 20_000_000


def fit_rates(
    record: Record,
    model: Model | None = None,
    *,
    fixed: Fixed = (),
    tied: Sequence[str | Sequence[str]] = (),
    bin: Time | None = None,
) -> Fit:
    """Maximise the likelihood of a record, or of what `digitize` made of it.

    Without a model there is one state per level. `fixed` holds "a -> b" (at the model's value) or
    "a -> b = 90"; `tied` holds "a -> b = c -> d". The model's detector is not used: the record's
    kind decides it, and its parameters are fitted. Thresholds serve for starting values only.
    """
    levels = model.system.n_outcomes if model else None
    signal = record if isinstance(record, Signal) else digitize(record, bin=bin, levels=levels)
    if bin is not None and not isinstance(signal, Digitized):
        signal = rebin(signal, bin)
    with located(signal.source.name):
        labels, tally = signal.labels, JumpTally.of(signal, np.empty(0, np.int64))
        if not tally.jumps.any():
            raise InputError("the record holds no jump, so there is no rate to fit.")
        if levels not in (None, len(labels)):
            raise InputError(
                f"the model has {levels} outcomes, but the record shows {len(labels)}: "
                f"{labels.tolist()}. Use a model with one outcome for each."
            )
        plain = Scheme.of_levels(labels, tally.rates)
    scheme = Scheme(model.system if model else plain.given, fixed, tied)
    progress.report("Fitting the rates")
    if isinstance(signal, Digitized):
        fit = _fit_samples(signal, plain, tally.rates, refine=bin is None)
    else:
        fit = _fit_states(signal, plain, tally.rates)
    return fit.refit(scheme) if model or fixed or tied else fit


def _fit_states(signal: Signal, scheme: Scheme, seen: np.ndarray) -> Fit:
    """With missed jumps, and with misreadings too if single steps are too many without them."""
    labels, outcomes = signal.labels, signal.outcomes
    fit = first_fit(signal, scheme, [ReadStates(signal, labels, 0 * seen)], seen)
    blips = 1 + np.flatnonzero((signal.lengths[1:-1] == 1) & (outcomes[:-2] == outcomes[2:]))
    blips = blips[(outcomes[blips] != GAP) & (outcomes[blips - 1] != GAP)]
    if len(blips) <= 2 + np.count_nonzero(signal.lengths == 2):
        return fit
    wrong = np.zeros_like(seen)
    np.add.at(wrong, tuple(np.searchsorted(labels, outcomes[[blips, blips - 1]])), 1)
    wrong /= [signal.lengths[outcomes == label].sum() for label in labels]
    misread = first_fit(signal, scheme, [ReadStates(signal, labels, wrong)], seen)
    return min(fit, misread, key=lambda candidate: candidate.bic)


def _fit_samples(signal: Digitized, scheme: Scheme, seen: np.ndarray, refine: bool) -> Fit:
    """At the signal's bin, then at a wider one for filtered noise or a narrower if it pays."""
    fit = _fit_bins(signal, scheme, signal.samples, seen)
    correlation = noise_correlation(signal, fit.system)
    if refine and correlation:
        factor = min(bins_to_forget(correlation), int(1 / seen.sum() / signal.dt))
        if factor > 1 and len(signal.samples.values) > 100 * factor:
            fit = _fit_bins(signal, scheme, rebin(signal.samples, signal.dt * factor), seen)
    for _ in range(3 * (refine and not correlation)):
        seen = outcome_rates(fit.system)
        if (samples := _narrower(signal, fit.bin, NARROW_BIN / seen.sum())) is None:
            break
        fit = _fit_bins(signal, scheme, samples, seen, fit.readout.get("photon_rates"))
    return replace(fit, noise_correlation=correlation)


def _narrower(signal: Digitized, now: Fraction, wanted: float) -> Samples | None:
    """A weak signal needs wide bins for a threshold, but the likelihood gains from narrow ones."""
    unbinned = signal.unbinned
    if wanted >= now or not (signal.levels.poissonian or isinstance(unbinned, Trace)):
        return None
    step = unbinned.resolution if isinstance(unbinned, Photons) else unbinned.dt
    narrowest = max(wanted / 3, float(now) / 100, unbinned.duration / MOST_SAMPLES, float(step))
    bins = round_bins(Fraction(1) if isinstance(unbinned, Photons) else step, narrowest, float(now))
    dt = max((dt for dt in bins if dt <= wanted), default=min(bins, default=now))
    if dt >= now:
        return None
    samples = rebin(unbinned, dt)
    if isinstance(samples, Trace):
        expected = signal.levels.noise[signal.levels.weights.argmax()] * math.sqrt(signal.dt / dt)
        return (
            samples if sample_noise(samples.recorded()) > 0.7 * expected else None
        )  # else filtered
    return mark_gaps(samples) if len(signal.samples.gaps) else samples


def _fit_bins(
    signal: Digitized, scheme: Scheme, samples: Samples, seen: np.ndarray, photon_rates: Any = None
) -> Fit:
    means, noise = signal.levels.means[signal.by_outcome], signal.levels.noise[signal.by_outcome]
    if signal.levels.poissonian:
        start = means / float(signal.dt) if photon_rates is None else photon_rates
        return first_fit(signal, scheme, [PhotonCounts(samples, start)], seen)
    ratio = float(samples.dt / signal.dt)
    if isinstance(samples, Counts):  # as a trace, in the units of the signal's own bin
        samples = Trace(samples.values / ratio, samples.dt, samples.gaps)
    noise = noise / math.sqrt(min(ratio, 1))
    # The mean of several samples is an average, however each of them was taken.
    merged = isinstance(signal.unbinned, Photons) or samples.dt > signal.unbinned.dt
    kinds: list[Emission] = [NoisyLevels(samples, means, noise, mode) for mode in {True, merged}]
    fit = first_fit(signal, scheme, kinds, seen)
    for other in (replace(fit.problem, emission=kind) for kind in kinds):
        if (
            other.emission is not fit.problem.emission
            and other.likelihood(fit.x) > fit.log_likelihood
        ):
            return Fit(signal, fit.labels, other, *maximise(other.likelihood, fit.x))
    return fit
