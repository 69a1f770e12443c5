"""The SQLite databases of QCoDeS. A run's parameters are columns, named as in 7/current."""

import io
import json
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from jumpstats.records.kinds import Source
from jumpstats.records.options import ChoiceNeeded, Options
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Column, Table, check_length, column
from jumpstats.support.errors import InputError
from jumpstats.support.files import write_ahead_log

MOST_LISTED = 30
ROWS_AT_A_TIME = 1 << 16


@dataclass(frozen=True)
class Measured:
    """A parameter that a run measured against its `setpoints`. `units` are by name."""

    run: int
    table: str
    name: str
    setpoints: list[str]
    units: dict[str, str]

    @property
    def title(self) -> str:
        return f"{self.run}/{self.name}"


def load(path: Path, options: Options) -> Table:
    columns: dict[str, Column] = {}
    try:
        with _opened(path) as database:
            if not (measured := list(_measured(database))):
                raise sqlite3.DataError("it describes no run")
            for each in _chosen(measured, options):
                columns = _columns(database, each) | columns
    except sqlite3.Error as error:
        raise InputError(
            f"is an SQLite database that can't be read as one of QCoDeS ({error}). Export the run "
            "as netCDF or CSV."
        ) from None
    return Table(list(columns.values()), Source(path.name, "QCoDeS"), ordered=False)


def address_of(path: PurePath) -> str:
    """SQLite refuses the name of a server as a URI's host, and takes it as a part of the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Without touching it. The last results may be in its log, which takes a copy."""
    with ExitStack() as stack:
        address = f"{address_of(path)}?immutable=1"
        if log := write_ahead_log(path):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "copy.db")
            shutil.copyfile(log, f"{copy}-wal")
            address = address_of(shutil.copyfile(path, copy))
        yield stack.enter_context(closing(sqlite3.connect(address, uri=True)))


def _measured(database: sqlite3.Connection) -> Iterator[Measured]:
    runs = database.execute("SELECT run_id, result_table_name, run_description FROM runs")
    for run, table, description in runs.fetchall():
        with suppress(KeyError, TypeError, ValueError):  # a run that broke off spoils no other
            specs = json.loads(description)["interdependencies"]["paramspecs"]
            units = {str(spec["name"]): str(spec["unit"]) for spec in specs}
            against = {str(spec["name"]): list(map(str, spec["depends_on"])) for spec in specs}
            texts = {spec["name"] for spec in specs if spec["paramtype"] == "text"}
            left_out = texts.union(*against.values())
            for name in (name for name in against if name not in left_out):
                yield Measured(run, str(table), name, against[name], units)


def _chosen(measured: list[Measured], options: Options) -> list[Measured]:
    chosen = []
    for name in options.channels or [""]:
        wanted = name.casefold()
        found = [m for m in measured if wanted in ("", m.title.casefold(), m.name.casefold())]
        if len(found) != 1:
            titles = tuple(each.title for each in found or measured)
            listed = "…, " * (len(titles) > MOST_LISTED) + ", ".join(titles[-MOST_LISTED:])
            problem = "holds several signals" if found else f"has no signal '{name}'"
            raise ChoiceNeeded(
                f"{problem}. Choose one with `channel`, as run/parameter: {listed}.", titles
            )
        chosen += found
    return chosen


def _columns(database: sqlite3.Connection, measured: Measured) -> dict[str, Column]:
    """With a row for each sample, also where an array was stored in one cell."""
    names = [*measured.setpoints, measured.name]
    query = (
        f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(measured.table)} "
        f"WHERE {_quoted(measured.name)} IS NOT NULL ORDER BY id"
    )
    cursor, pieces, size = database.execute(query), list[Any](), 0
    while rows := cursor.fetchmany(ROWS_AT_A_TIME):
        with parsing():
            if any(isinstance(cell, bytes) for cell in rows[0]):
                added = [np.broadcast_arrays(*map(_cell, row)) for row in rows]
            else:
                added = [tuple(_numbers(cells) for cells in zip(*rows, strict=True))]
        pieces += added
        check_length(size := size + sum(piece[0].size for piece in added), "over ")
    if not pieces:
        raise InputError(
            f"run {measured.run} has no value of {measured.name}. Choose another `channel`."
        )
    found = {}
    for name, parts in zip(names, zip(*pieces, strict=True), strict=True):
        notes = Scope().group(str(measured.run), {}).own({"unit": measured.units.get(name, "")})
        with parsing():
            values = np.concatenate(parts, axis=None)
        found[name] = column(f"{measured.run}/{name}", values, notes)
    return found


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _numbers(cells: tuple[object, ...]) -> np.ndarray:
    """NaN is stored as text. A setpoint that is text throughout is numbered as it changes."""
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.cumsum(np.append(False, np.array(cells[1:]) != np.array(cells[:-1])))


def _cell(value: object) -> np.ndarray:
    if isinstance(value, bytes):
        return np.load(io.BytesIO(value), allow_pickle=False)
    return _numbers((value,))
