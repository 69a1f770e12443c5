"""The workbooks of Excel and LibreOffice. Each sheet is read as its text would be."""

import datetime
import io
import zipfile
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, CellError, SheetVisibleEnum

from jumpstats.records.formats import text
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.table import Table, check_width
from jumpstats.records.tags import Tags
from jumpstats.records.text.cells import is_number, without_unit
from jumpstats.support.errors import InputError

LARGEST_UNPACKED = 1 << 30  # a full sheet of a dozen columns is half of this
FEWEST_ROWS = 8  # of a sheet of data, unless no other has more
MOST_REMARKS = 100  # in a row


def sheets(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet that isn't empty. Formulas give their saved values."""
    found = {}
    with path.open("rb") as file:
        members = zipfile.ZipFile(file).infolist() if zipfile.is_zipfile(file) else []
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            raise InputError("unpacks to more than 1 GB. Save the data as CSV.")
        file.seek(0)
        try:
            book = CalamineWorkbook.from_filelike(file)
            for each in (s for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible):
                sheet = book.get_sheet_by_name(each.name, load_merged_cells=False)
                check_width(sheet.total_width)
                rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
                found[each.name] = [list(map(_text, row)) for row in rows]
        except CalamineError as error:
            raise InputError(
                f"is a spreadsheet that can't be read ({error}). It may be damaged or locked. Open "
                'it and use "Save As" with the type .xlsx or "CSV UTF-8".'
            ) from None
    return {name: rows for name, rows in found.items() if any(map(any, rows))}


def _text(value: object) -> str:
    if isinstance(value, float):  # as which a workbook stores whole numbers too
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime(1970, 1, 1) + value
    if type(value) is datetime.date:  # midnight
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    return value.value if isinstance(value, CellError) else " ".join(str(value).split())


def _data_rows(rows: list[list[str]]) -> int:
    """The longest run of rows with numbers in the same places. Remarks each have another word."""
    longest = 0
    for numbers, run in groupby(
        rows[:2000], lambda r: [is_number(without_unit(c)) for c in r[:20]]
    ):
        firsts = [row[0] for row in run]
        remarks = firsts[0] and not numbers[0] and len(set(firsts)) == len(firsts) < MOST_REMARKS
        longest = max(longest, len(firsts) * (any(numbers) and not remarks))
    return longest


def load(path: Path, options: Options) -> Tags | Table | Record:
    source, found, tables = Source(path.name, "XLSX"), sheets(path), {}
    sizes = {name: _data_rows(rows) for name, rows in found.items()}
    data = [name for name in found if sizes[name] >= min(FEWEST_ROWS, max(sizes.values()))]
    data += [name.partition("/")[0] for name in options.channels]
    problem = InputError("has no sheet with anything in it.")
    for name, rows in found.items():
        content = "".join("\t".join(row).replace('"', "'") + "\n" for row in rows)
        try:
            tables[name] = text.read(io.StringIO(content), len(content), source, options)
        except InputError as error:
            problem = InputError(f"sheet '{name}': {str(error).replace('line', 'row')}")
            if name in data and sizes[name]:
                raise problem from None
    if not tables:
        raise problem
    if len(tables) == 1:
        return next(iter(tables.values()))
    columns = []
    for name, table in tables.items():
        source = source.noting(*table.source.findings * (name in data))
        for k, each in enumerate(getattr(table, "columns", [])):
            kept = each.data if name in data else None
            columns += [replace(each, name=f"{name}/{each.name or k}", groups=(name,), data=kept)]
    return Table(columns, source)
