"""Signed weights undo the misreadings, and thinned readings show how many jumps were missed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from jumpstats.correction.bins import TAIL_DOUBT, best_corrector, in_best_bins
from jumpstats.correction.estimator import MODEL_DOUBT, MOST_MISSED, SteadyEstimator, resampled
from jumpstats.correction.hidden import with_hidden_state
from jumpstats.correction.ratios import ratios_in, ratios_of
from jumpstats.counting.digitizer import Digitizer
from jumpstats.counting.uncertain import Uncertain
from jumpstats.counting.weighted import WeightedSignal
from jumpstats.rates.fit import Fit
from jumpstats.records.kinds import Record
from jumpstats.sensors import Sensor
from jumpstats.support import threads
from jumpstats.support.extrapolation import weights_at_zero
from jumpstats.support.units import show_time
from jumpstats.theory.corrected import Corrector, confusion_of
from jumpstats.theory.detectors import Sampling

HARMLESS = 0.03  # of the statistical error of the jump rate
SIGNIFICANT = 2  # standard errors
REMAINDER_DOUBT = 1 / 3  # of what the extrapolation leaves in the fitted model
FEW_MISSED = 0.005  # of the jumps; nothing that matters is then left, whatever the model


@dataclass(frozen=True, eq=False)
class Signed(SteadyEstimator):
    """`theory` is that of the fitted model. Its `sensor` might as well be any of the `plausible`.

    With `missed`, the missed jumps are restored too.
    """

    method = "signed-weights"
    theory: Corrector
    plausible: Sequence[Sensor]
    missed: bool

    @staticmethod
    def of_fit(
        fit: Fit, count: np.ndarray, missed: bool, misfit: bool, duration: float
    ) -> "Signed":
        """With the bin and the thresholds that suit a record of this `duration`.

        `misfit` says that the fitted model fails to describe the record.
        """
        fit = in_best_bins(fit, missed, duration)
        theory = best_corrector(fit.system, fit.exact_sensor, missed, duration)
        readings = weighted(fit.samples, theory, fit.labels, count)
        if missed and misfit and FEW_MISSED < theory.missed[0] < MOST_MISSED:
            fit = with_hidden_state(fit, readings.signal, theory.thresholds)
            theory = best_corrector(fit.system, fit.exact_sensor, missed, duration)
            readings = weighted(fit.samples, theory, fit.labels, count)
        return Signed(readings, theory.system, theory, fit.plausible_sensors, missed)

    @property
    def assumes(self) -> str:
        step = show_time(self.dt)
        noise = f"the noise is as fitted, and independent in readings {step} apart"
        if not self.missed:
            return f"This assumes that {noise}. Jumps that fall between two readings stay missed."
        return f"This assumes that {noise}, and that no state lives much shorter than that."

    @property
    def jumps(self) -> float:
        return self.theory.jump_rate * self.recorded

    @property
    def noisy(self) -> bool:
        return self.theory.noise_per_reading[0] > self.theory.jump_rate * float(self.dt)

    @property
    def obstacle(self) -> str:
        if not self.missed:
            return ""
        seen = self._jump_rates[:, 0]
        missed = max(self.theory.missed[0], 1 - seen[0] / (self.theory.weights @ seen))
        if missed < MOST_MISSED:
            return ""
        return (
            f"readings {show_time(self.dt)} apart miss {missed:.0%} of the jumps, too many to "
            "extrapolate from, and closer ones are too noisy or can't be had. "
            "`correct='noise'` takes out the misreadings alone"
        )

    def cumulants(self, times: Sequence[Fraction], order: int, windows: str) -> Uncertain:
        theory, count = self.theory, self.readings.count
        parts = _by_thinning(self._thinned, times, order, windows)
        found = np.tensordot(theory.weights, parts, axes=1)
        expected = theory.cumulants(count, times, order)
        doubts = [rival.cumulants(count, times, order) - expected for rival in self._rivals]
        if not self.missed:
            return Uncertain.of(found, doubts)
        left = expected - self.model.cumulants(times, order).factorial
        found[..., 0] -= left
        bend = np.tensordot(self._bend, parts[..., 0], axes=1)
        return Uncertain.of(found, doubts, [REMAINDER_DOUBT * left, self._convergence * bend])

    def occupation(self) -> Uncertain:
        """A bin with a leap in it reads as a level between; the fitted rates say how often."""
        expected, found = self.theory.occupation, self.readings.occupation()
        passing = (expected - self.theory.system.occupation) * self.missed
        found[:, 0] -= passing
        doubts = [rival.occupation - expected for rival in self._rivals]
        return Uncertain.of(found, doubts, [REMAINDER_DOUBT * passing])

    def log_ratios(self, t: Fraction, n: np.ndarray) -> Uncertain:
        """A single P(N) has no signed estimate here, so the fitted model gives the shift."""
        seen = self.model.with_detector(self.theory.detector)
        true = seen.with_detector(None if self.missed else Sampling(self.dt))
        found, shift = ratios_of(self.readings, t, n), ratios_in(true, t, n) - ratios_in(seen, t, n)
        found[:, 0] += shift
        return Uncertain.of(found, remainder=[MODEL_DOUBT * shift])

    @cached_property
    def _thinned(self) -> list[list[WeightedSignal]]:
        """Every k-th reading, from each of the first k on."""
        signal = self.readings.signal
        further = [
            [self.readings.of(signal.after(first).at_bin(k * self.dt)) for first in range(k)]
            for k in self.theory.thinnings[1:]
        ]
        return [[self.readings], *further]

    @cached_property
    def _jump_rates(self) -> np.ndarray:
        """By thinning, each with its deviations."""
        distances = self.theory.distances
        counted = [[each.counting(distances) for each in phases] for phases in self._thinned]
        return _by_thinning(counted, [self.dt], 1, "sliding")[:, 0, 0] / float(self.dt)

    @cached_property
    def _bend(self) -> np.ndarray:
        """The weights that give the parabola's value at zero less the straight line's."""
        weights = self.theory.weights
        if len(weights) == 1:
            return np.zeros(1)
        return weights - np.append(weights_at_zero(self.theory.abscissae[:2]), 0)

    @cached_property
    def _convergence(self) -> float:
        """How the terms of the extrapolation shrink, where the record bends more than its model."""
        theory, seen = self.theory, self._jump_rates
        bend = Uncertain.of(self._bend @ seen)
        expected = -self._bend @ theory.missed[: len(seen)] * (theory.weights @ seen[:, 0])
        step = (theory.weights - self._bend) @ seen[:, 0] - seen[0, 0]
        real = abs(bend.value - expected) - SIGNIFICANT * bend.error(self.blocks(self.dt))
        return float(min(real / abs(step), 1)) if real > 0 else 0.0

    @cached_property
    def _rivals(self) -> list[Corrector]:
        """The correction with F off by one standard error, in each direction that matters."""
        theory, size = self.theory, len(self.readings.labels)
        cuts, occupation = theory.thresholds, np.maximum(theory.system.occupation, 1e-12)
        shifts = [
            (theory.unmixing @ confusion_of(sensor, cuts, size) - np.eye(size)) * occupation
            for sensor in self.plausible
        ]
        shifts.append(TAIL_DOUBT * (theory.unmixing - np.eye(size)) * occupation)
        _, sizes, directions = np.linalg.svd(np.reshape(shifts, (-1, size**2)), full_matrices=False)
        matter = sizes * self.recorded / float(self.dt) > HARMLESS * np.sqrt(self.jumps)
        shifts = list((sizes[:, None] * directions)[matter].reshape(-1, size, size) / occupation)
        return [replace(theory, unmixing=(np.eye(size) + s) @ theory.unmixing) for s in shifts]


def weighted(
    record: Record, theory: Corrector, labels: np.ndarray, count: np.ndarray
) -> WeightedSignal:
    """A record as the sensor and the thresholds of `theory` read it."""
    digitizer = Digitizer.of(theory.sensor, theory.thresholds)
    return WeightedSignal(digitizer.apply(record), labels, theory.unmixing, count)


def _by_thinning(
    thinned: list[list[WeightedSignal]], times: Sequence[Fraction], order: int, windows: str
) -> np.ndarray:
    signals = [signal for phases in thinned for signal in phases]
    count = partial(resampled, times=times, order=order, windows=windows)
    size = len(signals[0].signal.outcomes)
    found = iter(threads.each(count, signals, size, "Taking the detector out"))
    return np.array([np.mean([next(found) for _ in phases], axis=0) for phases in thinned])
