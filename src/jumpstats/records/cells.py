"""A small table of text, such as a sample sheet, from a CSV file or a workbook."""

import csv
import io
import re
from pathlib import Path

from jumpstats.records.formats.recognition import WORKBOOK, head_of, module
from jumpstats.records.read_errors import reading
from jumpstats.records.text.cells import SEPARATOR_LINE
from jumpstats.records.text.encoding import decode
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike


def read_cells(path: PathLike) -> list[tuple[int, list[str]]]:
    """The line number and the stripped cells of each row that is not empty; of a first sheet."""
    with reading(path):
        if WORKBOOK.match(head_of(Path(path))):
            first = [*module("workbook").sheets(Path(path)).values()][:1]
            return [(k, row) for rows in first for k, row in enumerate(rows, 1) if any(row)]
        return _cells(decode(path))


def _cells(text: str) -> list[tuple[int, list[str]]]:
    first, _, rest = text.partition("\n")
    stated = SEPARATOR_LINE.match(first)
    delimiter, text = (stated[1], "\n" + rest) if stated else (_delimiter(text), text)
    # csv's strict mode alone notices an open quote, but it objects to a space after a closing one.
    sign = re.escape(delimiter)
    text = re.sub(rf'" +(?={sign}|$)(?<!{sign}" )', '"', text, flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for row in reader:
            cells = [cell.replace("\u200b", "").strip() for cell in row]
            rows += [(line, cells)] * any(cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} has a stray quotation mark ({error}). Close it, or double it."
        ) from error
    return rows


def _delimiter(text: str) -> str:
    """The one that most lines hold equally often. On a tie, commas are taken for decimal ones."""
    unquoted = re.sub(r'"[^"]*"', "", text[:100_000])
    lines = [line for line in unquoted.split("\n") if line.strip() and not line.startswith("#")]

    def score(delimiter: str) -> tuple[int, int]:
        counts = [line.count(delimiter) for line in lines[:100]]
        return sum(map(bool, counts)), max(map(counts.count, set(counts) - {0}), default=0)

    best = max("\t;,", key=score)
    return best if score(best)[0] else ","
