"""Rates from the exact likelihood: which bins to use, and which form of the sensor."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.dwells import JumpTally, without_passages
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.fitting.starts import best_maximum, likeliest_multiple, starts_of
from jumpstats.models.constant_rates import ConstantRates, Fixed
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import LEVEL, start_looks_prepared
from jumpstats.rates.readout_check import ReadoutFailure, check_readout
from jumpstats.rates.rivals import DECISIVE, compare_models
from jumpstats.rates.traps import fit_traps
from jumpstats.records.kinds import GAP, Record, Samples, Signal
from jumpstats.search.bins import bin_for_likelihood
from jumpstats.search.cleaning import OFF
from jumpstats.search.digitize import digitize, numbered_as
from jumpstats.search.measurement import Measurement
from jumpstats.search.plausibility import main_axis, persistent
from jumpstats.search.response import Response
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support import progress
from jumpstats.support.errors import InputError, located
from jumpstats.support.units import Time, show_time
from jumpstats.theory.model import Model

NARROWINGS = 3  # each shows faster rates, which may call for a narrower bin again
FEWEST_READINGS = 100
SLOWEST_READING = 2.0  # in relaxation times; readings further apart say little of the rates
TOLERATED = 0.6  # of a filter's memory must lie between two readings
LONGER = (2, 4)
LONGEST_PASSAGE = 3  # bins
RARE = 0.05  # of the time
ONLY_NOISE = ReadoutFailure(
    "Gaussian noise with the same spectrum explains the record as well as jumps do",
    "Measure for longer, or with less noise",
)
RESTLESS = ReadoutFailure(
    "the baseline moves about as quickly as the signal jumps, so the levels may not be real",
    "Look for AC coupling, joined sweeps, or `hum` that was left in",
)


def fit_rates(
    record: Record,
    model: Model | None = None,
    *,
    fixed: Fixed = (),
    tied: Sequence[str | Sequence[str]] = (),
    bin: Time | None = None,
) -> Fit:
    """Find the most likely rates and sensor. Thresholds serve for starting values only.

    If the stretches between gaps don't begin in the stationary state, their start is fitted too.

    Parameters
    ----------
    record : Record or Measurement
        From `read`, `draw_record` or `digitize`.
    model : Model, optional
        Its rates are fitted; by default there is one state per level. Its detector says only
        which outcome is the higher signal.
    fixed : sequence of str, or mapping
        Rates to hold: "a -> b" at the model's value, or "a -> b = 90" at this one in 1/s.
    tied : sequence of str
        Rates to fit as one: "a -> b = c -> d".
    bin : float or str, optional
        The bin of the likelihood in seconds. By default it is narrow enough to lose little.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = js.fit_rates(trace, tied=["0 -> 1 = 1 -> 0"])
    >>> fit.rates["0 -> 1"] == fit.rates["1 -> 0"]
    True
    """
    signal = digitize(record, bin=bin, levels=levels_to_find(record, model))
    if signal.sources and len(signal.sources.sources) > 1:
        if not (fixed or tied):
            return _with_doubts_of_search(fit_traps(signal, None if bin is None else signal.dt))
        signal = digitize(signal, traps=OFF)  # those rates are between levels
    with located(signal.source.name):
        if model and model.system.n_outcomes != len(signal.labels):
            raise InputError(
                f"the model has {model.system.n_outcomes} outcomes, but the record shows "
                f"{len(signal.labels)}: {signal.labels.tolist()}. Use a model with one outcome "
                "for each."
            )
        signal = numbered_as(signal, model.ranks if model else None)
        recorded = signal.outcomes != GAP
        if not (signal.sources or (recorded[1:] & recorded[:-1]).any()):
            raise InputError("the record holds no jump, so there is no rate to fit.")
        clear = signal.at_best_bin()
        plain = ConstantRates.of_levels(signal.labels, seen := _seen_rates(clear))
    asked = ConstantRates(model.system if model else plain.system, fixed, tied)
    progress.report("Fitting the rates")
    pinned, response = None if bin is None else signal.dt, clear.response()
    false_level = _has_false_level(clear)
    free_start = signal.source.shots or start_looks_prepared(clear)
    if response.filtered:
        fit = _fit_filtered(clear, plain, free_start, response, pinned)
    else:
        fit = _fit_readings(clear, plain, free_start, clear.sensor, clear.samples, seen)
        if pinned is not None:
            fit = _at_bin(fit, signal.samples)
        elif not false_level:  # whose rates would run away, and call for ever narrower bins
            fit = _narrowed(fit)
        if clear is not signal and pinned is None and signal.response().filtered:
            fit = replace(fit, spaced=clear)  # the filter shows only in the bins that were given
    if free_start and not signal.source.shots and fit.start_p_value >= LEVEL:
        fit = fit.refit(plain, free_start=False)
    fit = _with_doubts_of_search(fit)
    if not (false_level or fit.failure in (RESTLESS, ONLY_NOISE)):
        fit = _checked(fit)
        fit = _averaged_longer(fit, clear, response) if pinned is None else fit
    fit = replace(fit, signal=signal, false_level=false_level)
    fit = replace(fit, sharp=response.sharp, overshoot=response.overshoot)
    return fit.refit(asked) if model or fixed or tied else fit


def fit_with_sensor(
    like: Fit, signal: Measurement, sensor: Sensor, readings: Readings, seen: np.ndarray
) -> Fit:
    """The rates of another record, with a `sensor` that is known, in the bins of the fit `like`."""
    likelihood = replace(RecordLikelihood.of(like.kinetics, sensor, [readings]), held=True)
    spaced = signal.spaced(like.dt, like.response.width) if like.response else None
    fit = Fit(
        signal, readings, likelihood, best_maximum(likelihood, seen, {}), spaced, like.response
    )
    return _checked(replace(fit, averaged=like.averaged, sharp=like.sharp, known_sensor=True))


def refit_in_bins(fit: Fit, width: Fraction) -> Fit | None:
    """On independent readings that each take in `width`, if the record has such."""
    if fit.response and fit.spaced:
        if fit.known_sensor:  # behind a filter, it is known at one width only
            return None
        response, free_start = fit.response.with_width(width), fit.likelihood.free_start
        trial = _fit_filtered(fit.spaced, fit.kinetics, free_start, response, response.spacing)
    else:
        readings = fit.signal.samples_at(width)
        if width < fit.dt and fit.sensor.has_memory and not fit.sensor.gains_from(readings):
            return None
        trial = replace(_at_bin(fit, readings), sharp=fit.sharp)
    trial = replace(trial, overshoot=fit.overshoot)
    return trial if trial.converged and not _checked(trial).failure else None


def levels_to_find(record: Record, model: Model | None) -> int | None:
    """A model says how many levels a record has, unless that is digitised already."""
    return model.wiring.n_outcomes if model and not isinstance(record, Signal) else None


def _with_doubts_of_search(fit: Fit) -> Fit:
    found = fit.signal.origin.found
    if found and not found.shows_jumps:
        return replace(fit, failure=ONLY_NOISE)
    return replace(fit, failure=RESTLESS) if found and found.restless else fit


def _seen_rates(signal: Measurement) -> np.ndarray:
    """Behind a filter no leap shows as such, so brief stays on the way count half as leaps."""
    if found := signal.sources:  # deep in the noise, where a threshold shows no rate
        rates = found.sources.generators[0].clip(0)
        return rates[np.ix_(signal.digitizer.order, signal.digitizer.order)]
    views: list[Signal] = [signal]
    if len(centres := signal.sensor.centres) > 2:
        direct = without_passages(signal, centres @ main_axis(centres), LONGEST_PASSAGE)
        views += [direct] * (len(direct.labels) == len(centres))
    return np.mean([JumpTally.of(view, np.empty(0, np.int64)).rates for view in views], axis=0)


def _has_false_level(signal: Measurement) -> bool:
    """Levels that were chosen from the data have passed this test at the bin where they show."""
    if len(signal.thresholds) < 2 or not signal.origin.options.keys() & {"levels", "thresholds"}:
        return False
    assert isinstance(signal.samples, Samples)
    return not persistent(signal.samples.recorded(), np.sort(signal.sensor.centres[:, 0]))


def _fit_readings(
    signal: Measurement,
    kinetics: ConstantRates,
    free_start: bool,
    sensor: Sensor,
    readings: Readings,
    seen: np.ndarray,
) -> Fit:
    """With the form of the sensor that has the lowest BIC."""
    whole = RecordLikelihood.of(kinetics, sensor, [readings])
    whole = whole.with_likelier_gaps(starts_of(whole, seen, {})[0].current)
    forms = [replace(whole, sensor=x, free_start=free_start) for x in sensor.variants(readings)]
    starts = [(form, *likeliest_multiple(form, seen)) for form in forms]
    fits: list[Fit] = []
    for form, rates, _ in sorted(starts, key=lambda start: -start[2]):
        # Another aperture is worth a fit only if it is likelier at the first maximum.
        there = form.parameters.at(fits[0].maximum.values).current if fits else {}
        if not (fits and sensor.has_memory and form(there) <= fits[0].log_likelihood):
            fits.append(Fit(signal, readings, form, best_maximum(form, rates, {})))
    return _without_flickers(min(fits, key=lambda fit: fit.bic))


def _without_flickers(fit: Fit) -> Fit:
    """With the sensor held, if it has taken up real flickers that one state per level can't.

    A level then turns into a wide one that covers a whole burst, or flickers into misreadings.
    """
    start = fit.likelihood.sensor
    if start.contradicts(fit.sensor):
        sensor, seen = start.with_values(start.parameters.current), _seen_rates(fit.signal)
    elif fit.sensor.mimics_flickers:
        hidden = min(compare_models(fit).values(), key=lambda rival: rival.bic)
        if hidden.bic > fit.bic - DECISIVE:
            return fit
        sensor, seen = hidden.sensor, hidden.system.outcome_rates
    else:
        return fit
    held = replace(fit.likelihood, sensor=sensor, held=True)
    return Fit(fit.signal, fit.samples, held, best_maximum(held, seen, {}))


def _fit_filtered(
    signal: Measurement,
    kinetics: ConstantRates,
    free_start: bool,
    response: Response,
    pinned: Fraction | None,
) -> Fit:
    """On readings far enough apart to be independent. The filter widens each into an average."""
    seen, step = _seen_rates(signal), response.step
    blind = response.spacing - response.width
    slowest = max(SLOWEST_READING / _relaxation(seen, signal), float(signal.dt))
    longest = min(slowest, signal.duration / FEWEST_READINGS)
    spacing = pinned or max(min(response.spacing, int(longest / step) * step), signal.dt)
    width = max(spacing - blind, min(step if pinned else response.width, spacing))
    try:
        apart = signal.spaced(spacing, width)
    except InputError:  # a rare level doesn't survive
        apart, spacing, width = signal, signal.dt, signal.dt
    sensor = apart.sensor.with_aperture(response.aperture(spacing, width))
    fit = _fit_readings(apart, kinetics, free_start, sensor, apart.samples, seen)
    fit = replace(fit, spaced=apart, response=replace(response, width=width, spacing=spacing))
    if spacing - width >= TOLERATED * blind:
        return fit
    memory = f"a filter ties the readings together for {show_time(blind + step, 2)}"
    if pinned:
        advice = f"Leave `bin` out, or give {show_time(response.spacing)} or more"
        return replace(
            fit, failure=ReadoutFailure(f"{memory}, which is longer than the bin", advice)
        )
    return replace(
        fit,
        failure=ReadoutFailure(
            f"{memory}, about as long as a dwell", "Record with a faster filter"
        ),
    )


def _checked(fit: Fit) -> Fit:
    start = fit.start if fit.likelihood.free_start else None
    failure = fit.failure or check_readout(fit.system, fit.sensor, fit.samples, start)
    return replace(fit, failure=failure)


def _averaged_longer(fit: Fit, signal: Measurement, response: Response) -> Fit:
    """If the noise isn't of the kind assumed, the first fit on longer averages that passes."""
    if not (fit.failure and fit.failure.fades and response.step):
        return fit
    for width in (signal.dt * factor for factor in LONGER):
        longer = response.with_width(width)
        trial = _fit_filtered(signal, fit.kinetics, fit.likelihood.free_start, longer, None)
        if trial.dt == longer.spacing and not _checked(trial).failure:
            return replace(trial, averaged=not response.filtered)
    return fit


def _relaxation(seen: np.ndarray, signal: Signal) -> float:
    """The rate at which the signal leaves its common levels, twice over as for two states."""
    shares = np.array([signal.lengths[signal.outcomes == label].sum() for label in signal.labels])
    return float(2 * seen.sum(axis=0)[shares > RARE * shares.sum()].max())


def _at_bin(fit: Fit, readings: Readings) -> Fit:
    if readings.dt == fit.dt:
        return fit
    sensor, seen = fit.sensor.suited_to(readings), fit.system.outcome_rates
    if fit.known_sensor:
        return fit_with_sensor(fit, fit.signal, sensor, readings, seen)
    return _fit_readings(
        fit.signal, fit.kinetics, fit.likelihood.free_start, sensor, readings, seen
    )


def _narrowed(fit: Fit) -> Fit:
    """A weak signal needs wide bins for a threshold, but the likelihood gains from narrow ones."""
    signal = fit.signal
    for _ in range(NARROWINGS):
        dt = bin_for_likelihood(signal.origin.cleaned, fit.dt, fit.system.outcome_rates.sum())
        if dt == fit.dt or not fit.sensor.gains_from(finer := signal.samples_at(dt)):
            break
        fit = _at_bin(fit, finer)
    return fit
