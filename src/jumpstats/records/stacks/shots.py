"""Repeated shots as one record, in which each shot's read window is a stretch."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import Gap
from jumpstats.records.kinds import Record, steps_of
from jumpstats.records.stacks.join import joined, only
from jumpstats.records.stacks.stack import Stack
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

MOST_SHOTS = 2_000_000
FEWEST_STEPS = 4  # in a shot


def as_shots(
    stack: Stack, period: Fraction | None, start: Fraction | None, stop: Fraction | None
) -> Record:
    """`start` and `stop` count within each shot. What follows a gap within one is left out."""
    record, begins = joined([part.record for part in stack.parts])
    bounds = np.concatenate([p.bounds + at for p, at in zip(stack.parts, begins, strict=True)])
    if period:
        bounds = _periods(_unbroken(record) if stack.parted else bounds, period, record.step)
    if len(bounds) < 2:
        raise InputError(
            "holds only one shot. Shots are the rows of an array or the stretches between gaps; "
            "to cut a continuous record into shots, give a `period` shorter than it."
        )
    longest, skipped = int(np.diff(bounds).max()), math.ceil((start or 0) / record.step)
    taken = longest if stop is None else min(math.ceil(stop / record.step), longest)
    first, last = bounds[:, 0] + skipped, np.minimum(bounds[:, 0] + taken, bounds[:, 1])
    stretches = record.stretches
    own = np.searchsorted(stretches[:, 0], first, side="right") - 1
    last = np.where(own < 0, first, np.minimum(last, stretches[own, 1]))
    if not (kept := last > first).any():
        raise InputError(
            f"nothing lies between `start` and `stop`. A shot lasts "
            f"{show_time(longest * record.step)}, and both count from its beginning."
        )
    source = record.source
    if stack.parted and not period:  # those gaps are what parts the shots
        source = source.without(Gap)
    source = replace(source, shots=True, shot_start=float(skipped * record.step))
    return replace(only(record, np.column_stack([first, last])[kept]), source=source)


def _unbroken(record: Record) -> np.ndarray:
    """The parts within which the clock runs on. It does so through a gap that has a length."""
    first, last = record.stretches.T
    edges = np.concatenate([[0], first[1:][first[1:] == last[:-1]], [steps_of(record)]])
    return np.column_stack([edges[:-1], edges[1:]])


def _periods(bounds: np.ndarray, period: Fraction, step: Fraction) -> np.ndarray:
    """Each begins with the first step that lies in it."""
    steps = period / step
    if steps < FEWEST_STEPS or np.diff(bounds).sum() / steps > MOST_SHOTS:
        raise InputError(
            f"a `period` of {show_time(period)} is too short: a shot takes {FEWEST_STEPS} samples "
            f"or more, and a record up to {MOST_SHOTS:,} shots. Check its unit."
        )
    (p, q), shots = steps.as_integer_ratio(), []
    for first, last in bounds.tolist():
        edges = [first - (-k * p // q) for k in range(math.ceil((last - first) / steps))]
        shots.append(np.column_stack([edges, [*edges[1:], last]]))
    return np.concatenate(shots)
