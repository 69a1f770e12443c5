"""The one sensor of a sweep, fitted where the traces jump most, and as each trace has it."""

from dataclasses import dataclass

import numpy as np

from jumpstats.counting.binning import rebin, spaced_means
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Record, Samples
from jumpstats.records.stacks.join import joined
from jumpstats.sensors import Sensor
from jumpstats.sensors.base import Readings
from jumpstats.support.units import Time
from jumpstats.sweeps.track import Levels
from jumpstats.sweeps.tracked import Tracked, at_known_levels

ENOUGH_JUMPS = 1000
BUSY = 0.3  # of the busiest trace's jumps; slower traces would blur the rates of the pool
NOISE_STEP = 0.1  # noise that differs by less than this changes no rate
LEVEL_STEP = 0.03  # of the brightest level, within which traces are pooled


@dataclass(frozen=True, eq=False)
class SharedSensor:
    """The `fit` of the pooled traces, and for every trace its sensor and its readings."""

    fit: Fit
    sensors: list[Sensor]
    readings: list[Readings]


def shared_sensor(levels: Levels, invert: bool, bin: Time | None) -> SharedSensor:
    traces = sorted(levels.traces, key=lambda trace: -trace.jumps)
    best = traces[0]
    pool = [t for t in traces if t.jumps >= BUSY * best.jumps and _alike(t, best)]
    pool = pool[: int(np.searchsorted(np.cumsum([t.jumps for t in pool]), ENOUGH_JUMPS)) + 1]
    if not len(best.levels):  # states need no common rates, and each outcome must be among them
        pool = traces
    signal = at_known_levels(joined([t.record for t in pool])[0], levels.dt, best.levels, invert)
    fit = fit_rates(signal, bin=bin if len(best.levels) else None)
    pooled = np.mean([trace.levels for trace in pool], axis=0)
    noise, known = np.mean([trace.noise for trace in pool]), dict[tuple[float, ...], Sensor]()
    sensors = []
    for trace in levels.traces:
        shift = (trace.levels - pooled)[signal.digitizer.order] if len(pooled) else pooled
        shift = np.where(
            np.isclose(shift, 0, atol=1e-9 * np.ptp(best.levels) if len(shift) else 0), 0, shift
        )
        louder = NOISE_STEP * round(np.log(trace.noise / noise) / NOISE_STEP)
        if (key := (louder, *shift)) not in known:
            known[key] = fit.sensor.moved(shift * float(fit.dt / levels.dt), np.exp(louder))
        sensors.append(known[key])
    return SharedSensor(fit, sensors, [_readings(trace.record, fit) for trace in levels.traces])


def _alike(one: Tracked, other: Tracked) -> bool:
    near = np.abs(one.levels - other.levels) <= LEVEL_STEP * np.abs(other.levels).max(initial=0)
    return bool(near.all() and abs(np.log(one.noise / other.noise)) < NOISE_STEP)


def _readings(record: Record, fit: Fit) -> Readings:
    if fit.response and isinstance(record, Samples):
        return spaced_means(record, fit.dt, fit.response.width)
    return rebin(record, fit.dt)
