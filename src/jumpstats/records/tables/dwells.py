"""A Signal from rows of outcome and duration."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import GAP, Signal, join_dwells
from jumpstats.records.options import Options
from jumpstats.records.rounding import decimal_grid, is_whole
from jumpstats.records.stated_gaps import NEXT_SWEEP, noting_gaps
from jumpstats.records.tables import roles
from jumpstats.records.tables.samples import check_whole
from jumpstats.records.tables.shapes import are_labels, rises
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.tables.tag_columns import unit_of
from jumpstats.support.errors import InputError

OWN_COLUMNS = ["start", "outcome", "duration"]  # of dwells.csv, which is in seconds


def dwells_in(table: Table, options: Options) -> Signal:
    outcome, length = _columns(table, options)
    outcome.check()
    length.check()
    outcomes, lengths = outcome.values[:].astype(float), length.values[:]
    wrong = ~(np.isfinite(lengths) & (lengths >= 0))
    if wrong.any() or not lengths.any():
        row = int(wrong.argmax())
        raise InputError(
            f"data row {row + 1:,} has a dwell of length {lengths[row]}. Lengths must be positive."
        )
    if len(lengths) >= 12 and rises(lengths) and lengths[-1] > 3 * np.median(np.diff(lengths)) > 0:
        raise InputError(
            f"column {roles.title(table, length)} keeps rising, like the times of the jumps. "
            "Dwells need durations: take its differences, or name the columns of outcome and "
            "duration, as in `channel='0,2'`."
        )
    unknown = np.isnan(outcomes)
    check_whole(np.where(unknown, 0, outcomes), "outcomes", GAP + 1, -GAP - 1)
    outcomes[unknown] = GAP
    if [column.name for column in table.columns] == OWN_COLUMNS and not options.resolution:
        length = replace(length, unit="s")
    tick = unit_of(length, lengths, options, "dwell lengths")
    power = 0 if is_whole(lengths) else _power(outcomes, lengths)
    if lengths.sum(dtype=float) * 10.0**-power >= 2**62:
        raise InputError("its dwells span too many orders of magnitude. Remove the longest.")
    if power:  # a dwell that is shorter than a tick still makes two jumps
        lengths = np.maximum(np.rint(lengths.astype(float) * 10.0**-power), lengths > 0)
    tick *= Fraction(10) ** power
    joined = join_dwells(outcomes, lengths)
    lost = joined[1][joined[0] == GAP]
    source = noting_gaps(
        table.source, np.column_stack([0 * lost, lost]), tick, "the outcome is empty or NaN"
    )
    if len(seams := _seams(table, [outcome, length])):
        source = noting_gaps(source, np.column_stack([seams, seams]), tick, NEXT_SWEEP)
        joined = join_dwells(np.insert(outcomes, seams, GAP), np.insert(lengths, seams, 0))
    return Signal(*joined, tick, "dwells", source)


def _seams(table: Table, used: list[Column]) -> np.ndarray:
    """The rows with which another sweep begins, where a column numbers the sweeps."""
    for column in roles.numeric(table):
        if column not in used and roles.is_called(column, "sweep"):
            numbers = column.values[:]
            if len(numbers) == len(used[0].values) and np.any(np.diff(numbers) == 0):
                return np.flatnonzero(np.diff(numbers)) + 1
    return np.empty(0, np.int64)


def _columns(table: Table, options: Options) -> tuple[Column, Column]:
    columns = roles.chosen(table, options)
    if not columns:
        columns = roles.payload(table) if len(roles.numeric(table)) > 2 else roles.numeric(table)
        outcomes = [column for column in columns if roles.is_called(column, "states")]
        lengths = [column for column in columns if roles.is_called(column, "length")]
        rest = [column for column in columns if column not in outcomes + lengths]
        columns = outcomes[:1] or rest[:1]
        columns += lengths[:1] or [column for column in rest if column not in columns][:1]
        labels = [are_labels(roles.head(column)) for column in columns]
        if not outcomes and not lengths and labels == [False, True]:
            columns.reverse()
    if len(columns) != 2 or len(columns[0].values) != len(columns[1].values):
        raise InputError(
            "dwells need two columns of equal length, outcome and duration. "
            "If the file has them, name both, as in `channel='0,1'`."
        )
    return columns[0], columns[1]


def _power(outcomes: np.ndarray, lengths: np.ndarray) -> int:
    """The exponent of a tick on which all lengths lie, or else of one too fine to matter."""
    real = lengths > 0
    which = np.unique(outcomes[real], return_inverse=True)[1]
    shortest_mean = (np.bincount(which, lengths[real]) / np.bincount(which)).min()
    fine, grid = math.floor(math.log10(shortest_mean)) - 5, decimal_grid(lengths)
    return fine if grid is None else max(fine, grid)
