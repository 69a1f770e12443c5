"""The rates and the sensor at the maximum of the likelihood."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.counting.dwells import JumpTally
from jumpstats.fitting.maximum import Errors, Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.fitting.starts import best_maximum
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameters
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, by_transition, rate_rows
from jumpstats.rates.parameters import ParameterReport
from jumpstats.rates.readout_check import ReadoutFailure
from jumpstats.search.measurement import Measurement
from jumpstats.search.response import Response
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import Seconds, show_time
from jumpstats.theory.detectors import Binned
from jumpstats.theory.model import Model

if TYPE_CHECKING:
    from jumpstats.rates.traps import Trap

MANY_DWELLS = 2000  # from here on, each of the likelihood's blocks holds several
SMALL_SHARE = 0.01  # of an error, within which any function of the parameters is linear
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
    likelihood: RecordLikelihood
    maximum: Maximum
    spaced: Measurement | None = None  # behind a filter: the readings that are independent
    response: Response | None = None  # how wide those are, and how far apart
    failure: ReadoutFailure | None = None
    false_level: bool = False
    averaged: bool = False  # the readings were spaced because their noise is not Gaussian
    sharp: bool = False  # the record's own samples were taken at instants
    overshoot: float = 0.0  # of a jump, in those samples
    known_sensor: bool = False  # from other records, so that it is never fitted to this one

    @property
    def labels(self) -> np.ndarray:
        """The record's names for the model's outcomes."""
        return self.signal.labels

    @property
    def kinetics(self) -> ConstantRates:
        assert isinstance(self.likelihood.kinetics, ConstantRates)
        return self.likelihood.kinetics

    @property
    def log_likelihood(self) -> float:
        return self.maximum.log_likelihood

    @property
    def converged(self) -> bool:
        return self.maximum.converged

    @property
    def parameter_count(self) -> int:
        return len(self.likelihood.parameters)

    @cached_property
    def system(self) -> System:
        return self.kinetics.system_at(self.maximum.values)

    @cached_property
    def sensor(self) -> Sensor:
        return self.likelihood.sensor_at(self.maximum.values)

    @property
    def exact_sensor(self) -> Sensor:
        """The mean of a few point samples misses fewer jumps than an average over all the bin."""
        if not self.sharp or self.response or not self.sensor.reading_time:
            return self.sensor
        number = int(self.dt / self.signal.finest_bin)
        return self.sensor.of_instants(number) if number > 1 else self.sensor

    @property
    def dt(self) -> Fraction:
        return self.likelihood.sensor.dt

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
        return self.likelihood.start_at(self.maximum.values, self.system.liouvillian)

    @cached_property
    def start_p_value(self) -> float:
        """The chance of a start this far from the stationary state, by the likelihood ratio."""
        if not self.likelihood.free_start:
            return 1.0
        gain = self.log_likelihood - self.refit(self.kinetics, free_start=False).log_likelihood
        return float(chdtrc(len(self.likelihood.start_parameters), max(2 * gain, 0)))

    @cached_property
    def errors(self) -> dict[str, Errors]:
        progress.report("Finding the errors of the rates")
        hidden_states = len(self.system.names) > len(self.labels)
        return self.maximum.errors(
            ridges=hidden_states, sandwich=self.expected_dwells > MANY_DWELLS
        )

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        return by_transition(self.kinetics, self.free_rates)

    @cached_property
    def free_rates(self) -> dict[str, Estimate]:
        """By parameter, with standard errors from the curvature of the likelihood."""
        estimates = {}
        for name in self.kinetics.groups:
            value, own = self.maximum.values[name], self.errors[name]
            error, limit = own.error, own.upper_limit
            # Past one jump per bin the likelihood levels off, which its curvature doesn't show.
            if limit * self.bin > 1:
                limit, error = math.nan, error if error < value / 4 else math.inf
            estimates[name] = self.judged(Estimate.of_curvature(value, error, limit))
        return estimates

    @cached_property
    def nearby_systems(self) -> list[System]:
        """With the rates moved by a SMALL_SHARE of an error, in each independent direction."""
        plain = ParameterReport(self.likelihood, self.maximum, self.kinetics.parameters, False)
        wider = {n: self.errors[n].error / (plain.errors[n][0] or 1) for n in plain.free}
        report = replace(plain, widening={n: x if x > 1 else 1 for n, x in wider.items()})
        return [self.kinetics.system_at(values) for values in report.nearby(SMALL_SHARE)]

    @property
    def spacing_ratio(self) -> float:
        """The widest gap between neighbouring levels over the narrowest, or 1 with no filter."""
        if not self.response:
            return 1.0
        from scipy.cluster.hierarchy import linkage  # slow to import, and seldom needed

        gaps = linkage(self.sensor.centres, "single")[:, 2]
        return float(gaps.max() / gaps.min())

    @property
    def overshoots(self) -> dict[tuple[int, int, int], float]:
        """By outcomes (a, b, c): how much of the way from b to c a jump from a to b overshoots."""
        if not self.overshoot:
            return {}
        levels, found = self.sensor.centres, {}
        for a, b, c in permutations(range(len(levels)), 3):
            jump, beyond = levels[b] - levels[a], levels[c] - levels[b]
            found[a, b, c] = max(self.overshoot * jump @ beyond / (beyond @ beyond), 0)
        return found

    @property
    def response_time(self) -> float:
        """For how long a reading may remember a jump in a way that the sensor doesn't describe."""
        if not self.sensor.has_memory:
            return 0.0
        smear = self.response.smear if self.response else 0.0
        return min(self.sensor.reading_time, math.hypot(smear, self.signal.finest_bin))

    def likelihood_of(self, kinetics: Kinetics) -> RecordLikelihood:
        return replace(self.likelihood, kinetics=kinetics)

    @cached_property
    def traps(self) -> list["Trap"]:
        """The independent sources whose sum it is; none, for a fit of levels."""
        return []

    def times_left(self, cuts: np.ndarray) -> dict[str, np.ndarray]:
        """By parameter, the time in the outcome that it leaves, between these `cuts` in bins."""
        times, outcomes = JumpTally.of(self.signal, cuts).time, self.system.outcomes
        return {name: times[outcomes[group[0][0]]] for name, group in self.kinetics.groups.items()}

    def judged(self, estimate: Estimate) -> Estimate:
        """Whatever rests on this fit is no better than its readout and its maximum."""
        return estimate if self.reliable and self.converged else estimate.doubted()

    @cached_property
    def plausible_sensors(self) -> list[Sensor]:
        """The sensor, moved by one standard error in each of its independent directions."""
        likelihood, maximum = replace(self.likelihood, held=False), self.maximum
        if not (names := list(likelihood.sensor.parameters)):
            return []
        if self.likelihood.held:
            maximum = maximise(
                likelihood, Parameters(likelihood.parameters | maximum.parameters), steps=0
            )
        return [likelihood.sensor_at(each) for each in maximum.deviations(names, rough=True)]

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
        dwells = max(self.signal.jump_count + 1, FEWEST_OBSERVATIONS)
        return self.parameter_count * math.log(dwells) - 2 * self.log_likelihood

    def refit(self, kinetics: ConstantRates, *, free_start: bool | None = None) -> "Fit":
        """Other kinetics on the same readings, so that the likelihoods can be compared."""
        free_start = self.likelihood.free_start if free_start is None else free_start
        likelihood = replace(self.likelihood, kinetics=kinetics, free_start=free_start)
        known = self.maximum.values | likelihood.start_parameters.current
        maximum = best_maximum(likelihood, self.system.outcome_rates, known)
        return replace(self, likelihood=likelihood, maximum=maximum)

    def _facts(self) -> dict[str, object]:
        return {**self.rates, "bin": show_time(self.dt)}

    def _rows(self) -> list[dict[str, Any]]:
        return rate_rows(self.rates)


def propagated(value: np.ndarray, nearby: list[np.ndarray]) -> np.ndarray:
    """The error of a function of the parameters, from its values a SMALL_SHARE of an error away."""
    return np.linalg.norm(np.subtract(nearby, value), axis=0) / SMALL_SHARE
