"""A table with one sample in each row, and a column that says which trace it belongs to."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from jumpstats.records.kinds import Record
from jumpstats.records.options import Options
from jumpstats.records.stacks.names import is_counter
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.records.tables import roles
from jumpstats.records.tables.interpret import finish, kind_of
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.shapes import rises
from jumpstats.records.tables.table import Column, Table, check_length
from jumpstats.support.errors import InputError, located

SHORTEST = 8  # rows of a trace
FEWEST_STEPS = 3  # of a column, if nothing else parts the traces; a slow signal may make fewer
MOST_TRACES = 200_000


@dataclass(frozen=True, eq=False)
class LongTable:
    """Trace k has the rows from edges[k] to edges[k + 1]. `settings` are constant within each."""

    table: Table
    edges: np.ndarray
    settings: list[Column]

    @staticmethod
    def of(table: Table, wanted: str | None = None) -> "LongTable | None":
        """The traces end where the time starts anew, or else where a swept column steps."""
        size = max(len(column.values) for column in roles.numeric(table))
        columns = [c for c in roles.numeric(table) if len(c.values) == size and not c.is_complex]
        named = [column for column in roles.named(table, wanted) if column in columns]
        if not named and not any(_is_slow(roles.head(column)) for column in columns):
            return None
        check_length(size)
        measured = [c for c in columns if not (_is_slow(roles.head(c)) or rises(roles.head(c)))]
        if measured and all(np.isnan(c.values[-1:]).all() for c in measured):  # it was stopped
            size = max(np.flatnonzero(~np.isnan(c.values[:])).max(initial=-1) for c in measured) + 1
            return LongTable.of(_taken(table, slice(size)), wanted) if size else None
        if order := _interleaved(columns):
            return LongTable.of(_taken(table, order[0]), wanted)
        slow = {c: _changes(c.values[:]) for c in columns if _is_slow(roles.head(c))}
        cuts = _restarts([column for column in columns if column not in [*slow, *named]])
        if not len(cuts):
            swept = [c for c in slow if c in named or _steps_evenly(c, slow[c])]
            cuts = np.unique(np.concatenate([cuts, *(slow[column] for column in swept)]))
        for column in slow:
            _refuse_holes(column, cuts)
        constant = [column for column in slow if np.isin(slow[column], cuts).all()]
        settings = [column for column in columns if column in named or column in constant]
        others = [c for c in roles.numeric(table) if c not in settings]
        if not (len(cuts) and settings and others):
            return None
        return LongTable(table, np.concatenate([[0], cuts, [size]]).astype(np.int64), settings)

    def axes(self) -> list[SweepAxis]:
        """Of the columns that differ from trace to trace. A measured one is averaged over each."""
        found = []
        for column in self.settings:
            values, firsts = column.values[:].astype(float), self.edges[:-1]
            excess = values - np.repeat(values[firsts], np.diff(self.edges))
            means = values[firsts] + np.add.reduceat(excess, firsts) / np.diff(self.edges)
            found += [SweepAxis(column.short_name, column.unit, means)] * bool(np.ptp(means) > 0)
        return found

    @property
    def swept(self) -> list[SweepAxis]:
        return [axis for axis in self.axes() if not (axis.name and is_counter(axis.name))]

    def traces(self, options: Options, place: str) -> list[Record]:
        if len(self.edges) > MOST_TRACES:
            raise InputError(f"has over {MOST_TRACES:,} traces. Save them as the rows of an array.")
        loaded = _taken(self.table.without(self.settings), slice(None))
        kind, records = kind_of(loaded, options), []
        for k, (first, last) in enumerate(pairwise(self.edges.tolist())):
            own = _taken(loaded, slice(first, last))
            with located(f"trace {k}, from data row {first + 1:,} on"):
                records.append(finish(own, replace(options, kind=kind), place))
        return records


def _refuse_holes(column: Column, cuts: np.ndarray) -> None:
    """If it would be the axis, but for a missing value."""
    values = column.values[:].astype(float)
    if len(cuts) and len(holes := np.flatnonzero(~np.isfinite(values))):
        own = [np.unique(part[np.isfinite(part)]) for part in np.split(values, cuts)]
        if max(map(len, own)) == 1 and np.ptp(np.concatenate(own)) > 0:
            name = column.short_name or "value on the axis"
            raise InputError(
                f"data row {holes[0] + 1:,} has no {name}. Fill it in, or remove the row."
            )


def _taken(table: Table, rows: slice | np.ndarray) -> Table:
    taken = {c: replace(c, data=c.values[:][rows], breaks=()) for c in roles.numeric(table)}
    return Table([taken.get(column, column) for column in table.columns], table.source)


def _changes(values: np.ndarray) -> np.ndarray:
    return 1 + np.flatnonzero(values[1:] != values[:-1])


def _is_slow(values: np.ndarray) -> bool:
    return len(_changes(values)) * 2 < len(values)


def _restarts(columns: list[Column]) -> np.ndarray:
    """The rows at which a time falls more than half of the way back to its beginning."""
    for column in columns:
        if rises(roles.head(column)):
            times = column.values[:].astype(float)
            if not ((steps := np.diff(times)) == 1).all():  # or else it only numbers the rows
                return 1 + np.flatnonzero(steps < (np.nanmin(times) - times[:-1]) / 2)
    return np.empty(0, np.int64)


def _steps_evenly(column: Column, changes: np.ndarray) -> bool:
    """Whether it holds each value equally long, or only ever moves one way, as no signal does."""
    if len(changes) < FEWEST_STEPS - 1 or column.clock or time_unit(column.unit):
        return False
    held, lengths = column.values[:][[0, *changes]].astype(float), np.diff(changes, prepend=0)
    even = np.ptp(lengths) <= 1 and len(np.unique(held)) >= FEWEST_STEPS
    one_way = len(changes) > FEWEST_STEPS and np.ptp(np.sign(np.diff(held))) == 0
    is_time = roles.is_called(column, "time") and len(column.word) > 1
    return bool(lengths.min() >= SHORTEST and (even or one_way) and not is_time)


def _interleaved(columns: list[Column]) -> list[np.ndarray]:
    """The order of the rows by trace, if all traces take turns at each time."""
    for time in (c for c in columns if roles.is_called(c, "time") or time_unit(c.unit)):
        head, size = roles.head(time), len(time.values)
        turns = int(np.argmax(head != head[0]))
        if turns > 1 and size % turns == 0 and size // turns >= SHORTEST:
            for other in (column for column in columns if column is not time):
                rows = other.values[: SHORTEST * turns].reshape(SHORTEST, turns)
                is_clock = rises(rows[0]) and roles.is_called(other, "time")
                if len(set(rows[0])) == turns and (rows == rows[0]).all() and not is_clock:
                    return [np.arange(size).reshape(-1, turns).T.ravel()]
    return []
