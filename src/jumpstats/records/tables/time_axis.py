"""The step and the gaps of a time column, in spite of the rounding with which it was saved."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.options import Options, agreed
from jumpstats.records.rounding import is_whole, shortest
from jumpstats.records.tables.roles import is_called
from jumpstats.records.tables.shapes import on_a_line, stray
from jumpstats.records.tables.table import Column, time_unit


@dataclass(frozen=True)
class Axis:
    """`missing[i]` samples are absent before row `breaks[i]`; none, if the time restarts there."""

    dt: Fraction
    breaks: np.ndarray
    missing: np.ndarray


def axis_of(column: Column, times: np.ndarray, options: Options) -> Axis:
    if not np.isfinite(times).all():
        row = int(np.isfinite(times).argmin()) + 1
        raise InputError(f"data row {row:,} has no time. Fill it in, or remove the row.")
    if len(times) < 2:
        raise InputError("holds a single sample. A record needs more.")
    floats = times.dtype.kind == "f"
    steps = np.diff(np.asarray(times, float if floats else np.int64)).astype(float, copy=False)
    breaks = _breaks(times, steps)
    even = np.delete(steps, breaks - 1) if len(breaks) else steps
    step = float(even.mean())
    # Each stretch's ends are off by as much as the times stray from their line.
    error = stray(even) + (2 * float(np.spacing(np.abs(times).max())) if floats else 0)
    tolerance = min(0.01, max(1e-14, error * (len(breaks) + 1) / even.sum()))
    missing = np.maximum(np.rint(steps[breaks - 1] / step) - 1, 0).clip(max=2**40).astype(np.int64)

    unit = agreed(time_unit(column.unit), options.resolution, "`resolution`")
    if not unit and (column.unit or is_whole(times)):  # it may as well count samples
        if interval := options.sample_interval or column.dt:
            return Axis(interval, breaks, missing)
        if column.unit or not floats or not is_called(column, "time"):
            raise InputError(
                "its time column has no known unit. Give the time between samples with "
                "`sample_interval`, or the column's unit with `resolution`."
            )
    dt = shortest(step * float(unit or 1), tolerance)
    try:
        agreed(dt, options.sample_interval, "`sample_interval`", max(2 * tolerance, 1e-6))
    except InputError as error:
        hint = "" if unit else " If the time column is not in seconds, `resolution` gives its unit."
        raise InputError(f"{error}{hint}") from None
    return Axis(dt, breaks, missing)


def _breaks(times: np.ndarray, steps: np.ndarray) -> np.ndarray:
    usual = float(np.median(steps[:: len(steps) // 100_003 + 1]))
    odd = np.abs(steps - usual) > usual / 2
    if usual > 0 and not odd.any():
        return np.flatnonzero(odd)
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
