"""The one sensor of a sweep, fitted where the traces jump most, and the likelihood of them all."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from jumpstats.counting.binning import rebin, spaced_means
from jumpstats.fitting.likelihood import Sum
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Values
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Record, Samples
from jumpstats.records.stacks.join import joined
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support.units import Time
from jumpstats.sweeps.track import Levels
from jumpstats.sweeps.tracked import Tracked, at_known_levels

ENOUGH_JUMPS = 1000
BUSY = 0.3  # of the busiest trace's jumps; slower traces would blur the rates of the pool
NOISE_STEP = 0.1  # noise that differs by less than this changes no rate
LEVEL_STEP = 0.01  # of the range of the levels; nor does a level that differs by less


@dataclass(frozen=True, eq=False)
class SharedSensor:
    """The `fit` of the traces in the `pool`, and the `readings` of every trace.

    Along the sweep, the sensor's levels move by `shifts`, of the shape (traces, outcomes), and
    the logarithm of its noise by `louder`, of the shape (traces,).
    """

    fit: Fit
    readings: list[Readings]
    shifts: np.ndarray
    louder: np.ndarray
    pool: list[int]

    def sensor_of(self, trace: int) -> Sensor:
        return self.fit.sensor.moved(self.shifts[trace], np.exp(self.louder[trace]))

    def likelihood(
        self, kinetics: Kinetics, traces: Iterable[int], conditions: Values, free_start: bool
    ) -> Sum:
        """Of these traces, numbered anew. Those whose sensors hardly differ are one term."""
        groups, terms = dict[bytes, dict[int, int]](), []
        step = LEVEL_STEP * np.ptp(self.fit.sensor.centres) if self.shifts.size else 1
        for number, k in enumerate(traces):
            cell = np.append(self.shifts[k] / step, self.louder[k] / NOISE_STEP).round().astype(int)
            groups.setdefault(cell.tobytes(), {})[number] = k
        for group in groups.values():
            own = list(group.values())
            sensor = self.fit.sensor.moved(
                self.shifts[own].mean(axis=0), np.exp(self.louder[own].mean())
            )
            term = RecordLikelihood.of(kinetics, sensor, [self.readings[k] for k in own])
            known = {"conditions": conditions, "free_start": free_start, "held": True}
            terms.append(replace(term, numbers=np.array(list(group)), **known))  # type: ignore[arg-type]
        return Sum(tuple(terms))


def shared_sensor(levels: Levels, invert: bool, bin: Time | None) -> SharedSensor:
    traces = sorted(levels.traces, key=lambda trace: -trace.jumps)
    best = traces[0]
    pool = [t for t in traces if t.jumps >= BUSY * best.jumps and _alike(t, best)]
    pool = pool[: int(np.searchsorted(np.cumsum([t.jumps for t in pool]), ENOUGH_JUMPS)) + 1]
    if not len(best.levels):  # states need no common rates, and each outcome must be among them
        pool = traces
    signal = at_known_levels(joined([t.record for t in pool])[0], levels.dt, best.levels, invert)
    fit = fit_rates(signal, bin=bin if len(best.levels) else None)
    shifts = [t.levels for t in levels.traces] - np.mean([t.levels for t in pool], axis=0)
    shifts = shifts[:, :: -1 if invert else 1] * float(fit.dt / levels.dt)
    louder = np.log([t.noise for t in levels.traces]) - np.log(np.mean([t.noise for t in pool]))
    readings, pooled = [_readings(t.record, fit) for t in levels.traces], set(pool)
    numbers = [k for k, trace in enumerate(levels.traces) if trace in pooled]
    return SharedSensor(fit, readings, shifts, louder, numbers)


def _alike(one: Tracked, other: Tracked) -> bool:
    near = np.abs(one.levels - other.levels) <= 3 * LEVEL_STEP * np.abs(other.levels).max(initial=0)
    return bool(near.all() and abs(np.log(one.noise / other.noise)) < NOISE_STEP)


def _readings(record: Record, fit: Fit) -> Readings:
    if fit.response and isinstance(record, Samples):
        return spaced_means(record, fit.dt, fit.response.width)
    return rebin(record, fit.dt)
