"""The bin and thresholds that suit the correction: misreadings and missed jumps both cost it."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.models.system import System
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import refit_in_bins
from jumpstats.search.bins import possible_bins
from jumpstats.sensors import Sensor
from jumpstats.support.errors import InputError
from jumpstats.theory.corrected import Corrector

REACH = 10  # the factor by which a bin may differ from those of the fit and the signal
WORTH_A_FIT = 1.3  # the factor by which another bin must lower the squared error
TRIES = 2
HIDDEN_MARGIN = 3  # on the third order of the extrapolation, which a hidden state enlarges
TAIL_DOUBT = 0.03  # of the misreadings; real noise follows no formula more closely
SHIFTS = (0, -0.15, -0.3)  # of a jump, from the sensor's own thresholds; dark levels are quieter
LOPSIDED_DOUBT = 0.3  # of the short dwells that an off-centre threshold gains or loses
COUNT_VARIANCE = 1.5  # of the number of jumps either way, over its mean: 1 to 2 for two states
MISSED_VARIANCE = 4  # what each restored jump adds to that


def in_best_bins(fit: Fit, missed: bool, duration: float) -> Fit:
    """The fit on the readings that give the jump rate with the least error in this `duration`.

    A correction of the misreadings alone keeps a bin that was given.
    """
    signal, own = fit.signal, fit.response.width if fit.response else fit.dt
    if not missed and "bin" in signal.origin.options and not fit.spaced:
        return refit_in_bins(fit, signal.dt) or fit if signal.dt != own else fit
    to_beat = squared_error(fit.system, fit.sensor, missed, duration) / WORTH_A_FIT
    dwell = fit.recorded / fit.expected_dwells
    if to_beat < COUNT_VARIANCE * dwell / duration:
        return fit
    widest = min(REACH * float(max(own, signal.dt)), dwell)
    widths = possible_bins(signal.origin.cleaned, float(own) / REACH, widest)
    costs = {w: squared_error(fit.system, _foreseen(fit, w), missed, duration) for w in widths}
    for width in sorted(costs, key=costs.__getitem__)[:TRIES]:
        trial = refit_in_bins(fit, width) if costs[width] < to_beat else None
        if trial and squared_error(trial.system, trial.sensor, missed, duration) < (
            WORTH_A_FIT * to_beat
        ):
            return trial
    return fit


def squared_error(system: System, sensor: Sensor, missed: bool, duration: float) -> float:
    """The relative one that the corrected jump rate would have, roughly."""
    return _best_thresholds(system, sensor, missed, duration)[0]


def best_corrector(system: System, sensor: Sensor, missed: bool, duration: float) -> Corrector:
    thresholds = _best_thresholds(system, sensor, missed, duration)[1]
    return Corrector.of(system, sensor, thresholds, missed)


def _best_thresholds(
    system: System, sensor: Sensor, missed: bool, duration: float
) -> tuple[float, np.ndarray]:
    """Halfway between the levels, unless the misreadings there dominate the squared error."""
    halfway = sensor.halfway
    noise, rest = _error_terms(system, sensor, halfway, missed, duration)
    options = [(noise + rest, halfway)]
    if noise > rest and len(halfway):
        jumps = np.diff(np.sort(sensor.centres[:, 0]))
        for cuts in np.unique([sensor.thresholds(shift) for shift in SHIFTS], axis=0):
            delay = np.max(np.abs(cuts - halfway) / jumps) * sensor.reading_time
            lopsided = LOPSIDED_DOUBT * delay * system.outcome_rates.sum(axis=0).max()
            cost = sum(_error_terms(system, sensor, cuts, missed, duration)) + lopsided**2
            options.append((cost, cuts))
    return min(options, key=lambda option: option[0])


def _error_terms(
    system: System, sensor: Sensor, thresholds: np.ndarray, missed: bool, duration: float
) -> tuple[float, float]:
    """That of the misreadings, and that of the jumps themselves and the extrapolation."""
    try:
        theory = Corrector.of(system, sensor, thresholds, missed)
    except InputError:  # it can't tell the levels apart, or is past a limit of the theory
        return math.inf, 0.0
    jumps, readings = theory.jump_rate * duration, duration / float(sensor.dt)
    variance, false = theory.noise_per_reading
    left = HIDDEN_MARGIN * theory.missed.prod() if missed else theory.missed[0]
    counting = (COUNT_VARIANCE + MISSED_VARIANCE * abs(theory.missed[0])) / jumps
    noise = (variance * readings + (TAIL_DOUBT * false * readings) ** 2) / jumps**2
    return float(noise), float(counting + left**2)


def _foreseen(fit: Fit, width: Fraction) -> Sensor:
    """The sensor with readings of another width, if its noise averages out as white noise does."""
    if not fit.response:
        return fit.sensor.at_bin(width)
    response = fit.response.with_width(width)
    aperture = response.aperture(response.spacing, width)
    longer = aperture * float(response.spacing) / (fit.sensor.reading_time or float(fit.dt))
    sensor = fit.sensor.at_bin(fit.dt * Fraction(longer or 1))
    return replace(sensor, dt=response.spacing).with_aperture(aperture)
