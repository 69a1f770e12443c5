"""Counts, traces and states from columns with one value per sample."""

from dataclasses import replace

import numpy as np

from jumpstats.records import kinds
from jumpstats.records.findings import NEXT_SWEEP, CombinedChannels, UnevenSteps
from jumpstats.records.kinds import GAP, Counts, Signal, Trace, as_complex, channels_of, merge_gaps
from jumpstats.records.options import Options
from jumpstats.records.tables import roles
from jumpstats.records.tables.sensors import combined
from jumpstats.records.tables.table import Column, Table, check_length
from jumpstats.records.tables.time_axis import Axis
from jumpstats.records.tables.time_units import assuming
from jumpstats.records.tables.timing import timing_of
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

_WIDER = {"?": np.uint8, "e": np.float32}
_SINGLE = {"f4": np.float32, "c8": np.complex64}
_COMBINED = (
    "The channels were combined into the two sums that show the jumps best. Levels and noise are "
    "given for those, in units of about the noise."
)
_OVERLOAD = 9e36  # netCDF fills with 9.97e36, and SCPI instruments report an overload as 9.9e37


def samples_in(table: Table, kind: str, options: Options) -> Counts | Trace | Signal:
    columns = roles.signal_columns(table, options)
    values = _values(columns, kind)
    axis = _common_axis(table, columns, options)
    dt, source, gaps = axis.dt, table.source, [table.gaps]
    source = source.noting(UnevenSteps(axis.uneven)) if axis.uneven else source
    source = assuming(source, axis.assumed).noting_gaps(np.diff(table.gaps), dt, NEXT_SWEEP)

    absent = ~(np.abs(values) < _OVERLOAD) if values.dtype.kind in "fc" else np.zeros(0, bool)
    if absent.any():
        if absent.all():
            raise InputError("all of its values are empty or NaN. Choose another `channel`.")
        values = np.where(absent, values[absent.argmin()], values)
    if kind != "trace":
        check_whole(values, kind, *((0, 2**62) if kind == "counts" else (GAP + 1, -GAP - 1)))
    holes = kinds.runs_of(absent)
    source = source.noting_gaps(np.diff(holes), dt, "values are empty, NaN or out of range")

    if len(axis.breaks):
        source = source.noting_gaps(axis.missing, dt, axis.cause)
        if axis.missing.sum() > max(10**7, 4 * len(values)):  # too long to fill: only part there
            axis = replace(axis, missing=0 * axis.missing)
        added = np.append(0, np.cumsum(axis.missing))
        holes = holes + added[axis.breaks.searchsorted(holes - [0, 1], side="right")]
        gaps.append(np.column_stack([axis.breaks + added[:-1], axis.breaks + added[1:]]))
        values = np.insert(values, np.repeat(axis.breaks, axis.missing), values[0])
    merged = merge_gaps(*gaps, holes)

    if kind == "states":
        starts = kinds.run_starts(values)
        outcomes, edges = values[starts].astype(np.int16), np.append(starts, len(values))
        return Signal(*kinds.with_gaps(edges, outcomes, merged), dt, "states", source)
    if kind == "counts":
        return Counts(values.astype(np.min_scalar_type(int(values.max()))), dt, merged, source)
    widest = np.complex128 if values.dtype.kind == "c" else np.float64
    floats = _SINGLE.get(values.dtype.str[1:], widest)
    unit = columns[0].unit
    if not _are_quadratures(columns):
        source, unit = source.noting(CombinedChannels(_COMBINED)), ""
    return Trace(np.ascontiguousarray(values, floats), dt, merged, source, unit)


def _common_axis(table: Table, columns: list[Column], options: Options) -> Axis:
    """A column that states no step takes that of the others."""
    axes, problems = [], []
    for column in columns:
        try:
            axes.append(timing_of(table, column, options))
        except InputError as problem:
            problems.append(problem)
            if column.step or len(problems) == len(columns):
                raise problems[0] from None
    if len(steps := dict.fromkeys(show_time(axis.dt, 6) for axis in axes)) > 1:
        raise InputError(
            f"the chosen columns differ in sample interval: {' and '.join(steps)}. "
            "Name columns that match with `channel`, or a single one."
        )
    return axes[0]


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
    check_length(size)
    for column in columns:
        column.check()
    if len(columns) == 1:
        values = columns[0].values[:]
        return values.astype(_WIDER.get(values.dtype.char, values.dtype), copy=False)
    if kind == "trace":
        return _sensors(columns)
    if kind != "counts" or any(len(column.values) != size for column in columns):
        raise InputError("only counts of equal length can be summed. Give a single `channel`.")
    return np.sum([column.values[:] for column in columns], axis=0, dtype=float)


def _sensors(columns: list[Column]) -> np.ndarray:
    """Two in one unit stay as they are. Others are combined."""
    if len(lengths := dict.fromkeys(f"{len(column.values):,}" for column in columns)) > 1:
        raise InputError(
            f"the chosen columns differ in length: {' and '.join(lengths)}. "
            "Name columns that match with `channel`, or a single one."
        )
    if _are_quadratures(columns):
        return as_complex(columns[0].values[:], columns[1].values[:])
    channels = np.hstack([channels_of(column.values[:]) for column in columns]).astype(float)
    return combined(np.where(np.abs(channels) < _OVERLOAD, channels, np.nan))


def _are_quadratures(columns: list[Column]) -> bool:
    number = sum(1 + column.is_complex for column in columns)
    return number <= 2 and len({column.unit for column in columns} - {""}) < 2
