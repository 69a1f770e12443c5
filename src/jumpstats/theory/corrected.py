"""What the corrected cumulants of a model come to, exactly. See docs/correction.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from jumpstats.cumulants import derivatives
from jumpstats.models.system import System
from jumpstats.sensors import Sensor
from jumpstats.support.errors import InputError
from jumpstats.support.extrapolation import THINNINGS, at_any_time, weights_at_zero
from jumpstats.support.matrix_series import expm
from jumpstats.theory.detectors.base import Detector
from jumpstats.theory.detectors.binned import Binned, of_blocks

NOTHING_MISSED = 1e-7  # of the jumps; extrapolating from less would only magnify rounding
LARGEST_WEIGHT = 1e6


@dataclass(frozen=True, eq=False)
class Corrector:
    """The correction of a `system` behind a `sensor` with `thresholds`.

    blocks[b] propagates over one bin, joint with the reading b. `unmixing` is F⁻¹. The readings
    are thinned by 1, 2, …, and the results are summed with the `weights`. Those extrapolate to zero
    in the `abscissae`, the shares of the jumps that one state per level would miss.
    """

    system: System
    sensor: Sensor
    thresholds: np.ndarray
    blocks: np.ndarray
    unmixing: np.ndarray
    weights: np.ndarray
    abscissae: np.ndarray = field(default_factory=lambda: np.zeros(1))

    @staticmethod
    def of(system: System, sensor: Sensor, thresholds: np.ndarray, missed: bool) -> "Corrector":
        """With `missed`, it restores the missed jumps too."""
        exponent = system.liouvillian * float(sensor.dt)
        blocks = sensor.blocks(exponent, system.shown, thresholds)
        unmixing = _inverse(confusion_of(sensor, thresholds, system.n_outcomes))
        plain = Corrector(system, sensor, thresholds, blocks, unmixing, np.ones(1))
        if not missed:
            return plain
        hidden = len(system.liouvillian) > system.n_outcomes
        shares = (
            Corrector.of(_lumped(system), sensor, thresholds, False) if hidden else plain
        ).missed
        if not shares[-1] - shares[0] > NOTHING_MISSED:
            return plain
        return replace(plain, weights=weights_at_zero(shares), abscissae=shares)

    @staticmethod
    def behind(system: System, detector: Detector, missed: bool) -> "Corrector":
        if detector.sensor is None:
            raise InputError(
                "only a detector with bins has readings to correct. Use a sampling, integrating "
                "or analog one."
            )
        given = detector.thresholds
        return Corrector.of(
            system, detector.sensor, given if len(given) else detector.sensor.halfway, missed
        )

    @property
    def detector(self) -> Binned:
        return Binned.of(self.sensor, self.thresholds)

    @property
    def thinnings(self) -> tuple[int, ...]:
        return THINNINGS[: len(self.weights)]

    @cached_property
    def distances(self) -> np.ndarray:
        """A counter of all jumps, either way, which passing a level doesn't change."""
        if (ranks := self.sensor.ranks) is None:
            return 1 - np.eye(self.system.n_outcomes, dtype=np.int64)
        return np.abs(ranks[:, None] - ranks)

    @cached_property
    def jump_rate(self) -> float:
        """Of the true process, by that counter."""
        return float((self.distances * self.system.outcome_rates).sum(0) @ self.system.occupation)

    @cached_property
    def missed(self) -> np.ndarray:
        """The share of the jumps that each thinning misses, once the misreadings are undone."""
        system, seen = self.system, []
        for k in THINNINGS:
            blocks = self._thinned(k)
            pairs = (system.basis.trace @ blocks) @ (blocks @ system.stationary).T
            seen.append(np.sum(self.distances * pairs) / float(k * self.sensor.dt))
        return 1 - np.array(seen) / self.jump_rate

    @cached_property
    def noise_per_reading(self) -> tuple[float, float]:
        """The variance that misreadings add to that count, and the mean that is taken off it."""
        weights, steps = self.unmixing, self.distances
        variance = false = 0.0
        for a, probabilities in enumerate(np.linalg.inv(weights).T):
            covariance = (weights * probabilities) @ weights.T
            covariance[a, a] -= 1
            alone = 4 * steps[a] @ covariance @ steps[a]
            with_neighbour = np.trace(steps @ covariance @ steps @ covariance)
            variance += self.system.occupation[a] * (alone + with_neighbour)
            false += self.system.occupation[a] * probabilities @ steps @ probabilities
        gain = self.weights @ (1 / np.array(self.thinnings))
        return gain**2 * variance, gain * false

    @property
    def occupation(self) -> np.ndarray:
        return self._thinned(1) @ self.system.stationary @ self.system.basis.trace

    def cumulants(self, count: np.ndarray, times: Sequence[Fraction], order: int) -> np.ndarray:
        """The factorial ones, by time and order."""
        parts = [
            at_any_time(times, k * self.sensor.dt, partial(self._of_windows, k, count, order))
            for k in self.thinnings
        ]
        return np.tensordot(self.weights, parts, axes=1)

    def _of_windows(self, k: int, count: np.ndarray, order: int, widths: list[int]) -> np.ndarray:
        step = k * self.sensor.dt
        function = of_blocks(self._thinned(k), step, self.system, count)
        return derivatives(function.series([width * step for width in widths], order, 1.0))

    def _thinned(self, k: int) -> np.ndarray:
        """The blocks of every k-th reading, by the true outcome that they are weighted for."""
        blocks = np.tensordot(self.unmixing, self.blocks, axes=1)
        return blocks @ expm(self.system.liouvillian * float((k - 1) * self.sensor.dt))


def confusion_of(sensor: Sensor, thresholds: np.ndarray, outcomes: int) -> np.ndarray:
    """F, as the blocks of a system that stays put have it."""
    blocks = sensor.blocks(np.zeros((outcomes, outcomes)), np.arange(outcomes), thresholds)
    return blocks.sum(axis=1)


def _lumped(system: System) -> System:
    """One state per level, with the same mean rates."""
    rates = np.maximum(system.outcome_rates, 0)
    return System.from_liouvillian(list(range(len(rates))), rates - np.diag(rates.sum(axis=0)))


def _inverse(confusion: np.ndarray) -> np.ndarray:
    if not np.linalg.cond(confusion) < LARGEST_WEIGHT:
        raise InputError(
            "the readings don't tell all outcomes apart, so the misreadings can't be undone. "
            "Use a wider bin, or thresholds that lie between the levels."
        )
    return np.linalg.inv(confusion)
