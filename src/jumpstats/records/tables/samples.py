"""Counts, traces and states from columns with one value per sample."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.kinds import (
    GAP,
    Counts,
    Signal,
    Trace,
    as_complex,
    join_dwells,
    merge_gaps,
    run_starts,
)
from jumpstats.records.options import Options, agreed
from jumpstats.records.stated_gaps import noting_gaps, runs_of
from jumpstats.records.tables import roles
from jumpstats.records.tables.table import Column, Table, time_unit
from jumpstats.records.tables.time_axis import Axis, axis_of
from jumpstats.units import show_time

MOST_SAMPLES = 10**9
_WIDER = {"?": np.uint8, "e": np.float32}
_SINGLE = {"f4": np.float32, "c8": np.complex64}
_OVERLOAD = 9e37  # instruments that speak SCPI report an overload as 9.9e37


def samples_in(table: Table, kind: str, options: Options) -> Counts | Trace | Signal:
    columns = roles.signal_columns(table, options)
    values = _values(columns, kind)
    dt, axis = _timing(table, columns[0], options)
    source, gaps = table.source, [table.gaps]
    source = noting_gaps(source, table.gaps, dt, "one sweep ends and the next begins")

    absent = ~(np.abs(values) < _OVERLOAD) if values.dtype.kind in "fc" else np.zeros(0, bool)
    if absent.any():
        if absent.all():
            raise InputError("all of its values are empty or NaN. Choose another `channel`.")
        values = np.where(absent, values[absent.argmin()], values)
    if kind != "trace":
        check_whole(values, kind, *((0, 2**62) if kind == "counts" else (GAP + 1, -GAP - 1)))
    holes = runs_of(absent)
    source = noting_gaps(source, holes, dt, "values are empty, NaN or out of range")

    if axis and len(axis.breaks):
        jumps = np.column_stack([axis.breaks, axis.breaks + axis.missing])
        source = noting_gaps(source, jumps, dt, "the time column jumps")
        if axis.missing.sum() > max(10**7, 4 * len(values)):  # too long to fill: only part there
            axis = replace(axis, missing=0 * axis.missing)
        added = np.append(0, np.cumsum(axis.missing))
        holes = holes + added[axis.breaks.searchsorted(holes - [0, 1], side="right")]
        gaps.append(np.column_stack([axis.breaks + added[:-1], axis.breaks + added[1:]]))
        values = np.insert(values, np.repeat(axis.breaks, axis.missing), values[0])
    merged = merge_gaps(*gaps, holes)

    if kind == "states":
        return Signal(*_dwells(values.astype(np.int16), merged), dt, "states", source)
    if kind == "counts":
        return Counts(values.astype(np.min_scalar_type(int(values.max()))), dt, merged, source)
    widest = np.complex128 if values.dtype.kind == "c" else np.float64
    floats = _SINGLE.get(values.dtype.str[1:], widest)
    return Trace(np.ascontiguousarray(values, floats), dt, merged, source, columns[0].unit)


def check_whole(values: np.ndarray, what: str, least: int, most: int) -> None:
    wrong = (values < least) | (values > most)
    if values.dtype.kind == "f":
        wrong |= values != np.rint(values)
    if wrong.any():
        row = int(wrong.argmax())
        limits = "that are not negative" if least == 0 else f"from {least} to {most}"
        raise InputError(
            f"{what} are whole numbers {limits}, but data row {row + 1:,} has {values[row]}. "
            "Check `channel`, or give `kind='trace'` for an analog signal."
        )


def _values(columns: list[Column], kind: str) -> np.ndarray:
    size = len(columns[0].values)
    if size > MOST_SAMPLES:
        raise InputError(f"has {size:,} samples, and the limit is {MOST_SAMPLES:,}. Split it.")
    if len(columns) == 1:
        values = columns[0].values[:]
        return values.astype(_WIDER.get(values.dtype.char, values.dtype), copy=False)
    if kind == "trace":
        return _quadratures(columns)
    if kind != "counts" or any(len(column.values) != size for column in columns):
        raise InputError("only counts of equal length can be summed. Give a single `channel`.")
    return np.sum([column.values[:] for column in columns], axis=0, dtype=float)


def _quadratures(columns: list[Column]) -> np.ndarray:
    number = sum(1 + column.is_complex for column in columns)
    if number > 2:
        counted = ", a complex column being two" if number > len(columns) else ""
        raise InputError(
            f"`channel` names {number} analog signals{counted}. A trace has one, or two "
            "quadratures as in `channel='I,Q'`; only counts can be summed."
        )
    real, imaginary = columns
    for what, one, other in [
        ("length", f"{len(real.values):,}", f"{len(imaginary.values):,}"),
        ("unit", real.unit, imaginary.unit),
        ("sample interval", *(c.dt and show_time(c.dt, 9) for c in columns)),
    ]:
        if one and other and one != other:
            raise InputError(
                f"the two quadratures differ in {what}: {one} and {other}. "
                "Name two columns that match with `channel`, or a single one."
            )
    return as_complex(real.values[:], imaginary.values[:])


def _timing(table: Table, signal: Column, options: Options) -> tuple[Fraction, Axis | None]:
    fitting = [c for c in roles.time_columns(table) if len(c.values) == len(signal.values)]
    # Where each signal has a time column of its own, that is the nearest one before it.
    timed = [column for column in fitting if roles.is_called(column, "time")]
    before = [c for c in timed if table.columns.index(c) < table.columns.index(signal)]
    if fitting:
        column = before[-1] if before else fitting[0]
        if column.unit == signal.unit and not time_unit(column.unit):  # the whole file's unit
            column = replace(column, unit="")
        times = column.values[:]
        if np.isnan(times[-1]) and np.isnan(signal.values[-1:]).all():  # both end early
            times = times[: np.flatnonzero(~np.isnan(times)).max(initial=0) + 1]
        axis = axis_of(column, times, options)
        return axis.dt, axis
    if options.resolution:
        raise InputError(
            "has no times for `resolution` to apply to. Give the time between samples with "
            "`sample_interval`."
        )
    if dt := agreed(signal.dt, options.sample_interval, "`sample_interval`"):
        return dt, None
    raise InputError(
        "does not say how far apart its samples are. Give that with `sample_interval`, "
        "such as `sample_interval='100us'`."
    )


def _dwells(states: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The runs of equal states, with a GAP for each gap, even one of no length."""
    starts = np.union1d(run_starts(states), gaps[gaps < len(states)])
    outcomes, lengths = states[starts], np.diff(starts, append=len(states))
    outcomes[gaps.ravel().searchsorted(starts, side="right") % 2 == 1] = GAP
    at = starts.searchsorted(gaps[:, 0])
    return join_dwells(np.insert(outcomes, at, GAP), np.insert(lengths, at, 0))
