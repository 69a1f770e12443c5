"""Two quadratures whose phase turns slowly, as when a cable warms or two clocks differ."""

from dataclasses import replace

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search.proposals import LARGEST_CHANGES
from jumpstats.search.removals import TurningPhase
from jumpstats.search.trend import PARTS, fit_trend

LOOKED_AT = 1 << 17  # samples
LAG = 4  # samples, over which a change is taken, so that a filtered jump shows
SIGNIFICANT = 5  # standard errors


def turned_back(trace: Samples) -> Samples:
    """By the trend of its phase, if the jumps turn with that. An offset's drift turns no jump."""
    if not np.iscomplexobj(trace.values):
        return trace
    at = np.arange(0, len(trace.values) - LAG, 1 + len(trace.values) // LOOKED_AT)
    first, last = np.searchsorted(trace.stretches.ravel(), [at, at + LAG], side="right")
    at = at[(first == last) & (first % 2 == 1)]
    if len(at) * LARGEST_CHANGES < PARTS / 2:
        return trace
    parts = np.array_split(at, PARTS)
    angles = np.unwrap([np.angle(trace.values[part].mean()) for part in parts])
    phase = fit_trend(np.array([part.mean() for part in parts]), angles, np.full(PARTS, 1e12))
    changes = trace.values[at + LAG] - trace.values[at]
    large = np.abs(changes) >= np.quantile(np.abs(changes), 1 - LARGEST_CHANGES)
    directions = np.angle(changes[large])
    gains = _alignment(directions - phase(at[large])) - _alignment(directions)
    if phase.steady or gains.mean() <= SIGNIFICANT * gains.std() / np.sqrt(len(gains)):
        return trace
    turn = np.exp(1j * (phase.heights[0] - phase(np.arange(len(trace.values)))))
    source = trace.source.noting(TurningPhase(float(np.ptp(phase.heights))))
    return replace(trace, values=trace.values * turn.astype(trace.values.dtype), source=source)


def _alignment(directions: np.ndarray) -> np.ndarray:
    """Of each with their mean axis, from −1 to 1. Up and down are the same axis."""
    return np.cos(2 * directions - np.angle(np.exp(2j * directions).sum()))
