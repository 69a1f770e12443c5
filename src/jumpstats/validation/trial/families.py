"""Records that tempt an analysis to erase physics, or to invent it. A jump has the size one."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from jumpstats.models.sources import SOURCE_RATES
from jumpstats.records.disk_arrays import blocks
from jumpstats.records.kinds import Photons, Record, Trace, merge_gaps
from jumpstats.sensors.disturbances import Disturbances, DisturbedAmplifier, flicker_noise
from jumpstats.sensors.lowpass import Lowpass
from jumpstats.sensors.trajectory import SIMULATED
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.validation.trial.ranges import DISTURBED, in_half, log_uniform
from jumpstats.validation.trial.systems import system_of, two_rates

DT = Fraction(1, 10_000)
SHORT, USUAL, LONG = 5.0, 10.0, 30.0  # seconds
TRAP_SPEEDS, TRAP_SPACING = (8.0, 1500.0), 3  # the sum of a trap's rates, and their least ratio
Random = np.random.Generator


class Drawn(NamedTuple):
    """A record, its true rates in 1/s by transition or None without jumps, and all else drawn."""

    record: Record
    truth: dict[str, float] | None
    parameters: dict[str, Any]


def traps(rng: Random) -> Drawn:
    number, speeds = int(rng.integers(2, 5)), np.ones(2)
    while (speeds[:-1] / speeds[1:]).min() < TRAP_SPACING:
        speeds = -np.sort([-log_uniform(rng, *TRAP_SPEEDS) for _ in range(number)])
    amplitudes, shares = rng.uniform(0.25, 1, number), rng.uniform(0.25, 0.75, number)
    disturbed, smallest = rng.random() < DISTURBED, amplitudes.min()
    drawn = {"noise": rng.uniform(0.15, 0.5) * smallest}
    drawn |= {"drift": 0.5 * disturbed, "flicker": 0.1 * smallest * disturbed}
    length, truth = int(LONG / DT), dict[str, float]()
    values = drawn["noise"] * rng.standard_normal(length) + np.linspace(0, drawn["drift"], length)
    values += drawn["flicker"] * flicker_noise(length, rng)
    for k, (amplitude, speed, share) in enumerate(zip(amplitudes, speeds, shares, strict=True)):
        rates = dict(zip(SOURCE_RATES, (speed * (1 - share), speed * share), strict=True))
        values += amplitude * _telegraph(rng, rates, LONG)
        truth |= {f"trap {k}: {name}": rate for name, rate in rates.items()}
        drawn[f"amplitude_{k}"] = amplitude
    return Drawn(_trace(values), truth, drawn)


def deep_noise(rng: Random) -> Drawn:
    truth = {name: log_uniform(rng, 50, 250) for name in SOURCE_RATES}
    noise, cutoff, drift = rng.uniform(1, 4), in_half(rng, 2e3, 4e3), in_half(rng, 0, 1)
    values = _telegraph(rng, truth, LONG, noise, Lowpass(4, cutoff) if cutoff else None)
    values += np.linspace(0, drift, len(values))
    return Drawn(_trace(values), truth, {"noise": noise, "cutoff": cutoff or None, "drift": drift})


def few_jumps(rng: Random) -> Drawn:
    truth = {name: log_uniform(rng, 1, 4) for name in SOURCE_RATES}
    noise = rng.uniform(0.1, 0.3)
    return Drawn(_trace(_telegraph(rng, truth, SHORT, noise)), truth, {"noise": noise})


def bursts(rng: Random) -> Drawn:
    truth = two_rates(rng)
    drawn = {"noise": rng.uniform(0.08, 0.2), "burst_noise": rng.uniform(0.4, 1)}
    drawn |= {"bursts": int(rng.integers(10, 60)), "burst_length": rng.uniform(0.005, 0.05)}
    values = _telegraph(rng, truth, USUAL)
    noise, length = np.full(len(values), drawn["noise"]), int(drawn["burst_length"] / DT)
    for first in rng.integers(len(values) - length, size=int(drawn["bursts"])):
        noise[first : first + length] = drawn["burst_noise"]
    return Drawn(_trace(values + noise * rng.standard_normal(len(values))), truth, drawn)


def rails(rng: Random) -> Drawn:
    """Eight bits. Each level lies from two deviations inside its rail to two beyond it."""
    truth, noise = two_rates(rng), rng.uniform(10, 40)
    low, high = rng.uniform(-2, 2) * noise, 255 + rng.uniform(-2, 2) * noise
    values = low + (high - low) * _telegraph(rng, truth, USUAL, noise / (high - low))
    drawn = {"noise": noise, "low": low, "high": high}
    return Drawn(_trace(values.round().clip(0, 255)), truth, drawn)


def scattered_gaps(rng: Random) -> Drawn:
    truth = two_rates(rng)
    drawn = {"noise": rng.uniform(0.05, 0.3), "lost": log_uniform(rng, 0.005, 0.1)}
    values = _telegraph(rng, truth, USUAL, drawn["noise"])
    lost = np.flatnonzero(rng.random(len(values)) < drawn["lost"])
    values[lost] = 0
    return Drawn(
        replace(_trace(values), gaps=merge_gaps(np.column_stack([lost, lost + 1]))), truth, drawn
    )


def no_telegraph(rng: Random) -> Drawn:
    from scipy.signal import lfilter  # slow to import

    length, memory = int(USUAL / DT), 1 - log_uniform(rng, 0.002, 0.1)
    slow = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(length))
    phase = (np.arange(length) / log_uniform(rng, 30, 3000) + rng.random()) % 1
    white = log_uniform(rng, 0.01, 0.3) * rng.standard_normal(length)
    signals: dict[str, Callable[[], Record]] = {
        "rounded": lambda: _trace((rng.uniform(0.3, 0.6) * slow + rng.random()).round()),
        "clipped": lambda: _trace(slow.clip(*rng.uniform(0.5, 1.5) * np.array([-1, 1]))),
        "buried": lambda: _trace(slow + rng.uniform(0.5, 6) * rng.standard_normal(length)),
        "sawtooth": lambda: _trace(phase + white),
        "afterpulses": lambda: _afterpulses(rng),
    }
    name = str(rng.choice(list(signals)))
    return Drawn(signals[name](), None, {"signal": name})


def _afterpulses(rng: Random) -> Photons:
    """Steady light, of whose photons 5 to 40 % are followed by another, some 0.1 to 3 µs later."""
    tick = Fraction(1, 10**9)
    times = rng.uniform(0, SHORT, rng.poisson(SHORT * log_uniform(rng, 20e3, 300e3)))
    parents = times[rng.random(len(times)) < rng.uniform(0.05, 0.4)]
    echoes = parents + rng.exponential(log_uniform(rng, 1e-7, 3e-6), len(parents))
    ticks = np.sort(np.append(times, echoes) / float(tick)).astype(np.int64)
    return Photons(lambda: blocks(ticks), tick, 0, int(ticks[-1]), source=SIMULATED)


def _telegraph(
    rng: Random,
    rates: dict[str, float],
    duration: float,
    noise: float = 0.0,
    lowpass: Lowpass | None = None,
) -> np.ndarray:
    path = draw_trajectory(system_of(rates), duration, rng)
    levels, own = np.array([1.0, 0.0]), Disturbances(lowpass)
    amplifier = DisturbedAmplifier(DT, levels, np.full(2, noise), disturbances=own)
    return amplifier.record(path, np.random.SeedSequence(int(rng.integers(2**63)))).values


def _trace(values: np.ndarray) -> Trace:
    return Trace(values, DT, source=SIMULATED)


FAMILIES = {
    "traps": traps,
    "deep-noise": deep_noise,
    "few-jumps": few_jumps,
    "bursts": bursts,
    "rails": rails,
    "scattered-gaps": scattered_gaps,
    "no-telegraph": no_telegraph,
}
