"""The power spectrum of the readings of a fit, beside that of the fitted model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainccinv

from jumpstats.counting.binning import spaced_means
from jumpstats.counting.periodogram import Segments
from jumpstats.models.liouvillian import relaxation_rate
from jumpstats.models.system import System
from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import Signal
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support.display import Displayed
from jumpstats.support.matrix_series import expm

RELAXATIONS = 200  # in a segment, so that the spectrum is flat for over a decade below its knee
LINE_TIME = 1.0  # seconds in a segment, which part the mains from its neighbours
FINEST_SHARE = 0.01  # of the relaxation time: dwells are read no more often
CELLS_PER_DECADE = 20
FALSE_LINE = 0.01  # the chance that noise alone is shown as a line
LINE_HEIGHT = 1.5  # times the model, at least
HANN_TIES = 1.94  # neighbouring frequencies that Hann's window ties into one


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Displayed):
    """The one-sided power spectral density of the readings, in their unit squared per hertz.

    Attributes
    ----------
    frequencies : ndarray, shape (cells,)
        In hertz. The cells widen with the frequency, but a narrow line keeps one of its own.
    power, errors : ndarray, shape (cells,)
        Of the signal that was analysed. `as_recorded` has it before hum and baseline were
        removed, or is None.
    expected : ndarray, shape (cells,)
        Of the fitted model behind the fitted sensor, including its white noise, `floor`.
    traps : ndarray, shape (sources, cells)
        The Lorentzian of each, if the signal is a sum of independent sources.
    """

    frequencies: np.ndarray
    power: np.ndarray
    errors: np.ndarray
    expected: np.ndarray
    floor: float
    as_recorded: np.ndarray | None
    traps: np.ndarray

    def rows(self) -> list[dict[str, Any]]:
        raw = self.power if self.as_recorded is None else self.as_recorded
        return [
            {"frequency": f, "power": self.power[i], "error": self.errors[i]}
            | {"model": self.expected[i], "noise_floor": self.floor, "as_recorded": raw[i]}
            | {f"trap_{k}": part[i] for k, part in enumerate(self.traps)}
            for i, f in enumerate(self.frequencies)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"frequencies": self.frequencies[[0, -1]], "floor": self.floor}


def spectrum_of(fit: Fit) -> Spectrum | None:
    """None if no stretch is long enough."""
    readings, sensor, system = fit.samples, fit.sensor, fit.system
    relaxation = relaxation_rate(system.liouvillian) or 1 / fit.recorded
    if isinstance(readings, Signal) and readings.kind == "dwells":
        widest = min(FINEST_SHARE / relaxation, float(np.diff(readings.stretches).max() * fit.dt))
        readings = readings.at_bin(readings.dt * max(1, int(widest / readings.dt)))
        sensor = sensor.at_bin(readings.dt)
    dt = float(readings.dt)
    if not (segments := Segments.of(readings, max(RELAXATIONS / relaxation, LINE_TIME) / dt)):
        return None
    power, raw = segments.power(readings), _as_recorded(fit)
    recorded = power if raw is None else segments.power(raw)
    covariances, noise = _model_of(fit, sensor, segments.length)
    parts = np.array([segments.expected(covariance, dt) for covariance in covariances])
    expected = parts.sum(axis=0) + 2 * dt * noise

    starts = _cells(np.maximum(power, recorded) / expected, len(segments.firsts))
    sizes = np.diff(starts, append=len(power))
    frequencies = np.arange(1, len(power) + 1) / (segments.length * dt)
    frequencies, power, recorded, expected, parts = (
        np.add.reduceat(series, starts, axis=-1) / sizes
        for series in (frequencies, power, recorded, expected, parts)
    )
    errors = power / np.sqrt(len(segments.firsts) * np.maximum(sizes / HANN_TIES, 1))
    before = None if raw is None else recorded
    traps = parts[: len(fit.traps)]
    return Spectrum(frequencies, power, errors, expected, 2 * dt * noise, before, traps)


def _model_of(fit: Fit, sensor: Sensor, lags: int) -> tuple[list[np.ndarray], float]:
    """The covariances that add, of each source or each channel, and the variance of the noise."""
    if isinstance(fit, TrapFit):
        each = map(fit.alone, range(len(fit.sources)))
        return [_covariance(x, own, 0, own.levels, lags) for x, own in each], fit.total.noise**2
    means, variances = _levels(sensor, fit.labels)
    instants = 0 if fit.exact_sensor is fit.sensor else int(fit.dt / fit.signal.finest_bin)
    covariances = [_covariance(fit.system, sensor, instants, part, lags) for part in means.T]
    return covariances, float(variances @ fit.system.occupation)


def _as_recorded(fit: Fit) -> Readings | None:
    if not (given := fit.signal.origin.before_subtraction):
        return None
    return spaced_means(given, fit.dt, fit.response.width if fit.response else fit.dt)


def _levels(sensor: Sensor, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A reading's mean and variance, by outcome and channel. States read as their numbers."""
    if channels := sensor.centres.shape[1]:
        return sensor.centres, sensor.spreads**2 * channels
    confusion, values = sensor.confusion(np.empty(0)), labels.astype(float)
    return (values @ confusion)[:, None], values**2 @ confusion - (values @ confusion) ** 2


def _covariance(
    system: System, sensor: Sensor, instants: int, means: np.ndarray, lags: int
) -> np.ndarray:
    """Of the noise-free readings, each an average over the end of its bin or of some `instants`."""
    generator, trace, state = system.liouvillian, system.basis.trace, system.stationary
    size, dt = len(generator), float(sensor.dt)
    width = 0.0 if not len(sensor.centres) else sensor.reading_time
    level = np.diag((means - means @ system.occupation)[system.shown])
    # Van Loan's block matrix gives the first two moments of an average in one exponential.
    evolving, reading = np.kron(np.eye(3), generator * width), np.kron(np.eye(3, k=1), level)
    moments = expm(evolving + reading)
    if instants:
        moments = np.linalg.matrix_power(
            expm(reading / instants) @ expm(evolving / instants), instants
        )
    first = moments[:size, size : 2 * size] @ expm(generator * (dt - width))
    states, step = (first @ state)[:, None], expm(generator * dt)
    while states.shape[1] < lags:
        states, step = np.hstack([states, step @ states]), step @ step
    variance = 2 * trace @ moments[:size, 2 * size :] @ state
    return np.append(variance, trace @ first @ states[:, : lags - 1])


def _cells(excess: np.ndarray, segments: int) -> np.ndarray:
    """Where each cell begins. `excess` is the power over the model's, at each frequency."""
    decades = np.log10(len(excess))
    smooth = np.unique(np.logspace(0, decades, int(CELLS_PER_DECADE * decades) + 2).astype(int))
    smooth = smooth[:-1] - 1
    sizes = np.diff(smooth, append=len(excess))
    usual = np.repeat([np.median(part) for part in np.split(excess, smooth[1:])], sizes)
    limit = max(gammainccinv(segments, FALSE_LINE / len(excess)) / segments, LINE_HEIGHT)
    lines = np.flatnonzero(np.diff(excess > limit * np.maximum(usual, 1), prepend=False))
    return np.union1d(smooth, lines)
