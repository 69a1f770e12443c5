"""Excel's .xlsx workbooks, through openpyxl. Each sheet is read as its text would be."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from jumpstats.records.formats import text
from jumpstats.records.formats.text_layout import NoNumbers
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.table import Table, check_width
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError

LARGEST_UNPACKED = 1 << 30  # a full sheet of a dozen columns is half of this


def sheets(path: Path) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and the rows of each visible sheet that isn't empty. Formulas give their values."""
    from openpyxl import load_workbook

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of lost styles
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > LARGEST_UNPACKED:
            raise InputError("unpacks to more than 1 GB. Save the data as CSV.")
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state too few rows
            rows = [list(map(_text, row)) for row in sheet.iter_rows(values_only=True)]
            if sheet.sheet_state == "visible" and any(map(any, rows)):
                yield sheet.title, rows


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        return _text(datetime.datetime(1970, 1, 1) + value)
    return "" if value is None else " ".join(str(value).split())


def load(path: Path, options: Options) -> Tags | Table | Record:
    source, tables, problems = Source(path.name, "XLSX"), {}, []
    for name, rows in sheets(path):
        width = max(k + 1 for row in rows for k, cell in enumerate(row) if cell)
        check_width(width)
        lines = ("\t".join([*row, *[""] * width][:width]).replace('"', "'") for row in rows)
        content = "".join(f"{line}\n" for line in lines)
        try:
            tables[name] = text.read(io.StringIO(content), len(content), source, options)
        except InputError as error:  # a sheet of remarks does no harm beside one of data
            problems.append(InputError(f"sheet '{name}': {str(error).replace('line', 'row')}"))
            if not isinstance(error, NoNumbers):
                raise problems[-1] from None
    if len(tables) == 1:
        return next(iter(tables.values()))
    if not tables:
        raise problems[0] if problems else InputError("has no sheet with anything in it.")
    columns = [
        replace(column, name=f"{name}/{column.name or k}", groups=(name,))
        for name, table in tables.items()
        if isinstance(table, Table)
        for k, column in enumerate(table.columns)
    ]
    return Table(columns, source)
