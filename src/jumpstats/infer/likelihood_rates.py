"""Rates from the exact likelihood: which bins to use, and which form of the sensor."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.errors import InputError, located
from jumpstats.infer.checks.noise_memory import bins_to_forget, noise_correlation
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.infer.likelihood.objective import climb, likeliest_start
from jumpstats.infer.likelihood.product import Symbols
from jumpstats.infer.likelihood.scheme import Fixed, Scheme
from jumpstats.measure.digitize import digitize, numbered_as
from jumpstats.measure.dwells import JumpTally
from jumpstats.measure.measurement import Measurement
from jumpstats.records.kinds import Record, Signal
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.theory.model import Model
from jumpstats.units import Time, round_bins

NARROW_BIN = 0.3  # relaxation rate × bin, below which a narrower bin adds next to nothing
NARROWINGS = 3  # each shows faster rates, which may call for a narrower bin again
LARGEST_NARROWING = 100
MOST_SAMPLES = 20_000_000
FEWEST_WIDE_BINS = 100


def fit_rates(
    record: Record,
    model: Model | None = None,
    *,
    fixed: Fixed = (),
    tied: Sequence[str | Sequence[str]] = (),
    bin: Time | None = None,
) -> Fit:
    """Find the most likely rates and sensor. Thresholds serve for starting values only.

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
    with located(signal.source.name):
        if model and model.system.n_outcomes != len(signal.labels):
            raise InputError(
                f"the model has {model.system.n_outcomes} outcomes, but the record shows "
                f"{len(signal.labels)}: {signal.labels.tolist()}. Use a model with one outcome "
                "for each."
            )
        signal = numbered_as(signal, model.ranks if model else None)
        tally = JumpTally.of(signal, np.empty(0, np.int64))
        if not tally.jumps.any():
            raise InputError("the record holds no jump, so there is no rate to fit.")
        plain = Scheme.of_levels(signal.labels, tally.rates)
    scheme = Scheme(model.system if model else plain.given, fixed, tied)
    progress.report("Fitting the rates")
    fit = _fit_readings(signal, plain, signal.sensor, signal.samples, tally.rates)
    correlation = noise_correlation(signal, fit.system)
    if bin is None:
        fit = _widened(fit, correlation, tally.rates) if correlation else _narrowed(fit)
    fit = replace(fit, noise_correlation=correlation)
    return fit.refit(scheme) if model or fixed or tied else fit


def levels_to_find(record: Record, model: Model | None) -> int | None:
    """A model says how many levels a record has, unless that is digitised already."""
    return model.system.n_outcomes if model and not isinstance(record, Signal) else None


def _fit_readings(
    signal: Measurement, scheme: Scheme, sensor: Sensor, readings: Readings, seen: np.ndarray
) -> Fit:
    """With the form of the sensor that has the lowest BIC."""
    symbols, fits = Symbols.of(sensor.spell(readings)), []
    for variant in sensor.variants(readings):
        start = likeliest_start(scheme, variant, symbols, seen)
        fits.append(Fit(signal, *climb(scheme, variant, symbols, start, variant.parameters)))
    return min(fits, key=lambda fit: fit.bic)


def _widened(fit: Fit, correlation: float, seen: np.ndarray) -> Fit:
    """In bins that outlast the memory of filtered noise, but not a dwell."""
    signal = fit.signal
    factor = min(bins_to_forget(correlation), int(1 / seen.sum() / signal.dt))
    if factor > 1 and signal.lengths.sum() > FEWEST_WIDE_BINS * factor:
        with suppress(InputError):  # a rare level may not survive
            wide = signal.at_bin(signal.dt * factor)
            return _fit_readings(signal, fit.objective.scheme, wide.sensor, wide.samples, seen)
    return fit


def _narrowed(fit: Fit) -> Fit:
    """A weak signal needs wide bins for a threshold, but the likelihood gains from narrow ones."""
    signal = fit.signal
    for _ in range(NARROWINGS):
        seen = fit.system.outcome_rates
        dt = _narrower_bin(signal, fit.dt, NARROW_BIN / seen.sum())
        if dt >= fit.dt or not fit.sensor.gains_from(finer := signal.samples_at(dt)):
            break
        fit = _fit_readings(signal, fit.objective.scheme, fit.sensor.at_bin(dt), finer, seen)
    return fit


def _narrower_bin(signal: Measurement, now: Fraction, wanted: float) -> Fraction:
    """The widest round bin up to `wanted`, or the nearest that the record allows."""
    if wanted >= now:
        return now
    limits = (
        float(now) / LARGEST_NARROWING,
        signal.duration / MOST_SAMPLES,
        float(signal.finest_bin),
    )
    bins = round_bins(signal.bin_unit, max(wanted / 3, *limits), float(now))
    return max((dt for dt in bins if dt <= wanted), default=min(bins, default=now))
