"""The rates and the sensor at the maximum of the likelihood."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.fitting.objective import Objective, climb
from jumpstats.fitting.optimise import Uncertainty, rough_covariance, uncertainty
from jumpstats.models.scheme import Scheme
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, by_transition, rate_rows
from jumpstats.rates.readout_check import Failure
from jumpstats.search.measurement import Measurement
from jumpstats.search.response import Response
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import Seconds, show_time
from jumpstats.theory.detectors import Binned
from jumpstats.theory.model import Model

MANY_DWELLS = 2000  # from here on, each of the likelihood's blocks holds several
FEWEST_OBSERVATIONS = 8  # so that a parameter always costs at least what it does in AIC


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """The most likely rates and sensor. `fit_rates` returns one.

    Attributes
    ----------
    rates : dict of str to Estimate
        In 1/s, by transition.
    system : System
        With the fitted rates.
    sensor : Sensor
        The fitted instrument; `readout` has its numbers, and `detector` adds the thresholds.
    bin : float
        The bin of the likelihood in seconds, which may differ from the signal's. `dt` is exact.
    log_likelihood, bic : float
        They can be compared only between fits of the same readings.

    Examples
    --------
    >>> fit = js.fit_rates(trace)
    >>> list(fit.rates), fit.rates["0 -> 1"].status
    (['0 -> 1', '1 -> 0'], 'fitted')
    """

    signal: Measurement
    samples: Readings  # those that the likelihood took
    objective: Objective
    x: np.ndarray
    converged: bool
    spaced: Measurement | None = None  # behind a filter: the readings that are independent
    response: Response | None = None  # how wide those are, and how far apart
    failure: Failure | None = None  # of the readout
    false_level: bool = False
    averaged: bool = False  # the readings were spaced because their noise is not Gaussian
    sharp: bool = False  # the record's own samples were taken at instants

    @property
    def labels(self) -> np.ndarray:
        """The record's names for the model's outcomes."""
        return self.signal.labels

    @cached_property
    def log_likelihood(self) -> float:
        return self.objective.likelihood(self.x)

    @cached_property
    def system(self) -> System:
        return self.objective.scheme.system(self.objective.split(self.x)[0])

    @cached_property
    def sensor(self) -> Sensor:
        return self.objective.sensor_at(self.x)

    @property
    def exact_sensor(self) -> Sensor:
        """The mean of a few point samples misses fewer jumps than an average over all the bin."""
        if not self.sharp or self.response or not self.sensor.reading_time:
            return self.sensor
        number = int(self.dt / self.signal.finest_bin)
        return self.sensor.of_instants(number) if number > 1 else self.sensor

    @property
    def dt(self) -> Fraction:
        return self.objective.sensor.dt

    @property
    def bin(self) -> float:
        return Seconds(self.dt)

    @property
    def readout(self) -> dict[str, Any]:
        return self.sensor.describe()

    @property
    def detector(self) -> Binned:
        """The detector that made the digitised signal."""
        # Filtered noise doesn't scale from the fit's bins to the signal's, so ask the histogram.
        sensor = self.signal.sensor if self.spaced else self.sensor.at_bin(self.signal.dt)
        return Binned.of(sensor, self.signal.thresholds)

    @cached_property
    def independent(self) -> "Fit":
        """With a signal whose readings are independent, as the theory takes them."""
        return replace(self, signal=self.spaced, spaced=None) if self.spaced else self

    @property
    def reliable(self) -> bool:
        return not (self.failure or self.false_level)

    def model(self, count: Count = None) -> Model:
        """The fitted system behind the fitted detector. `count` names the record's own outcomes."""
        matrix = counting_matrix(count, self.labels.tolist())
        return Model(self.system, count=matrix, detector=self.detector)

    @property
    def start(self) -> np.ndarray:
        """The state in which each stretch's first bin begins."""
        return self.objective.start_at(self.x)

    @cached_property
    def start_p_value(self) -> float:
        """The chance of a start this far from the stationary state, by the likelihood ratio."""
        if not (scheme := self.objective.scheme).free_start:
            return 1.0
        gain = self.log_likelihood - self.refit(scheme, free_start=False).log_likelihood
        return float(chdtrc(len(scheme.first_angles), max(2 * gain, 0)))

    @cached_property
    def uncertainty(self) -> Uncertainty:
        progress.report("Finding the errors of the rates")
        return uncertainty(
            self.objective.likelihood,
            self.x,
            hidden_states=len(self.system.names) > len(self.labels),
            independent_blocks=self.expected_dwells > MANY_DWELLS,
        )

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        """By transition, with standard errors from the curvature of the likelihood."""
        estimates, errors = [], self.uncertainty.errors
        for scale, root, error in zip(self.objective.scale, np.abs(self.x), errors, strict=False):
            value, spread = scale * root**2, 2 * scale * root * error
            limit = scale * (root + 2 * error) ** 2
            # Past one jump per bin the likelihood levels off, which its curvature doesn't show.
            if limit * self.bin > 1:
                limit, spread = math.nan, spread if spread < value / 4 else math.inf
            estimate = Estimate.judged(value, spread, limit)
            estimates.append(estimate if self.reliable else estimate.doubted())
        return by_transition(self.objective.scheme, estimates)

    @cached_property
    def plausible_sensors(self) -> list[Sensor]:
        """The sensor, moved by one standard error in each of its independent directions."""
        objective, x, rates = self.objective, self.x, len(self.objective.scale)
        if not len(parameters := objective.sensor.parameters):
            return []
        if objective.held:
            objective, x = replace(objective, held=False), np.insert(x, rates, parameters)
        own = slice(rates, rates + len(parameters))
        variances, directions = np.linalg.eigh(rough_covariance(objective.likelihood, x)[own, own])
        steps = directions * np.sqrt(np.abs(variances))
        return [objective.sensor.varied(x[own] + step) for step in steps.T]

    @property
    def expected_dwells(self) -> float:
        """How many true dwells the record holds. A threshold may show many more."""
        system = self.system
        steady = system.outcome_rates.sum(axis=0) @ system.occupation * self.recorded
        # A shot that begins far from the stationary state jumps about once more.
        moved = np.abs((self.start - system.stationary) * system.basis.trace).sum() / 2
        return float(steady + moved * len(self.samples.stretches))

    @property
    def recorded(self) -> float:
        """The time outside the gaps, in seconds."""
        return float(np.diff(self.samples.stretches).sum() * float(self.dt))

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with a dwell as one observation. Lower is better."""
        dwells = max(len(self.signal.outcomes), FEWEST_OBSERVATIONS)
        return len(self.x) * math.log(dwells) - 2 * self.log_likelihood

    def refit(self, scheme: Scheme, *, free_start: bool | None = None) -> "Fit":
        """Another scheme on the same readings, so that the likelihoods can be compared."""
        old, seen = self.objective, self.system.outcome_rates
        scheme = scheme.with_start(free=old.scheme.free_start if free_start is None else free_start)
        objective, x, converged = climb(scheme, old.sensor, old.symbols, seen, old.split(self.x)[1])
        return replace(self, objective=objective, x=x, converged=converged)

    def _facts(self) -> dict[str, object]:
        return {**self.rates, "bin": show_time(self.dt)}

    def _rows(self) -> list[dict[str, Any]]:
        return rate_rows(self.rates)
