"""Stretches in which the noise of a trace is far louder than usual."""

import numpy as np

from jumpstats.markov.chain import Chain
from jumpstats.search.candidate import Candidate
from jumpstats.search.plausibility import BRIEFEST
from jumpstats.sensors.analog import smallest_distance
from jumpstats.sensors.noise import sample_noise

HALF_NORMAL_MEDIAN = 0.6745
FAR = 4.0  # standard deviations
SUSPECT = 1e-3  # of the samples outside the levels lie that far out, against 6e-5 by chance
LOUDER = 2.0  # times the usual noise, as a model of a burst; a louder one shows all the more
MOST_EVIDENCE = 3.0  # in ln L from one sample, so that a spike is no burst
CHANGE = 1e-4  # the chance per sample that a burst begins or ends
ROUGHER = 1.5  # times the usual change between samples
HARMLESS = 0.125  # of the smallest jump; such noise fakes none
SHORTEST = 20  # samples; a few quick jumps look as rough as fewer do
MARGIN = 4  # samples that are left out on either side
MOST_OVERSHOOT = 0.2  # of a jump; an eight-pole Butterworth filter has 0.16
RINGING = 9  # samples after a jump; in a slower filter the overshoot is too smooth for a burst
LOOKED_AT = 1 << 17  # samples


def bursts_in(flat: np.ndarray, best: Candidate) -> np.ndarray:
    """Rows of [first, last) samples, in a series around the steady levels of `best`.

    Only what lies outside the levels proves one, since quick jumps can't put a sample there,
    beyond a filter's overshoot. Each side has its own usual noise. The changes between samples
    tell where it begins and ends.
    """
    levels = _quiet_levels(best)
    lowest, highest = levels.min(), levels.max()
    some = flat[:: 1 + len(flat) // LOOKED_AT]
    sides = [side[side > 0] for side in (lowest - some, some - highest)]
    usual = [np.median(side) / HALF_NORMAL_MEDIAN if len(side) else np.inf for side in sides]
    far = sum(
        np.count_nonzero(side > FAR * noise) for side, noise in zip(sides, usual, strict=True)
    )
    if far <= SUSPECT * sum(map(len, sides)):
        return np.empty((0, 2), np.int64)
    below, above = (MOST_OVERSHOOT * jumps for jumps in _recent_jumps(flat, levels))
    out = np.maximum((lowest - flat - below) / usual[0], (flat - highest - above) / usual[1])
    loud, noise = np.where(out > 0, _evidence(out), 0).clip(max=MOST_EVIDENCE), sample_noise(flat)
    changes = np.diff(flat, prepend=flat[0]) / (np.sqrt(2) * noise or np.inf)
    rough = _evidence(changes).clip(max=MOST_EVIDENCE / 2)  # each sample is in two changes
    transitions = np.eye(2) + CHANGE * np.array([[-1, 1], [1, -1]])
    evidence = np.array([0 * loud, loud + rough], dtype=float)
    path = Chain.of(transitions, evidence, np.array([1, CHANGE])).most_likely_path
    found = np.flatnonzero(np.diff(path, prepend=0, append=0)).reshape(-1, 2)
    found = found[np.diff(np.cumsum(np.append(0, loud))[found]).ravel() > -np.log(CHANGE)]
    # A level that is missing lies outside the others too, but is no noisier.
    least = max(ROUGHER * noise, HARMLESS * smallest_distance(levels))
    found = found[found[:, 1] - found[:, 0] >= SHORTEST]
    found = found[np.array([sample_noise(flat[a:b]) > least for a, b in found], dtype=bool)]
    return np.clip(found + np.array([-MARGIN, MARGIN]), 0, len(flat))


def _recent_jumps(flat: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the level has just fallen and risen, by sample. A median ignores flips by noise."""
    from scipy import ndimage  # slow to import, and seldom needed

    levels = np.sort(levels.ravel())
    nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, flat)]
    level, past = ndimage.median_filter(nearest, RINGING), {"size": RINGING, "origin": RINGING // 2}
    highest, lowest = ndimage.maximum_filter(level, **past), ndimage.minimum_filter(level, **past)
    return highest - level, level - lowest


def _quiet_levels(best: Candidate) -> np.ndarray:
    """Loud noise can pass for levels of its own, on both sides, that are mostly left at once."""
    levels, lasting = best.levels, best.levels[best.transitions.diagonal() > BRIEFEST]
    flanked = len(lasting) > 1 and levels.min() < lasting.min() and lasting.max() < levels.max()
    return lasting if flanked else levels


def _evidence(deviations: np.ndarray) -> np.ndarray:
    """For louder noise, in ln L, from values that are so many of the usual deviations."""
    return deviations**2 * (1 - LOUDER**-2) / 2 - np.log(LOUDER)
