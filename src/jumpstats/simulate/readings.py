"""What each detector records of a true path."""

import math
from fractions import Fraction
from functools import singledispatch

import numpy as np

from jumpstats.models.system import System
from jumpstats.records.kinds import Record, Signal
from jumpstats.sensors.trajectory import Trajectory, simulated_signal
from jumpstats.simulate.jumps import MAX_JUMPS
from jumpstats.support.errors import InputError
from jumpstats.theory import detectors

Seed = np.random.SeedSequence


@singledispatch
def observe(detector: detectors.Detector, system: System, path: Trajectory, seed: Seed) -> Record:
    """The record that `detector` makes of `path`."""
    raise InputError(f"there is no simulation of a {type(detector).__name__} detector.")


@observe.register
def _dwells(detector: detectors.Ideal, system: System, path: Trajectory, seed: Seed) -> Signal:
    tick = _fine_tick(path.times)
    return simulated_signal(path.outcomes, np.rint(path.times / float(tick)), tick, "dwells")


@observe.register
def _flickers(detector: detectors.Noise, system: System, path: Trajectory, seed: Seed) -> Signal:
    """Dwells, with false ones that last one tick."""
    rng, rates = np.random.default_rng(seed), detector.rate_matrix(system)
    if rates.sum(axis=0).max() * path.times[-1] > MAX_JUMPS:
        raise InputError(f"over {MAX_JUMPS:.0e} false events. Use a shorter duration.")
    exposures = [path.integral(row) for row in rates]
    times = [np.interp(rng.random(rng.poisson(e[-1])) * e[-1], e, path.times) for e in exposures]
    shown = np.repeat(np.arange(len(rates)), [len(part) for part in times])
    tick = _fine_tick(np.concatenate([path.times[:-1], *times, path.times[-1:]]))
    true = np.rint(path.times / float(tick))
    false = np.minimum(np.floor(np.concatenate(times) / float(tick)), true[-1] - 1)
    edges = np.unique(np.concatenate([true, false, false + 1]))
    outcomes = Trajectory(true, path.outcomes).at(edges[:-1])
    outcomes[np.searchsorted(edges, false)] = shown
    return simulated_signal(outcomes, edges, tick, "dwells")


@observe.register
def _first_order(
    detector: detectors.FirstOrder, system: System, path: Trajectory, seed: Seed
) -> Record:
    """An expansion is no process, so this draws from the full model that it expands."""
    wrong = detector.rate_matrix(system) * float(detector.dt)
    if wrong.sum(axis=0).max() > 1:
        raise InputError("false_rates: more than one false event per bin. Lower them, or dt.")
    full = detectors.Sampling(detector.dt, wrong + np.diag(1 - wrong.sum(axis=0)))
    return observe(full, system, path, seed)


@observe.register
def _sensed(detector: detectors.Binned, system: System, path: Trajectory, seed: Seed) -> Record:
    return detector.sensor.record(path, seed)


def _fine_tick(times: np.ndarray) -> Fraction:
    """A power of ten that is at most 1e-5 of the mean dwell, and of one second."""
    return Fraction(10) ** math.floor(math.log10(min(times[-1] / len(times), 1)) - 5)
