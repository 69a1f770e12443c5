"""What was removed from a record, as numbers for the summary and as a sentence for its reader."""

from typing import Any

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search.baseline import STEP_BLUR, Baseline
from jumpstats.search.hum import Line
from jumpstats.search.plane import LONG, Plane
from jumpstats.support.units import show_rate, show_time

LISTED = 3  # lines or steps; the summary has all
SAME_LINE = 0.005  # lines of two quadratures that differ by less are one


def hum_note(lines: list[Line], trace: Samples, scale: float) -> tuple[list[dict[str, float]], str]:
    found: list[dict[str, float]] = []
    for line in sorted(lines, key=lambda line: -line.amplitude):
        frequency, amplitude = line.frequency / float(trace.dt), line.amplitude * scale
        if same := [row for row in found if abs(row["frequency"] / frequency - 1) < SAME_LINE]:
            same[0]["amplitude"] = float(np.hypot(same[0]["amplitude"], amplitude))
        else:
            found.append({"frequency": frequency, "amplitude": amplitude})
    listed = ", ".join(
        f"{_size(row['amplitude'], trace)} at {show_rate(row['frequency'], 4)}"
        for row in found[:LISTED]
    )
    more = f", and {len(found) - LISTED} weaker lines" * (len(found) > LISTED)
    return found, f"Hum was subtracted: an amplitude of {listed}{more}. `hum='off'` keeps it."


def baseline_note(
    slow: Baseline, trace: Samples, plane: Plane, jump: float
) -> tuple[dict[str, Any], str]:
    every = 1 + len(slow.values) // LONG
    coarse = Baseline(
        slow.values[::every], tuple((-(-at // every), size) for at, size in slow.steps)
    )
    smooth = plane.physical(coarse.values - coarse.staircase)
    span = float(np.linalg.norm(np.ptp(smooth, axis=0)))
    steps = [
        {"time": float(at * trace.dt), "size": _signed(plane.physical(size))}
        for at, size in _joined(slow.steps)
    ]
    listed = ", ".join(
        f"by {_size(step['size'], trace)} at {show_time(step['time'])}" for step in steps[:LISTED]
    )
    more = f", and {len(steps) - LISTED} more times" * (len(steps) > LISTED)
    stepped = f" It also steps {listed}{more}." * bool(steps)
    message = (
        f"The baseline wanders over {_size(span, trace)}, or {span / jump / plane.scale:.0%} of a "
        f"jump.{stepped} That was subtracted; `baseline='off'` keeps it."
    )
    return {"range": span, "steps": steps}, message


def _joined(steps: tuple[tuple[int, np.ndarray], ...]) -> list[tuple[int, np.ndarray]]:
    """A step that was misplaced a little is made up for by another next to it."""
    joined: list[tuple[int, np.ndarray]] = []
    for at, size in steps:
        if joined and at - joined[-1][0] < STEP_BLUR:
            joined[-1] = (joined[-1][0], joined[-1][1] + size)
        else:
            joined.append((at, size))
    return joined


def _signed(size: np.ndarray) -> float:
    """In a plane, a step has no sign."""
    return float(size[0] if len(size) == 1 else np.linalg.norm(size))


def _size(value: float, trace: Samples) -> str:
    return f"{float(f'{value:.2g}'):g} {trace.unit}".strip()
