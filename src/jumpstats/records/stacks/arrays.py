"""Traces that are the rows or the columns of an array, with their axes beside it or in it."""

from dataclasses import replace

import numpy as np

from jumpstats.records.kinds import Photons, Source
from jumpstats.records.options import ChoiceNeeded, Options
from jumpstats.records.stacks.names import is_counter
from jumpstats.records.stacks.stack import Rows, Stack, SweepAxis
from jumpstats.records.tables import roles
from jumpstats.records.tables.interpret import interpret
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.notes import Step
from jumpstats.records.tables.shapes import rises
from jumpstats.records.tables.table import Column, Table, check_length
from jumpstats.records.tables.time_units import assuming
from jumpstats.records.tables.timing import timing_of
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError

NARROW = 8  # columns; with a time among so few, an array is a table
GLANCE = 1000  # rows and columns that show which way the time runs
SMOOTHER = 0.97  # the mean squared step one way over that the other way, if time runs that way
FEWEST_IN_AXIS = 5  # values, for a first column that rises to be no chance
APART = 5  # times the noise lies such a column from the samples next to it


def array_stack(table: Table, options: Options, wanted: str | None) -> Stack | None:
    """None unless the signal is an array of traces."""
    arrays = {column: column.matrix for column in table.columns if column.matrix}
    picked = [c for name in options.channels for c in roles.named(table, name) if c.matrix]
    if not arrays or (options.channel and len(picked) < len(options.channels)):
        return None
    vectors = [c for c in table.columns if not c.matrix and c.data is not None and not c.is_complex]
    loaded = {}
    for column, matrix in arrays.items():
        if picked and column not in picked and matrix.shape != arrays[picked[0]].shape:
            continue
        check_length(int(np.prod(matrix.shape)))
        values = matrix.values()
        if column in picked or (line := _coordinate(values)) is None:
            loaded[column] = values
        else:
            vectors.append(replace(column, data=line, matrix=None))
    signals = picked or list(loaded)
    if len(signals) > 1 and not picked:
        names = tuple(column.name for column in signals)
        listed = ", ".join(names)
        raise ChoiceNeeded(f"holds several arrays. Choose one with `channel`: {listed}.", names)
    if not signals or _is_table(loaded[signals[0]]):
        return None
    return stack_of_array(table, {c: loaded[c] for c in signals}, vectors, options, wanted)


def stack_of_array(
    table: Table,
    signals: dict[Column, np.ndarray],
    vectors: list[Column],
    options: Options,
    wanted: str | None,
) -> Stack:
    """Of one signal, or of two quadratures. `vectors` may be their axes."""
    lead, shape = next((column, values.shape) for column, values in signals.items())
    if any(values.shape != shape for values in signals.values()):
        raise InputError("the chosen arrays differ in shape. Name a single `channel`.")
    named = roles.named(Table(vectors, table.source), wanted)
    stated = lead.matrix.axes if lead.matrix else ()
    along = _time_dimension(signals[lead], stated, vectors, named)
    blocks = {column: np.moveaxis(values, along, -1) for column, values in signals.items()}
    stated = (*stated[:along], *stated[along + 1 :], *stated[along : along + 1])
    *outer, length = blocks[lead].shape
    times = [c for c in vectors if len(c.values) == length and c not in named]
    times = [c for c in times if c.name in stated[-1:]] or [c for c in times if _may_be_time(c)]
    axes = [
        _spread(column, k, outer)
        for k, size in enumerate(outer)
        for column in vectors
        if len(column.values) == size and column not in times
        if column.name in stated[k : k + 1] or column.name not in stated
    ]
    rows = {column: block.reshape(-1, length) for column, block in blocks.items()}
    if not times and len(rows[lead]) > 2 and rises(rows[lead][0, 1:].real):
        times, rows = [Column("time", rows[lead][0])], {c: row[1:] for c, row in rows.items()}
        axes = []
    if not axes and _begins_with_axis(rows[lead]):
        axes = [SweepAxis("", "", rows[lead][:, 0].real.astype(float))]
        times = [replace(column, data=column.values[1:]) for column in times]
        rows = {column: row[:, 1:] for column, row in rows.items()}
    return Stack([_rows(table, rows, times, options)], chosen_axis(axes, wanted))


def chosen_axis(axes: list[SweepAxis], wanted: str | None) -> SweepAxis | None:
    """The one that is `wanted`, or else the only one that was swept. "" wants none."""
    if wanted == "":
        return None
    listed = ", ".join(axis.name or "an unnamed one" for axis in axes)
    if wanted:
        labels = Table([Column(axis.label, None) for axis in axes], Source())
        found = [axes[labels.columns.index(c)] for c in roles.named(labels, wanted)]
        found = found or [replace(axis, name=wanted) for axis in axes if not axis.name]
        if not found:
            choice = f"Choose from: {listed}; or give" if axes else "Give"
            raise InputError(
                f"has no axis '{wanted}' with a value for each trace. {choice} `values`."
            )
        return found[0]
    swept = [axis for axis in axes if np.ptp(axis.values) > 0]
    swept = [axis for axis in swept if not (axis.name and is_counter(axis.name))] or swept[:1]
    if len(swept) > 1:
        raise InputError(f"more than one thing was swept. Choose one with `axis`: {listed}.")
    return replace(swept[0], name=swept[0].name or "axis") if swept else None


def _coordinate(values: np.ndarray) -> np.ndarray | None:
    """The one line of a mesh grid."""
    for k in range(values.ndim):
        lines = np.moveaxis(values, k, -1).reshape(-1, values.shape[k])
        if (lines[-1] == lines[0]).all() and (lines == lines[0]).all():
            return lines[0]
    return None


def _is_table(values: np.ndarray) -> bool:
    lines = values if len(values) < values.shape[-1] else values.T
    narrow = values.ndim == 2 and len(lines) <= NARROW and not np.iscomplexobj(values)
    return narrow and any(rises(line[:GLANCE]) for line in lines)


def _may_be_time(column: Column) -> bool:
    has_other_unit = column.unit and not time_unit(column.unit)
    named = roles.is_called(column, "time") or roles.time_suffix(column)
    return column.clock or bool(time_unit(column.unit) or (named and not has_other_unit))


def _time_dimension(
    values: np.ndarray, stated: tuple[str | None, ...], vectors: list[Column], named: list[Column]
) -> int:
    """As the file says, or else the one along which neighbours are most alike."""
    times = [c for c in vectors if _may_be_time(c) and c not in named]
    sure = [column for column in times if column.unit or len(column.word) > 1]
    dimensions = list(range(values.ndim))
    clues = [
        [k for k, name in enumerate(stated) if name in [column.name for column in sure]],
        [k for k in dimensions if values.shape[k] in [len(column.values) for column in sure]],
        [k for k in dimensions if named and values.shape[k] != len(named[0].values)],
    ]
    for clue in clues:
        if len(clue) == 1:
            return clue[0]
    # The first row and column may be axes.
    corner = values[tuple(slice(int(size > 2), GLANCE) for size in values.shape)] * 1.0
    steps = [np.abs(np.diff(corner, axis=k)) ** 2 for k in dimensions]
    means = [np.nansum(each) / max(np.isfinite(each).sum(), 1) for each in steps]
    return int(np.argmin(means)) if min(means) < SMOOTHER * means[-1] else dimensions[-1]


def _spread(column: Column, k: int, outer: list[int]) -> SweepAxis:
    """With a value for each trace, if the traces lie along several dimensions."""
    shape = [-1 if j == k else 1 for j in range(len(outer))]
    values = column.values[:].astype(float).reshape(shape)
    return SweepAxis(column.short_name, column.unit, np.broadcast_to(values, outer).ravel())


def _begins_with_axis(rows: np.ndarray) -> bool:
    if len(rows) < FEWEST_IN_AXIS or rows.shape[1] < FEWEST_IN_AXIS:
        return False
    first = rows[:, :3].real.astype(float)
    apart, noise = np.median(np.abs(np.diff(first, axis=1)), axis=0)
    moves = np.diff(first[:, 0])
    one_way = bool((moves > 0).all() or (moves < 0).all())
    even = np.allclose(moves, moves[0], rtol=0.01, atol=0)
    return one_way and bool(apart > APART * noise or even)


def _rows(
    table: Table, rows: dict[Column, np.ndarray], times: list[Column], options: Options
) -> Rows:
    lead, (number, length) = next((column, values.shape) for column, values in rows.items())
    tied = times[0].name if len(times) == 1 else None
    one = replace(lead, data=rows[lead][0], matrix=None, axis=tied, fault="")
    timing = timing_of(Table([*times, one], table.source, ordered=False), one, options)
    if len(timing.breaks):
        raise InputError(
            f"its times jump at sample {timing.breaks[0] + 1:,} of each trace. Save evenly spaced "
            "samples, or each part as an array of its own."
        )
    step = Step((timing.dt,))
    whole = [
        replace(column, data=values.ravel(), matrix=None, axis=None, step=step, fault="")
        for column, values in rows.items()
    ]
    channel = ",".join(map(str, range(len(whole))))
    plain = replace(options, sample_interval=None, resolution=None, channel=channel)
    source = assuming(table.source, timing.assumed)
    record = interpret(Table(whole, source, ordered=False), plain)
    assert not isinstance(record, Tags | Photons), "a column with a step holds samples"
    edges = length * np.arange(number + 1)
    return Rows(record, np.column_stack([edges[:-1], edges[1:]]))
