"""The decoded path, less what decoding does to a simulation of the fitted model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.correction.estimator import (
    MODEL_DOUBT,
    MOST_MISSED,
    SteadyEstimator,
    as_read,
    resampled,
)
from jumpstats.correction.ratios import ratios_of
from jumpstats.counting.binning import rebin
from jumpstats.counting.uncertain import Uncertain
from jumpstats.counting.weighted import WeightedSignal
from jumpstats.rates.decoded_path import decodable, path_of
from jumpstats.rates.fit import Fit
from jumpstats.records.kinds import Samples
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.sensors.trajectory import Trajectory, simulated_signal
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.support import progress
from jumpstats.support.units import show_time

LONGER = 4  # than the record, so that the simulation adds little to the error
MOST_VALUES = 4_000_000  # samples or photons in it
FINER = 256  # than a bin: the steps in which the true path is told
DELAYS = 4
PATH_SEED, NOISE_SEED = 0, 1


@dataclass(frozen=True, eq=False)
class Decoded(SteadyEstimator):
    """`readings` are the record's decoded path. `seen` is that of a simulation of `true`."""

    method = "decoded"
    true: WeightedSignal
    seen: WeightedSignal
    missed: bool

    @staticmethod
    def of_fit(fit: Fit, count: np.ndarray, missed: bool) -> "Decoded":
        progress.report("Decoding a simulation of the fitted model")
        sensor, samples = decodable(fit)
        system, dt = fit.system, sensor.dt
        affordable = MOST_VALUES / sensor.values_per_second(system.occupation)
        duration = float(dt * int(min(LONGER * samples.duration, affordable) / dt))
        path = draw_trajectory(system, duration, np.random.default_rng(PATH_SEED))
        tick = dt / FINER
        true = simulated_signal(path.outcomes, np.rint(path.times / float(tick)), tick, "dwells")
        twin = _recorded(sensor, path, fit.response.smear if fit.response else 0.0)
        return Decoded(
            as_read(path_of(fit, sensor, samples), fit.labels, count),
            system,
            as_read(true if missed else true.at_bin(dt), np.arange(len(fit.labels)), count),
            as_read(path_of(fit, sensor, twin), fit.labels, count),
            missed,
        )

    @property
    def assumes(self) -> str:
        kept = "" if self.missed else " Jumps within one bin stay missed."
        return (
            "On its way between two levels the signal passes a third, which a threshold would "
            f"count. So the most likely path is counted, in bins of {show_time(self.dt)}. This "
            f"assumes that it errs as it does on a simulation of the fitted model.{kept}"
        )

    @property
    def obstacle(self) -> str:
        missed = 1 - len(self.seen.events.steps) / max(len(self.true.events.steps), 1)
        if missed < MOST_MISSED:
            return ""
        return f"the most likely path misses {missed:.0%} of the jumps, too many to restore"

    def cumulants(self, times: Sequence[Fraction], order: int, windows: str) -> Uncertain:
        return self._shifted(lambda path: resampled(path, times, order, windows))

    def occupation(self) -> Uncertain:
        return self._shifted(WeightedSignal.occupation)

    def log_ratios(self, t: Fraction, n: np.ndarray) -> Uncertain:
        return self._shifted(lambda path: ratios_of(path, t, n))

    def _shifted(self, statistic: Callable[[WeightedSignal], np.ndarray]) -> Uncertain:
        found = statistic(self.readings)
        shift, *deviations = np.moveaxis(statistic(self.true) - statistic(self.seen), -1, 0)
        found[..., 0] += shift
        return Uncertain.of(found, deviations, [MODEL_DOUBT * shift])


def _recorded(sensor: Sensor, path: Trajectory, smear: float) -> Readings:
    """A filter spreads each jump over `smear`, as a mean of delayed paths with one noise does."""

    def delayed(delay: float) -> Readings:
        times = np.concatenate([[0], np.minimum(path.times[1:] + delay, path.times[-1])])
        record = sensor.record(Trajectory(times, path.outcomes), np.random.SeedSequence(NOISE_SEED))
        return rebin(record, sensor.dt)

    first = delayed(0.0)
    if not (smear and isinstance(first, Samples)):
        return first
    others = (delayed(smear * k / DELAYS) for k in range(1, DELAYS))
    total = sum((each.values for each in others if isinstance(each, Samples)), first.values)
    return replace(first, values=total / DELAYS)
