"""The trial's photons: an emitter that may fade and bleach, seen by an avalanche diode."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.records.disk_arrays import blocks
from jumpstats.records.kinds import Photons
from jumpstats.sensors import PhotonCounter, Trajectory
from jumpstats.validation.trial.ranges import in_half, log_uniform

BRIGHT = (20e3, 300e3)  # photons per second, up to those of the paper's dot
BRIGHTEST_OF_MANY = (300e3, 1e6)  # photons per second, for three levels or more
DARK_SHARE = (0.001, 0.1)  # of the bright level, from the paper's dot to a strong background
FADING = (0.1, 0.7)  # the share of the light that is lost by the end
BLEACHING = (0.3, 0.9)  # of the record, so that some 100 jumps each way come before it
DEAD_TIME = (20e-9, 100e-9)  # seconds; this and the next two are usual for silicon diodes
AFTERPULSES = (0.001, 0.02)  # per detected photon
AFTERPULSE_DELAY = (0.1e-6, 1e-6)  # seconds: the mean wait after the dead time


def disturbed_photons(
    path: Trajectory, levels: np.ndarray, rng: np.random.Generator
) -> tuple[Photons, dict[str, Any]]:
    """What an emitter and a detector drawn at random make of `path`, and their parameters.

    The `levels` fall to zero, and give only the proportions of the light above the darkest.
    """
    bright = log_uniform(rng, *(BRIGHT if len(levels) == 2 else BRIGHTEST_OF_MANY))
    afterpulses = in_half(rng, *AFTERPULSES)
    bleaching = in_half(rng, *BLEACHING) if len(path.outcomes) > 1 else 0.0
    drawn: dict[str, Any] = {
        "bright": bright,
        "dark": bright * log_uniform(rng, *DARK_SHARE),
        "fading": in_half(rng, *FADING),
        "bleach_time": float(bleaching * path.times[-1]) or None,
        "dead_time": in_half(rng, *DEAD_TIME),
        "afterpulses": afterpulses,
        "afterpulse_delay": rng.uniform(*AFTERPULSE_DELAY) if afterpulses else None,
    }
    if bleaching:
        path = _bleached(path, drawn["bleach_time"], len(levels) - 1)
    rates = np.interp(levels, [0, levels[0]], [drawn["dark"], bright])
    counter = PhotonCounter(Fraction(1), rates)  # tags have no bin
    ideal = counter.record(path, np.random.SeedSequence(int(rng.integers(2**63))))
    tick, ticks = float(ideal.resolution), np.concatenate(list(ideal.chunks()))
    ticks = ticks[rng.random(len(ticks)) < (1 - drawn["fading"]) ** (ticks / ideal.stop)]
    dead = round(drawn["dead_time"] / tick)
    ticks = after_dead_time(ticks, dead)
    if afterpulses:
        parents = ticks[rng.random(len(ticks)) < afterpulses]
        waits = rng.exponential(drawn["afterpulse_delay"] / tick, len(parents))
        echoes = parents + dead + waits.astype(np.int64)
        merged = np.sort(np.append(ticks, echoes[echoes <= ideal.stop]), kind="stable")
        ticks = after_dead_time(merged, dead)

    def chunks() -> Iterator[np.ndarray]:
        return blocks(ticks)

    return replace(ideal, chunks=chunks), drawn


def after_dead_time(ticks: np.ndarray, dead: int) -> np.ndarray:
    """Without those that follow a detected one by less than `dead`. A lost one blinds nothing."""
    while (close := np.diff(ticks) < dead).any():
        # The first of a cluster is detected, so the second is surely lost.
        second = close & ~np.append(False, close[:-1])
        ticks = ticks[np.append(True, ~second)]
    return ticks


def _bleached(path: Trajectory, time: float, dark: int) -> Trajectory:
    begun = int(path.times.searchsorted(time))
    times = np.append(path.times[:begun], [time, path.times[-1]])
    return Trajectory(times, np.append(path.outcomes[:begun], dark))
