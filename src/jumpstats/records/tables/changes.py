"""A table with a row for each change of level, as logic analysers write it."""

from dataclasses import replace

import numpy as np

from jumpstats.records.rounding import decimal_grid
from jumpstats.records.tables import roles
from jumpstats.records.tables.shapes import are_labels, on_a_line, rises
from jumpstats.records.tables.table import Column, Table

FEWEST_ROWS = 8
REPEATS = 0.01  # the share of the rows that may change nothing, besides the last


def levels_in(table: Table, strict: bool = True) -> list[Column]:
    """The columns of levels beside uneven times, if each row changes one, or `strict` is off."""
    times = roles.time_columns(table)
    levels = [column for column in roles.numeric(table) if column not in times]
    if not (times and levels) or any(roles.is_called(column, "length") for column in levels):
        return []
    head, heads = roles.head(times[0]), [roles.head(column) for column in levels]
    if len(head) < FEWEST_ROWS or any(len(h) != len(head) or not are_labels(h) for h in heads):
        return []
    repeats = np.all([each[1:-1] == each[:-2] for each in heads], axis=0)
    head = head[np.isfinite(head)]
    uneven = rises(head) and not on_a_line(head)
    return levels if uneven and not (strict and repeats.mean() > REPEATS) else []


def as_dwells(table: Table, level: Column) -> tuple[Column, Column]:
    """Outcomes and lengths. A row's level holds until the next row, so the last one only ends."""
    times, place = roles.time_columns(table), table.columns.index
    column = ([each for each in times if place(each) < place(level)] or times)[-1]
    values = column.values[:]
    values = values[: np.flatnonzero(np.isfinite(values)).max() + 1]  # it may end before others
    lengths = np.diff(values.astype(float if values.dtype.kind == "f" else np.int64))
    if values.dtype.kind == "f" and (grid := decimal_grid(values)) is not None:
        lengths = lengths.round(-grid)
    return replace(level, data=level.values[: len(lengths)]), replace(column, data=lengths)
