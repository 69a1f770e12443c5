"""A list of dwells with a dead time imposed, and cut into groups at the long ones."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import NoDeadTime
from jumpstats.records.kinds import GAP, Idealised, Signal, join_dwells

FEWEST_REPEATS = 4  # of each length, among the shorter half, in a list that was sampled
ROUNDED = 0.1  # of a step, by which a file may have rounded a length


def in_own_step(signal: Signal) -> Signal:
    """Dwells that were read off samples are whole numbers of them, however finely they are told."""
    if isinstance(signal, Idealised):
        return signal
    lengths = np.sort(signal.lengths[signal.outcomes != GAP])
    distinct = np.unique(shorter := lengths[: len(lengths) // 2])
    if not 1 < len(distinct) < len(shorter) / FEWEST_REPEATS:
        return signal
    step = np.median(np.diff(distinct))
    step = distinct[-1] / np.rint(distinct[-1] / step)
    if np.abs(distinct / step - np.rint(distinct / step)).max() > ROUNDED:
        return signal
    steps = np.rint(signal.lengths / step).clip(1).astype(signal.lengths.dtype)
    return replace(signal, lengths=steps, dt=signal.dt * Fraction(step).limit_denominator(1000))


def with_dead_time(signal: Signal, dead_time: Fraction) -> Signal:
    """Each interval that is shorter joins the one before it."""
    outcomes, lengths = signal.outcomes, signal.lengths
    if isinstance(signal, Idealised):
        outcomes, lengths = signal.intervals
    seen = (lengths >= float(dead_time / signal.dt) - 1e-3) | (outcomes == GAP)
    latest = np.maximum.accumulate(np.where(seen, np.arange(len(seen)), -1))
    dwells = join_dwells(np.where(latest < 0, GAP, outcomes[latest]), lengths)
    return Signal(*dwells, signal.dt, signal.kind, signal.source.without(NoDeadTime))


def in_groups(signal: Signal, shut: int, critical_time: Fraction | None) -> Signal:
    """With gaps for the dwells in the outcome `shut` that are that long, or lie at an end."""
    recorded = np.pad(signal.outcomes != GAP, 1)
    outside = ~(recorded[:-2] & recorded[2:])
    if critical_time:
        outside |= signal.lengths >= float(critical_time / signal.dt)
    outcomes = np.where(outside & (signal.outcomes == shut), GAP, signal.outcomes)
    outcomes, lengths = join_dwells(outcomes, signal.lengths)
    return replace(signal, outcomes=outcomes, lengths=lengths)
