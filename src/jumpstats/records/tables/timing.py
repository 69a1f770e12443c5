"""Which of a file's statements about time belongs to a signal: the nearest one."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.options import Options, agreed
from jumpstats.records.tables import roles
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.notes import SLACK, Step
from jumpstats.records.tables.roles import is_called, time_suffix
from jumpstats.records.tables.shapes import counts_rows
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.tables.time_axis import Axis, axis_of
from jumpstats.records.tables.time_units import stated_unit
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

_TIED, _ELSEWHERE = 10**6, -1  # the depths of a signal's own axis, and of one in a group apart
_PLAIN_SUFFIXES = {"axis", "value", "values", "vector", "vec", "array", "arr", "data", "base"}
_PLAIN_SUFFIXES |= {"stamp", "stamps", "rel", "relative", "abs", "absolute", "elapsed", "list"}
_SETTLE = "Say which holds with `sample_interval`."


def timing_of(table: Table, signal: Column, options: Options) -> Axis:
    columns, depth = _nearest_times(table, signal)
    step = signal.step
    if not columns:
        return _stated(signal, options)
    if not (step and step.values) or step.depth < depth or step.depth == _ELSEWHERE:
        return _measured(table, columns, signal, options)
    try:
        axis = _measured(table, columns, signal, replace(options, sample_interval=None))
    except InputError:
        if step.depth > depth:  # those times are another signal's
            return _stated(signal, options)
        return _measured(table, columns, signal, options)
    given = options.sample_interval
    if step.allows(axis.dt) or (given and step.depth == depth and Step((axis.dt,)).allows(given)):
        return _measured(table, columns, signal, options)
    if step.depth > depth or given or options.resolution:
        return _stated(signal, options) if not options.resolution else axis
    raise InputError(
        f"column {roles.title(table, columns[0])} has steps of {show_time(axis.dt, 6)}, but a note "
        f"beside it states {show_time(step.values[0], 6)}. {_SETTLE}"
    )


def _stated(signal: Column, options: Options) -> Axis:
    step, given = signal.step, options.sample_interval
    if options.resolution:
        raise InputError(
            "has no times for `resolution` to apply to. Give the time between samples with "
            "`sample_interval`."
        )
    if step and step.question and not (given and (step.allows(given) or not step.values)):
        raise InputError(f"{step.question}. Give the time between samples with `sample_interval`.")
    # A step that has no unit may be one in ms, and a rate one in kHz.
    scaled = step and step.assumed and given and any(step.allows(given * k) for k in (10**3, 10**6))
    if not (dt := agreed(None if scaled else signal.dt, given, "`sample_interval`")):
        raise InputError(
            "does not say how far apart its samples are. Give that with `sample_interval`, "
            "such as `sample_interval='100us'`."
        )
    breaks = np.array(signal.breaks, np.int64)
    cause = "the recording paused between two segments"
    return Axis(dt, breaks, 0 * breaks, cause, assumed=step.assumed if step and not given else None)


def _nearest_times(table: Table, signal: Column) -> tuple[list[Column], int]:
    """The time columns that may be the signal's, and their depth."""
    times, size = roles.time_columns(table), len(signal.values)
    signals = [c for c in roles.numeric(table) if c not in times and len(c.values) == size]
    depths, own = dict[Column, int](), [column for column in times if column.name == signal.axis]
    for column in (column for column in times if len(column.values) == size):
        if signal.axis is not None:
            beside = column.axis == signal.axis and not any(time_unit(c.unit) for c in own)
            depths |= {column: _TIED} if column in own or beside else {}
        elif signal.groups[: len(column.groups)] == column.groups:
            depths[column] = len(column.groups)
        elif not any(other.groups[: len(column.groups)] == column.groups for other in signals):
            depths[column] = _ELSEWHERE  # a group of axes, with no signal of its own
    depth = max(depths.values(), default=_ELSEWHERE)
    nearest = [column for column in depths if depths[column] == depth]
    paired = [column for column in nearest if _is_paired(column, signal)]
    free = [c for c in nearest if not any(_is_paired(c, other) for other in signals)]
    return paired or free or nearest, depth


def _is_paired(times: Column, signal: Column) -> bool:
    """As t2 and I2 are, or time_fast and fast_current."""
    suffix = time_suffix(times)
    return bool(suffix) and (signal.word.endswith(suffix) or signal.word.startswith(suffix))


def _measured(table: Table, columns: list[Column], signal: Column, options: Options) -> Axis:
    """From a time column. Where each signal has its own, that is the nearest one before it."""
    timed = [c for c in columns if is_called(c, "time") or time_suffix(c) or time_unit(c.unit)]
    if table.ordered or len(timed) < 2:
        place = table.columns.index
        before = [c for c in timed if not c.clock and place(c) < place(signal)]
        return _axis(table, before[-1] if before else columns[0], signal, options)
    axes = {c: _axis(table, c, signal, replace(options, sample_interval=None)) for c in timed}
    steps: list[Fraction] = [axis.dt for axis in axes.values()]
    wanted = options.sample_interval or steps[0]
    fitting = [column for column in axes if abs(axes[column].dt / wanted - 1) <= SLACK]
    if len(fitting) == len(axes) or (fitting and options.sample_interval):
        return _axis(table, fitting[0], signal, options)
    listed = ", ".join(f"{c.name} ({show_time(axis.dt, 6)})" for c, axis in axes.items())
    raise InputError(f"has several time axes that fit {signal.name}: {listed}. {_SETTLE}")


def _axis(table: Table, column: Column, signal: Column, options: Options) -> Axis:
    column.check()
    suffix, unit = time_suffix(column), stated_unit(column, signal.unit)
    is_label = suffix.isdecimal() or suffix in _PLAIN_SUFFIXES
    if not (unit or is_label or any(_is_paired(column, c) for c in table.columns if c != column)):
        unit = suffix  # which is no unit that we know
    times = column.values[:]
    if np.isnan(times[-1]) and np.isnan(signal.values[-1:]).all():  # both end early
        times = times[: np.flatnonzero(~np.isnan(times)).max(initial=0) + 1]
    step = signal.step or column.step
    if not step and column.word == "x" and counts_rows(roles.head(column)):  # an oscilloscope's
        step = signal.notes.step("increment", "xincrement")
    return axis_of(replace(column, unit=unit, step=step), times, options)
