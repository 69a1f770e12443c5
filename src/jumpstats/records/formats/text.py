"""Delimited text. It is parsed once, block by block, into temporary binary columns."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from jumpstats.records.disk_arrays import Array, Growing, blocks
from jumpstats.records.findings import Truncated
from jumpstats.records.formats import own_header
from jumpstats.records.formats.recognition import head_of
from jumpstats.records.formats.text_cells import encoding_of
from jumpstats.records.formats.text_layout import Layout, layout_of
from jumpstats.records.formats.text_notes import scope_of, segment_of
from jumpstats.records.formats.text_numbers import is_comment, split
from jumpstats.records.formats.text_rows import Rows
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import CUT_OFF
from jumpstats.records.tables.segments import joined
from jumpstats.records.tables.shapes import arrive_at_random
from jumpstats.records.tables.table import (
    MOST_SAMPLES,
    Column,
    Table,
    check_length,
    check_width,
    column,
)
from jumpstats.records.tags import EDGE, Tags
from jumpstats.support import progress
from jumpstats.support.errors import InputError

BLOCK = 1 << 21  # characters
_BULK = 8  # blocks, from which on pandas is worth its import
_HEAD = 1000  # lines, not counting comments, within which the table must begin
_LONGEST_LINE = 1 << 28
_SURELY = 1.5  # later rows may be longer than the first, so an estimate of their number is high
_WIDE = 16  # a table with no names, more columns than this and fewer rows lies on its side


def holds_photons(path: Path) -> bool:
    return own_header.is_photons(head_of(path)[:200].decode(errors="ignore"))


def load(path: Path, options: Options) -> Tags | Table | Record:
    with path.open(encoding=encoding_of(head_of(path)), errors="replace") as file:
        return read(file, path.stat().st_size, Source(path.name, "text"), options)


def read(file: TextIO, size: int, source: Source, options: Options) -> Tags | Table | Record:
    """`size` is about its number of characters."""
    lines, whole = _head(file)
    if lines[0].lstrip()[:1] in ("{", "<") or re.match(r"\s*\[\s*([-\d\[{]|$)", lines[0]):
        raise InputError("is JSON, XML or HTML, not a table. Export the data as CSV.")
    comments = [_unquoted(line)[1:] for line in lines if is_comment(line)]
    if any(comment.strip().startswith(f"{own_header.MARK}:") for comment in comments):
        return _own(file, size, lines, "\n".join(comments), source, options)
    layout = layout_of(lines)
    rows = sum(bool(line.strip()) for line in lines[layout.skip :])
    if whole and len(layout.types) > max(_WIDE, rows) and not any(layout.names):
        scope = scope_of(layout.preamble, layout, -1)
        return Table([column("", values, scope) for values in _sideways(lines, layout)], source)
    check_width(len(layout.types))
    found, parser = _columns(file, size, layout, source.name)
    columns = [_column(k, found.get(k), layout, parser) for k in range(len(layout.names))]
    return Table(columns, source.noting(Truncated(CUT_OFF)) if parser.cut_off else source)


def _column(k: int, data: Array | None, layout: Layout, parser: Rows) -> Column:
    headers = {0: layout.preamble} | {row: h for row, h in parser.later_headers.items() if row}
    scopes = {row: scope_of(lines, layout, k) for row, lines in headers.items()}
    found = replace(column(layout.names[k], data, scopes[0]), fault=parser.column_faults.get(k, ""))
    return joined(found, [segment_of(row, scope) for row, scope in scopes.items()])


def _head(file: TextIO) -> tuple[list[str], bool]:
    """The first lines, and whether they are all there are."""
    lines, rows, size = [], 0, 0
    while rows < _HEAD and (line := file.readline(_LONGEST_LINE)):
        size += len(line)
        if size >= _LONGEST_LINE:
            raise InputError("its first rows are longer than 256 MB. Save one sample per row.")
        lines.append(line.rstrip("\n\0\x1a").lstrip("\ufeff"))
        rows += not is_comment(line)
    return lines or [""], rows < _HEAD


def _unquoted(line: str) -> str:
    """A comment as it was before a spreadsheet saved it as a row."""
    return line.replace('"', "").strip().rstrip(",;\t")


def _own(
    file: TextIO, size: int, lines: list[str], header: str, source: Source, options: Options
) -> Tags | Record:
    arrays: list[Array] = [np.empty(0, np.int64)] * 2
    if not re.search(r"rows: 0$", header, re.MULTILINE):
        found, parser = _columns(file, size, layout_of(lines), source.name, exact=True)
        for fault in parser.column_faults.values():
            raise InputError(fault)
        arrays = list(found.values())
    return own_header.restore(header, arrays, source, options)


def _sideways(lines: list[str], layout: Layout) -> Iterator[np.ndarray]:
    """Each row as a column, which is how LabVIEW and MATLAB save a vector."""
    for at, line in enumerate(lines[layout.skip :], layout.skip + 1):
        cells = [cell or "nan" for cell in split(line.rstrip(" \t,;"), layout.delimiter)]
        if line.strip() and not is_comment(line):
            rows = Rows(replace(layout, delimiter=";", types=["i"]), [])
            try:
                pieces = [piece[0] for piece in rows.parse(cells, 1)]
                if rows.fault:
                    raise rows.fault
            except InputError as error:
                message = str(error).replace("line", f"line {at}, cell", 1)
                raise InputError(message.replace("remove the line", "remove it")) from None
            yield np.concatenate(pieces)


def _columns(
    file: TextIO, size: int, layout: Layout, name: str, exact: bool = False
) -> tuple[dict[int, Array], Rows]:
    """The columns that hold numbers, and the parser, which knows what else it met."""
    file.seek(0)
    parser = Rows(layout, [file.readline().rstrip("\n") for _ in range(layout.skip)])
    columns = {k: Growing() for k in parser.used}
    at, done, cut_off = layout.skip + 1, 0, False
    while text := file.read(BLOCK):
        text += file.readline(_LONGEST_LINE)
        done += len(text)
        if layout.wrapped:
            text = _unwrapped(text, layout)
        text, _, unfinished = text.rstrip("\0\x1a").rpartition("\n")
        lines = text.count("\n") + 1 if text else 0
        cut_off = _is_cut(unfinished, text[-10_000:].split("\n"))
        if unfinished and not cut_off:
            text = f"{text}\n{unfinished}" if text else unfinished
        bulk = None
        if size > _BULK * BLOCK:
            progress.report(f"Reading {name}", min(1.0, done / size))
            bulk = None if exact and "f" in parser.types else parser.in_bulk(text)
        for pieces in [bulk] if bulk else parser.parse(text.split("\n"), at):
            for growing, piece in zip(columns.values(), pieces, strict=True):
                growing.append(piece)
        if at == layout.skip + 1 and not exact:
            _check_size(columns.values(), round(parser.rows * size / _bytes(file, done)))
        at += lines
    parser.cut_off |= cut_off
    return {k: growing.array() for k, growing in columns.items()}, parser


def _unwrapped(text: str, layout: Layout) -> str:
    """With each number on a line of its own."""
    lines = (line for line in text.split("\n") if not is_comment(line))
    return "".join(f"{cell}\n" for line in lines for cell in split(line, layout.delimiter) if cell)


def _bytes(file: TextIO, characters: int) -> int:
    return len(("0" * characters).encode(getattr(file, "encoding", None) or "utf-8"))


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
