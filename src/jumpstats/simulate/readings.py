"""What each detector records of a true path."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import singledispatch

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.kinds import Photons, Record, Signal, Source, Trace, join_dwells, run_starts
from jumpstats.simulate.jumps import MAX_JUMPS, Trajectory
from jumpstats.theory import detectors
from jumpstats.theory.system import System
from jumpstats.units import show_time

SIMULATED = Source("simulation", "simulated", simulated=True)
TAGGER_STEP = Fraction(81, 10**12)  # the paper's
MAX_PHOTONS = 5e9
MAX_SAMPLES = 200_000_000
CHUNK = 1 << 16
Seed = np.random.SeedSequence


@singledispatch
def observe(detector: detectors.Detector, system: System, path: Trajectory, seed: Seed) -> Record:
    """The record that `detector` makes of `path`."""
    raise InputError(f"there is no simulation of a {type(detector).__name__} detector.")


@observe.register
def _dwells(detector: detectors.Ideal, system: System, path: Trajectory, seed: Seed) -> Signal:
    tick = _fine_tick(path.times)
    return _signal(path.outcomes, np.rint(path.times / float(tick)), tick, "dwells")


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
    return _signal(outcomes, edges, tick, "dwells")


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
def _states(detector: detectors.Sampling, system: System, path: Trajectory, seed: Seed) -> Signal:
    rng, outcomes, starts = np.random.default_rng(seed), [], []
    for bins in _bins(path, detector.dt):
        readings = path.at(bins[1:] * float(detector.dt))
        if detector.confusion is not None:
            below = np.cumsum(detector.confusion, axis=0)[:-1, readings]
            readings = (rng.random(len(readings)) >= below).sum(axis=0)
        first = run_starts(readings)
        outcomes.append(readings[first])
        starts.append(bins[first])
    return _signal(np.concatenate(outcomes), np.concatenate([*starts, bins[-1:]]), detector.dt)


@observe.register
def _trace(detector: detectors.Analog, system: System, path: Trajectory, seed: Seed) -> Trace:
    rng, dt, parts = np.random.default_rng(seed), float(detector.dt), []
    offset = detector.levels.mean()
    integrals = path.integral(detector.levels - offset), path.integral(detector.noise**2)
    for bins in _bins(path, detector.dt):
        mean, variance = (np.diff(np.interp(bins * dt, path.times, i)) / dt for i in integrals)
        parts.append(offset + mean + np.sqrt(variance) * rng.standard_normal(len(mean)))
    return Trace(np.concatenate(parts), detector.dt, source=SIMULATED)


@observe.register
def _photons(
    detector: detectors.Integrating, system: System, path: Trajectory, seed: Seed
) -> Photons:
    """Photon by photon: on a clock that runs at the photon rate, the waits are exponential."""
    exposure = path.integral(detector.photon_rates)
    if exposure[-1] > MAX_PHOTONS:
        raise InputError(f"over {MAX_PHOTONS:.0e} photons. Use a shorter duration.")
    ticks = path.times / float(TAGGER_STEP)

    def chunks() -> Iterator[np.ndarray]:
        rng, now = np.random.default_rng(seed), 0.0
        while now < exposure[-1]:
            arrivals = now + np.cumsum(rng.standard_exponential(CHUNK))
            first, last = np.searchsorted(exposure, [now, arrivals[-1]])
            near, now = slice(max(first - 1, 0), last + 1), arrivals[-1]
            arrivals = arrivals[: np.searchsorted(arrivals, exposure[-1])]
            if len(arrivals):
                yield np.interp(arrivals, exposure[near], ticks[near]).astype(np.int64)

    return Photons(chunks, TAGGER_STEP, 0, math.ceil(ticks[-1]), source=SIMULATED)


def _bins(path: Trajectory, dt: Fraction) -> Iterator[np.ndarray]:
    """The edges of the whole bins, by number, a chunk at a time."""
    count = int(path.times[-1] / float(dt) * (1 + 1e-12))
    if not 1 <= count <= MAX_SAMPLES:
        raise InputError(
            f"the duration must hold 1 to {MAX_SAMPLES:.0e} bins of {show_time(dt)}, not {count}."
        )
    for first in range(0, count, CHUNK):
        yield np.arange(first, min(first + CHUNK, count) + 1)


def _fine_tick(times: np.ndarray) -> Fraction:
    """A power of ten that is at most 1e-5 of the mean dwell, and of one second."""
    return Fraction(10) ** math.floor(math.log10(min(times[-1] / len(times), 1)) - 5)


def _signal(outcomes: np.ndarray, edges: np.ndarray, dt: Fraction, kind: str = "states") -> Signal:
    return Signal(*join_dwells(outcomes, np.diff(edges)), dt, kind, SIMULATED)
