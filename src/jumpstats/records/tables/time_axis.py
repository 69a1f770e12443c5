"""The step and the gaps of a time column, in spite of the rounding with which it was saved."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import AssumedUnit
from jumpstats.records.kinds import runs_of
from jumpstats.records.options import Options, agreed
from jumpstats.records.rounding import is_whole, shortest
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.roles import is_called
from jumpstats.records.tables.shapes import on_a_line, stray
from jumpstats.records.tables.table import Column
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

PAUSE = 5  # usual steps; where software times the samples, only a longer wait is a gap
NEAR_WHOLE = 0.2  # of a step: so near to a multiple of it lies a wait for samples that were lost
STEADY = 1.5  # the most by which the mean step may differ between parts of such a record
PARTS = 8
OTHER_RATE = 8  # like long steps in a row are no gaps, but a part with another step


@dataclass(frozen=True)
class Axis:
    """`missing[i]` samples are absent before row `breaks[i]`; none, if the time restarts there.

    `uneven` is a caution, if the steps were not those of a clock.
    """

    dt: Fraction
    breaks: np.ndarray
    missing: np.ndarray
    cause: str = "the time column jumps"
    uneven: str = ""
    assumed: AssumedUnit | None = None


def axis_of(column: Column, times: np.ndarray, options: Options) -> Axis:
    if not np.isfinite(times).all():
        row = int(np.isfinite(times).argmin()) + 1
        raise InputError(f"data row {row:,} has no time. Fill it in, or remove the row.")
    if len(times) < 2:
        raise InputError("holds a single sample. A record needs more.")
    floats = times.dtype.kind == "f"
    steps = np.diff(np.asarray(times, float if floats else np.int64)).astype(float, copy=False)
    pauses = _pauses_of_software(times, steps)
    breaks = _breaks(times, steps) if pauses is None else pauses
    even = np.delete(steps, breaks - 1) if len(breaks) else steps
    step = float(even.mean())
    # Each stretch's ends are off by as much as the times stray from their line.
    error = stray(even) + (2 * float(np.spacing(np.abs(times).max())) if floats else 0)
    tolerance = min(0.01, max(1e-14, error * (len(breaks) + 1) / even.sum()))
    tolerance = tolerance if pauses is None else min(tolerance, 1e-4)
    missing = np.maximum(np.rint(steps[breaks - 1] / step) - 1, 0).clip(max=2**40).astype(np.int64)

    unit = agreed(time_unit(column.unit), options.resolution, "`resolution`")
    if not unit and (column.unit or is_whole(times)):  # it may as well count samples
        if options.sample_interval:
            return Axis(options.sample_interval, breaks, missing)
        if column.step and column.dt:
            return Axis(column.dt, breaks, missing, assumed=column.step.assumed)
        if column.unit or not floats or not is_called(column, "time"):
            problem = f"the unknown unit '{column.unit}'" if column.unit else "no known unit"
            raise InputError(
                f"its time column has {problem}. Give the time between samples with "
                "`sample_interval`, or the column's unit with `resolution`."
            )
    dt = shortest(step * float(unit or 1), tolerance)
    try:
        agreed(dt, options.sample_interval, "`sample_interval`", max(2 * tolerance, 1e-6))
    except InputError as error:
        hint = "" if unit else " If the time column is not in seconds, `resolution` gives its unit."
        raise InputError(f"{error}{hint}") from None
    borne_out = column.step and not column.step.assumed and column.step.allows(dt)
    known = unit or options.sample_interval or borne_out
    axis = Axis(dt, breaks, missing, assumed=None if known else AssumedUnit.of("its time column"))
    if pauses is None:
        return axis
    shortest_step, longest_step = (show_time(s / step * dt, 2) for s in (even.min(), even.max()))
    uneven = (
        f"The samples are {shortest_step} to {longest_step} apart, as when software times them. "
        f"They are taken as even steps of {show_time(dt)}, so dwells of a few steps are unsure. "
        "Don't rely on rates that come near the sampling rate."
    )
    return replace(axis, uneven=uneven)


def _pauses_of_software(times: np.ndarray, steps: np.ndarray) -> np.ndarray | None:
    """The gaps, if the steps scatter about a steady mean and don't come from a clock."""
    usual = _usual(steps)
    if len(steps) < 4 * PARTS or steps.min() <= 0:
        return None
    waits = steps[(np.abs(steps - usual) > usual / 2) & (steps < PAUSE * usual)] / usual
    lost = (waits > 1) & (np.abs(waits - np.rint(waits)) < NEAR_WHOLE)
    if len(waits) < 3 or lost.mean() > 0.8 or on_a_line(times):
        return None
    short = steps[steps < PAUSE * usual]
    means = [part.mean() for part in np.array_split(short, PARTS)]
    # Arrival times have many steps far below the usual one, which a loop never has.
    if np.quantile(short, 0.1) < usual / 4 or max(means) > STEADY * min(means):
        return None
    return np.flatnonzero(steps >= PAUSE * usual) + 1


def _usual(steps: np.ndarray) -> float:
    return float(np.median(steps[:: len(steps) // 100_003 + 1]))


def _check_one_step(steps: np.ndarray, odd: np.ndarray, usual: float) -> None:
    alike = odd[1:] & odd[:-1] & (np.abs(np.diff(steps)) < 0.1 * steps[1:])
    runs = runs_of(alike)
    for first in runs[np.diff(runs).ravel() >= OTHER_RATE, 0][:1]:
        raise InputError(
            f"is not one signal: from data row {first + 1:,} on, its times take steps "
            f"{steps[first] / usual:.3g} times as long as elsewhere. Save each part as a file of "
            "its own."
        )


def _breaks(times: np.ndarray, steps: np.ndarray) -> np.ndarray:
    usual = _usual(steps)
    odd = np.abs(steps - usual) > usual / 2
    if usual > 0 and not odd.any():
        return np.flatnonzero(odd)
    if usual > 0 and steps.all():
        _check_one_step(steps, odd, usual)
    stalls = odd & (np.abs(steps) < usual / 2) if usual > 0 else odd
    rare = usual > 0 and odd.sum() <= max(2, len(steps) / 10) and not odd.all()
    if rare and not stalls.any() and not _periodic(np.flatnonzero(odd), steps, usual):
        return np.flatnonzero(odd) + 1
    if steps.sum() > 0 and on_a_line(times):
        return np.empty(0, np.int64)
    if rare and not stalls.any():
        return np.flatnonzero(odd) + 1
    row = int((stalls if rare else odd | (usual <= 0)).argmax()) + 1
    raise InputError(
        f"its times are not evenly spaced: data rows {row:,} and {row + 1:,} have "
        f"{times[row - 1]} and {times[row]}. Sort the rows and remove repeated ones, or save the "
        "times with more digits. To ignore them, remove the column and give `sample_interval`. "
        "If they are arrival times, give `kind='photons'`."
    )


def _periodic(places: np.ndarray, steps: np.ndarray, usual: float) -> bool:
    """Whether double steps come like clockwork, as when 1.05 is printed as 1, 1, …, 2."""
    double = np.abs(steps[places] / usual - 2) < 0.1
    return len(places) >= 3 and bool(double.all()) and int(np.ptp(np.diff(places))) <= 2
