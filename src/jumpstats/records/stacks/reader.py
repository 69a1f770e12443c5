"""Reading all the traces of a file, of several files, or of something in memory."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.records.kinds import Record, Samples
from jumpstats.records.options import Options
from jumpstats.records.read_errors import reading
from jumpstats.records.reader import load_whole, place_of
from jumpstats.records.stacks.arrays import array_stack, chosen_axis, stack_of_array
from jumpstats.records.stacks.long_table import LongTable
from jumpstats.records.stacks.names import axis_of_names, differ_in_numbers_only
from jumpstats.records.stacks.stack import Rows, Stack
from jumpstats.records.tables import roles
from jumpstats.records.tables.interpret import finish, kind_of
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Column, Table
from jumpstats.support import progress
from jumpstats.support.errors import InputError


def read_stack(source: Any, options: Options, wanted: str | None = None, *, swept: bool) -> Stack:
    """`wanted` names the axis, which is looked for only if the traces are `swept`.

    The traces are whole: `start` and `stop` are left to the caller.
    """
    options = replace(options, start=None, stop=None)
    wanted = wanted if swept else ""
    if isinstance(source, list | tuple) and source:
        if len(source) == 1 and _is_whole(source[0]):
            source = source[0]
        elif all(map(_is_whole, source)):
            return _of_many(source, options, wanted)
        elif isinstance(source[0], list | tuple) or np.ndim(source[0]):
            return _of_arrays(source, options, wanted)
    place = place_of(source)
    with reading(place):
        content = source if isinstance(source, Record) else load_whole(source, options)
        if isinstance(content, Table):
            if stack := _of_table(content, options, wanted, place):
                return stack
            content = content.spread()
        record = finish(content, options, place)
        return Stack([Rows(record, record.stretches)], chosen_axis([], wanted), parted=True)


def _is_whole(item: object) -> bool:
    """Whether it says more of itself than bare numbers do."""
    labelled = hasattr(item, "iloc") or hasattr(item, "coords")
    return labelled or isinstance(item, str | os.PathLike | Record)


def _of_table(table: Table, options: Options, wanted: str | None, place: str) -> Stack | None:
    if stack := array_stack(table, options, wanted):
        return stack
    table = table.spread()
    if table.kind:
        return None
    if columns := _side_by_side(table, options):
        return _of_columns(table, columns, options, wanted, place)
    if long := LongTable.of(table, wanted):
        parts = [Rows.whole(record) for record in long.traces(options, place)]
        wanted = next((c.short_name for c in roles.named(table, wanted)), wanted)
        return Stack(parts, chosen_axis(long.axes(), wanted))
    return None


def _side_by_side(table: Table, options: Options) -> list[Column]:
    """The columns of a table that has one for each trace."""
    times = roles.time_columns(table)
    columns = [column for column in roles.numeric(table) if column not in times]
    if options.channel:
        columns = [column for column in roles.named(table, options.channel) if column in columns]
    alike = len(columns) > 1 and differ_in_numbers_only([column.name for column in columns])
    # Three unnamed columns are more likely a gate, a time and a signal.
    return columns if alike and not (roles.is_unnamed(columns[0]) and LongTable.of(table)) else []


def _of_columns(
    table: Table, columns: list[Column], options: Options, wanted: str | None, place: str
) -> Stack:
    every = roles.numeric(table)
    if all(map(roles.is_unnamed, every)) and len({len(c.values) for c in every}) == 1:
        block = np.array([column.values[:] for column in every])  # which way the time runs is open
        return stack_of_array(table, {every[-1]: block}, [], options, wanted)
    filled = [column for column in columns if np.isfinite(column.values[:]).any()] or columns
    options, found = replace(options, kind=_kind(table, filled, options)), {}
    traces = set(columns)
    for column in filled:
        others = [c for c in table.columns if c is column or c not in traces]
        alone = replace(options, channel=column.name or None)
        found[column] = finish(replace(table, columns=others), alone, place)
    nothing = found[filled[0]]
    if isinstance(nothing, Samples):  # a column without values keeps its place on the axis
        nothing = replace(nothing, gaps=np.array([[0, len(nothing.values)]]))
        blank = [c for c in table.columns if c.data is None and _is_named_alike(c, columns)]
        filled = [c for c in table.columns if c in columns or (c in blank and not options.channel)]
    columns, records = filled, [found.get(column, nothing) for column in filled]
    names = [column.name.replace("/", " ", len(column.groups)) for column in columns]
    settings = _settings(table, wanted)
    notes = [_notes_on(c, settings) if c.groups else c.notes for c in columns]
    axis = None if wanted == "" else axis_of_names(names, notes, wanted)
    return Stack([Rows.whole(record) for record in records], axis)


def _is_named_alike(column: Column, others: list[Column]) -> bool:
    return bool(column.name) and differ_in_numbers_only([c.name for c in (column, *others)])


def _kind(table: Table, columns: list[Column], options: Options) -> str:
    """That of all the columns together, since one alone may show a single value."""
    whole = replace(columns[0], data=np.concatenate([column.values[:] for column in columns]))
    return kind_of(Table([whole], table.source), replace(options, channel=None))


def _of_many(sources: Any, options: Options, wanted: str | None) -> Stack:
    parts, notes = [], []
    for k, source in enumerate(sources):
        progress.report("Reading the traces", k / len(sources))
        if wanted == "":  # each may hold many shots
            parts += read_stack(source, options, swept=False).parts
            continue
        with reading(place := place_of(source)):
            content = source if isinstance(source, Record) else load_whole(source, options)
            notes.append(Scope())
            if isinstance(content, Table):
                table = content.spread()
                swept = _settings(table, wanted)[:1]
                notes[-1] = _notes_on((swept or roles.numeric(table))[-1], swept)
                content = table.without(swept)
            parts.append(Rows.whole(finish(content, options, place)))
    names = [Path(s).stem if isinstance(s, str | os.PathLike) else "" for s in sources]
    if len(set(names)) == 1 and names[0]:  # as in -6mV/data.h5
        names = [" ".join(Path(source).parent.parts) for source in sources]
    return Stack(parts, None if wanted == "" else axis_of_names(names, notes, wanted))


def _of_arrays(arrays: Any, options: Options, wanted: str | None) -> Stack:
    """Each is a trace, of any length."""
    with reading("array"):
        try:
            traces = [np.asarray(array) for array in arrays]
            whole = np.concatenate(traces)
        except ValueError:
            whole = np.empty((0, 0))
        if whole.ndim != 1 or not all(map(len, traces)):
            raise InputError("each trace in a list must be a row of numbers, and not an empty one.")
        table = load_whole(whole, options)
        assert isinstance(table, Table)
        if (kind := kind_of(table, options)) == "photons":
            options = replace(options, kind=kind)
            records = [finish(load_whole(each, options), options, "array") for each in traces]
            return Stack([Rows.whole(record) for record in records], chosen_axis([], wanted))
        edges = np.cumsum([0, *map(len, traces)])
        rows = Rows(finish(table, options, "array"), np.column_stack([edges[:-1], edges[1:]]))
        return Stack([rows], chosen_axis([], wanted))


def _settings(table: Table, wanted: str | None) -> list[Column]:
    """The columns of the swept value."""
    numbers = roles.numeric(table)
    return [c for c in roles.named(table, wanted) if c in numbers and len(numbers) > 1]


def _notes_on(signal: Column, settings: list[Column]) -> Scope:
    """A column of the swept value in the signal's own file, sheet or group counts as a note."""
    for column in (c for c in settings if c.groups == signal.groups):
        note = f"{float(np.nanmedian(column.values[:]))!r} {column.unit}"
        return Scope.of({column.short_name: note})
    return signal.notes
