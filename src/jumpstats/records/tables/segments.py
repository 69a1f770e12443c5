"""A signal that was saved in segments, each of which may state its own step and start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from jumpstats.records.tables.notes import Step
from jumpstats.records.tables.table import Column
from jumpstats.support.units import show_time

JITTER = 0.05  # of a segment's length; a computer's clock may be off by as much between two


@dataclass(frozen=True)
class Segment:
    """It begins with the `row`, at the time `start` in seconds, which is rounded to `rounding`."""

    row: int
    step: Step | None = None
    start: float | None = None
    rounding: float = 0.0


def joined(column: Column, segments: Sequence[Segment]) -> Column:
    """With a break wherever the recording paused, or a fault if the step changes."""
    stated = [(s.row, s.step) for s in segments if s.step and s.step.values]
    for row, step in stated[1:]:
        if not stated[0][1].allows(step.values[0]):
            steps = (show_time(each.values[0], 6) for each in (stated[0][1], step))
            fault = (
                f"is not one signal: its samples are {next(steps)} apart at first, and "
                f"{next(steps)} from sample {row + 1:,} on. Save each segment as a file of its own."
            )
            return replace(column, fault=fault)
    timed = [(s.row, s.start, s.rounding) for s in segments if s.start is not None]
    if not stated or not timed:
        return column
    dt, breaks = float(stated[0][1].values[0]), []
    for (first, begin, _), (row, start, rounding) in pairwise(timed):
        length = (row - first) * dt
        # A start that is merely repeated says nothing.
        if start != begin and abs(start - begin - length) > max(2 * dt, JITTER * length) + rounding:
            breaks.append(row)
    size = len(column.data) if column.data is not None else 0
    return replace(column, breaks=tuple(sorted({row for row in breaks if 0 < row < size})))
