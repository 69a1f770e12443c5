"""A Signal from rows of outcome and duration."""

import math
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import NEXT_SWEEP, AssumedUnit, DoubtfulUnit
from jumpstats.records.kinds import GAP, Signal, Source, join_dwells
from jumpstats.records.options import Options
from jumpstats.records.rounding import decimal_grid, is_whole
from jumpstats.records.tables import roles
from jumpstats.records.tables.changes import as_dwells, levels_in
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.samples import check_whole
from jumpstats.records.tables.shapes import are_labels, rises
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.tables.time_units import assuming, stated_unit, unit_of
from jumpstats.support.errors import InputError

OWN_COLUMNS = ["start", "outcome", "duration"]  # of dwells.csv, which is in seconds
LIKE_MILLISECONDS = 0.1  # a typical dwell above this number is more often one in ms than in s
_SKIPPED = "a dwell doesn't begin where the one before it ends, and the time between is cut out"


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
    unit, source = _unit(table, length, options)
    power = 0 if is_whole(lengths) else _power(outcomes, lengths)
    if lengths.sum(dtype=float) * 10.0**-power >= 2**62:
        raise InputError("its dwells span too many orders of magnitude. Remove the longest.")
    if power:  # a dwell that is shorter than a tick still makes two jumps
        lengths = np.maximum(np.rint(lengths.astype(float) * 10.0**-power), lengths > 0)
    tick = unit * Fraction(10) ** power
    joined = join_dwells(outcomes, lengths)
    source = source.noting_gaps(joined[1][joined[0] == GAP], tick, "the outcome is empty or NaN")
    seams, skipped = _seams(table, [outcome, length]), _skipped(table, length, unit)
    skipped[seams - 1] = 0
    lost = np.rint(skipped[skipped != 0].clip(0, 1e15 * float(tick)) / float(tick))
    source = source.noting_gaps(0 * seams, tick, NEXT_SWEEP).noting_gaps(lost, tick, _SKIPPED)
    if len(seams := np.union1d(seams, np.flatnonzero(skipped) + 1)):
        joined = join_dwells(np.insert(outcomes, seams, GAP), np.insert(lengths, seams, 0))
    return Signal(*joined, tick, "dwells", source)


def _unit(table: Table, length: Column, options: Options) -> tuple[Fraction, Source]:
    """If none is stated, seconds; unless a column of the events' frequencies shows another."""
    if [column.name for column in table.columns] == OWN_COLUMNS and not options.resolution:
        return Fraction(1), table.source
    lengths, what = length.values[:], "its dwells"
    if unit := unit_of(length, lengths, options, "dwell lengths"):
        return unit, table.source
    for column in (c for c in roles.numeric(table) if roles.is_called(c, "frequency")):
        rates = column.values[:][column.values[:] > 0]  # in Hz, of every second dwell
        if len(rates) and round(math.log(2 * lengths.mean() / np.mean(1 / rates), 1000)) == 1:
            why = f"milliseconds, which '{column.name}' in hertz bears out,"
            return Fraction(1, 1000), assuming(table.source, AssumedUnit.of(what, why))
    finding = DoubtfulUnit if np.median(lengths) > LIKE_MILLISECONDS else AssumedUnit
    return Fraction(1), assuming(table.source, finding.of(what))


def _skipped(table: Table, length: Column, unit: Fraction) -> np.ndarray:
    """The seconds after each dwell until the next one starts, where that is more than rounding."""
    lengths = length.values[:]
    for start in (c for c in roles.numeric(table) if roles.is_called(c, "start")):
        starts, size = start.values[:], float(time_unit(stated_unit(start)) or unit)
        if len(starts) == len(lengths) > 1:
            starts = np.where(np.isfinite(starts), starts, np.nan)
            skipped = np.diff(starts * size) - lengths[:-1] * float(unit)
            # Times are printed with a fixed number of decimals, or with six digits or more.
            grids = ((decimal_grid(starts), size), (decimal_grid(lengths), float(unit)))
            rounding = sum(10.0**grid * scale for grid, scale in grids if grid is not None)
            apart = np.abs(skipped) > rounding + 1e-5 * np.abs(starts[1:]) * size
            if apart.mean() < 0.5:  # or else the column means something else
                return np.where(apart, skipped, 0)
    return np.zeros(len(lengths))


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
    if len(columns) < 2 and levels_in(table, strict=False):
        return as_dwells(table, roles.signal_columns(table, options)[0])
    if not columns:
        columns = roles.payload(table) if len(roles.numeric(table)) > 2 else roles.numeric(table)
        outcomes = [column for column in columns if roles.is_called(column, "states")]
        lengths = [column for column in columns if roles.is_called(column, "length")]
        rest = [column for column in columns if column not in outcomes + lengths]
        outcomes.sort(key=lambda column: len(np.unique(roles.head(column))) < 2)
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
