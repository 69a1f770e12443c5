"""Delimited text. It is parsed once, block by block, into temporary binary columns."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from jumpstats.records.disk_arrays import Array, Growing, blocks
from jumpstats.records.findings import SkippedLines
from jumpstats.records.formats import own_header
from jumpstats.records.formats.recognition import head_of
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.segments import joined
from jumpstats.records.tables.shapes import arrive_at_random
from jumpstats.records.tables.table import MOST_SAMPLES, Table, check_length, check_width, column
from jumpstats.records.tags import EDGE, Tags
from jumpstats.records.text.cells import is_comment, number, split
from jumpstats.records.text.encoding import PADDING, encoding_of
from jumpstats.records.text.header import doubt_about, header_of, scopes_of, segment_of
from jumpstats.records.text.layout import Layout, is_wrapped, layout_of
from jumpstats.records.text.rows import Rows, not_a_number
from jumpstats.support import progress
from jumpstats.support.errors import InputError

BLOCK = 1 << 21  # characters
_LONG = 8  # blocks, from which on pandas is worth its import
_HEAD = 1000  # lines, not counting comments, within which the table must begin
_LONGEST_LINE = 1 << 28
_SURELY = 1.5  # later rows may be longer than the first, so an estimate of their number is high
_WIDE = 16  # a table with no names, more columns than this and fewer rows lies on its side
_MAY_BE_VALUES = "among the values were skipped. If they stand for missing ones, write NaN there."


def holds_photons(path: Path) -> bool:
    return own_header.is_photons(head_of(path)[:200].decode(errors="ignore"))


def load(path: Path, options: Options) -> Tags | Table | Record:
    with path.open(encoding=encoding_of(head_of(path)), errors="replace") as file:
        width = len("0000".encode(file.encoding)) - len("000".encode(file.encoding))
        return read(file, path.stat().st_size // width, Source(path.name, "text"), options)


def read(file: TextIO, size: int, source: Source, options: Options) -> Tags | Table | Record:
    """`size` is about its number of characters."""
    lines, whole = _head(file)
    if lines[0].lstrip()[:1] in ("{", "<") or re.match(r"\s*\[\s*([-\d\[{]|$)", lines[0]):
        raise InputError("is JSON, XML or HTML, not a table. Export the data as CSV.")
    # A spreadsheet saves a comment as a row.
    own = "\n".join(x.replace('"', "").strip().rstrip(",;\t")[1:] for x in lines if is_comment(x))
    if re.search(rf"^\s*{own_header.MARK}:", own, re.MULTILINE):
        return own_header.restore(own, _own_arrays(file, size, lines, own, source), source, options)
    layout = layout_of(lines)
    preamble = lines[: layout.skip]
    names, labels = header_of(preamble, layout)
    if is_wrapped(layout) and not any(names[1:]):
        layout, labels = replace(layout, types=["number"], wrapped=True), labels[:1]
    elif whole and len(names) > max(_WIDE, len(layout.rows)) and not any(names):
        (scope,) = scopes_of(preamble, replace(layout, types=["number"]))
        return Table([column("", values, scope) for values in _sideways(lines, layout)], source)
    check_width(len(labels))
    found = _columns(file, size, parser := Rows(layout, preamble, names), source)
    headers, columns = parser.later_headers | {0: preamble}, []
    scopes = {row: scopes_of(headers[row], layout) for row in sorted(headers)}
    for k, label in enumerate(labels):
        one = replace(column(label, found.get(k), scopes[0][k]), fault=parser.faults.get(k, ""))
        columns.append(joined(one, [segment_of(row, each[k]) for row, each in scopes.items()]))
    empty = sum(n for row, n in parser.empty.items() if row < parser.rows and row not in headers)
    if len(layout.used) == 1 and 1 < empty != parser.rows - 1:  # or else it is double-spaced
        source = source.noting(SkippedLines(f"{empty:,} empty lines {_MAY_BE_VALUES}"))
    return Table(columns, source.noting(doubt_about(preamble, layout)).cut_off_if(parser.cut_off))


def _head(file: TextIO) -> tuple[list[str], bool]:
    """The first lines, and whether they are all there are."""
    lines, rows, size = [], 0, 0
    while rows < _HEAD and (line := file.readline(_LONGEST_LINE)):
        size += len(line)
        if size >= _LONGEST_LINE:
            raise InputError("its first rows are longer than 256 MB. Save one sample per row.")
        lines.append(line.rstrip(f"\n{PADDING}").lstrip("\ufeff"))
        rows += not is_comment(line)
    return lines or [""], rows < _HEAD


def _own_arrays(file: TextIO, size: int, lines: list[str], own: str, source: Source) -> list[Array]:
    if re.search(r"rows: 0$", own, re.MULTILINE):
        return [np.empty(0, np.int64)] * 2
    found = _columns(file, size, parser := Rows(layout_of(lines)), source, ours=True)
    for fault in parser.faults.values():
        raise InputError(fault)
    return list(found.values())


def _sideways(lines: list[str], layout: Layout) -> Iterator[np.ndarray]:
    """Each row as a column, which is how LabVIEW and MATLAB save a vector."""
    for at, line in enumerate(lines[layout.skip :], layout.skip + 1):
        if line.strip() and not is_comment(line):
            cells = split(line.rstrip(" \t,;"), layout.delimiter)
            values = [number(cell, layout.decimal) for cell in cells]
            if None in values:
                k = values.index(None)
                raise InputError(not_a_number(f"{at:,}, cell {k + 1:,}", cells[k]))
            yield Rows(replace(layout, types=["number"])).column(list(map(str, values)), 0)


def _columns(
    file: TextIO, size: int, parser: Rows, source: Source, ours: bool = False
) -> dict[int, Array]:
    """The columns that hold numbers. The `parser` keeps what else it met."""
    file.seek(0)
    layout, columns = parser.layout, {k: Growing() for k in parser.used}
    at, done = 1 + len([file.readline() for _ in range(layout.skip)]), 0
    while text := file.read(BLOCK):
        text += file.readline(_LONGEST_LINE)
        done += len(text)
        if layout.wrapped:
            rows = (split(x, layout.delimiter) for x in text.split("\n") if not is_comment(x))
            text = "".join(f"{cell}\n" for row in rows for cell in row if cell)
        text, _, unfinished = text.rstrip(PADDING).rpartition("\n")
        parser.cut_off |= (cut := _is_cut(unfinished, text[-10_000:].split("\n")))
        text = "\n".join(filter(None, [text, "" if cut else unfinished]))
        if long := size > _LONG * BLOCK:
            progress.report(f"Reading {source.name}", min(1.0, done / size))
        exact = ours and (parser.floats or not parser.rows)  # our floats come back to the last bit
        for pieces in parser.parse(text, at, long and not exact):
            for growing, piece in zip(columns.values(), pieces, strict=True):
                growing.append(piece)
        if at == layout.skip + 1 and not ours:
            _check_size(columns.values(), round(parser.rows * size / done))
        at += text.count("\n") + 1
    return {k: growing.array() for k, growing in columns.items()}


def _check_size(columns: Iterable[Growing], rows: int) -> None:
    """After the first block, so as not to parse for minutes first. Time tags have no limit."""
    if rows > _SURELY * MOST_SAMPLES and not any(
        arrive_at_random(each.array()[:EDGE]) for each in columns if each.dtype.kind in "if"
    ):
        check_length(int(float(f"{rows:.2g}")), "about ")


def _is_cut(last: str, before: list[str]) -> bool:
    """Whether a last line with no line ending falls short of the even width of the others."""
    widths = [len(line) for line in before[-50:]]
    even = len(widths) >= 20 and max(widths) - min(widths) <= 1
    return even and 0 < len(last) < min(widths) and not last[0].isalpha()


def save(record: Record, path: Path, delimiter: str) -> None:
    header = own_header.header(record, sum(map(len, own_header.pieces(record))))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"# {line}\n" for line in header.split("\n")[:-1])
        file.write(delimiter.join(own_header.names(record)) + "\n")
        for rows in (block for piece in own_header.pieces(record) for block in blocks(piece)):
            cells = (map(repr, values.tolist()) for values in np.atleast_2d(rows.T))
            file.write("\n".join(map(delimiter.join, zip(*cells, strict=True))) + "\n")
