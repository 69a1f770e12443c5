"""Turning lines into columns: at C speed where they are clean, and cell by cell where not."""

import io
import re
import warnings
from collections.abc import Iterator

import numpy as np

from jumpstats.records.formats.text_layout import Layout, used_columns
from jumpstats.records.formats.text_numbers import (
    CLOCK,
    any_number,
    clock_times,
    is_comment,
    is_integer,
    number,
    split,
)
from jumpstats.support.errors import InputError

_DTYPES = {"i": "i8", "f": "f8", "c": "U40", "t": "U1", "e": "U1"}
_LONGEST_HEADER = 10_000  # characters
_MEND = "Correct it, or remove the line."
_FEW = 200  # lines that are worth parsing by hand for the sake of an odd one


class Rows:
    """A parser for the lines of one table, which are given to it in order."""

    def __init__(self, layout: Layout, preamble: list[str]) -> None:
        self.layout, self.types = layout, list(layout.types)
        self.used = used_columns(self.types)
        self.headings = {self._heading(line) for line in preamble}
        self.fault: InputError | None = None  # a line that is harmless only if no rows follow
        self.cut_off = False
        self.rows = 0
        self.column_faults: dict[int, str] = {}  # they matter only if that column is used
        self.later_headers: dict[int, list[str]] = {}  # by the row that follows them

    def in_bulk(self, text: str) -> list[np.ndarray] | None:
        """The used columns of a clean block, by pandas: five times as fast, but slow to import.

        It may miss a float's last bit, and counts leading zeros among the 17 digits that it reads.
        """
        import pandas as pd

        sign, decimal = self.layout.delimiter, self.layout.decimal
        odd = "#" in text or "%" in text or "\0" in text or f"{decimal}{'0' * 8}" in text
        if odd or self.fault or "c" in self.types or sign == decimal:
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=sign or r"\s+",
                decimal=decimal,
                header=None,
                na_filter=False,  # so that a short row is no row of NaN
                low_memory=False,
            )
        except ValueError:
            return None
        if frame.shape[1] != len(self.types) or any(
            frame[k].dtype.kind not in "if" for k in self.used
        ):
            return None
        for k in self.used:
            self.types[k] = "f" if frame[k].dtype.kind == "f" else self.types[k]
        self.rows += len(frame)
        return [frame[k].to_numpy(_DTYPES[self.types[k]]) for k in self.used]

    def parse(self, lines: list[str], first: int) -> Iterator[list[np.ndarray]]:
        """The used columns of the lines, piece by piece. `first` is the first line's number."""
        columns = None if self.fault else self._quickly(lines)
        if columns is None and len(lines) > _FEW:
            for at in range(0, len(lines), size := max(_FEW, len(lines) // 16 + 1)):
                yield from self.parse(lines[at : at + size], first + at)
        else:
            self.rows += len(columns[0]) if columns else 0
            yield columns or self._by_hand(lines, first)

    def _quickly(self, lines: list[str]) -> list[np.ndarray] | None:
        if self.layout.decimal == ",":
            text = "\n".join(lines)
            if self.layout.delimiter == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        dtype = [(f"c{k}", _DTYPES[kind]) for k, kind in enumerate(self.types)]
        try:
            with warnings.catch_warnings(action="error"):  # older NumPy cuts 1.5 to 1, and warns
                rows = np.loadtxt(lines, dtype, None, self.layout.delimiter, quotechar='"', ndmin=1)
            columns = [rows[f"c{k}"] for k in self.used]
            if self.types[0] == "t" and np.isin(rows["c0"], ["#", "%"]).any():
                return None
            return [clock_times(part) if part.dtype.kind == "U" else part for part in columns]
        except (ValueError, Warning):
            return None

    def _by_hand(self, lines: list[str], first: int) -> list[np.ndarray]:
        rows = []
        for at, line in enumerate(lines, first):
            if row := self._row(line, at):
                if self.fault:
                    raise self.fault
                rows.append(row)
                self.rows += 1
            elif line.strip():
                kept = self.later_headers.setdefault(self.rows, [])
                kept += [line[:_LONGEST_HEADER]] * (len(kept) < _FEW)
        columns = []
        for place, k in enumerate(self.used):
            cells = [row[place] for row in rows]
            if self.types[k] == "i" and not all(map(is_integer, cells)):
                self.types[k] = "f"
            values = np.array(cells, "U").astype(_DTYPES[self.types[k]])
            try:
                columns.append(clock_times(values) if self.types[k] == "c" else values)
            except ValueError as error:
                raise InputError(f"has a time that does not exist ({error}). {_MEND}") from None
        return columns

    def _row(self, line: str, at: int) -> list[str] | None:
        line = line.lstrip("\ufeff")
        if not line.strip(" \t,;|") or is_comment(line):
            return None
        cells = split(re.sub(r"\s+# .*", "", line), self.layout.delimiter)
        if len(cells) > 1 and not any(cells):
            return None
        values = [self._value(cells[k], k) if k < len(cells) else None for k in self.used]
        extra = any(cell and any_number(cell) for cell in cells[len(self.types) :])
        if self.types[0] == "e" and cells[0] and cells[0] in self.headings:
            return None
        if all(values) and not extra:
            return [str(value) for value in values]
        numeric = values[0] is not None or re.match(r'[\s"+.-]*\d', line)
        if not numeric and self._heading(line) in self.headings:
            return None  # a header that comes again
        short = len(cells) <= self.used[-1]
        if extra or (short and numeric):
            problem = f"has {len(cells)} cells where the others have {len(self.types)}"
            error = InputError(f"line {at:,} {problem}. {_MEND}")
        else:
            wrong = cells[min(self.used[values.index(None)], len(cells) - 1)]
            error = InputError(_not_a_number(at, wrong))
        if self.fault and numeric:
            raise self.fault
        if values[0] is not None and not (short or extra or "c" in self.types[1:]):
            for k in (k for k, value in zip(self.used, values, strict=True) if value is None):
                self.column_faults.setdefault(k, _not_a_number(at, cells[k]))
            return [value or "nan" for value in values]
        if numeric and not short:
            raise error
        self.fault, self.cut_off = self.fault or error, self.cut_off or bool(numeric)
        return None

    def _value(self, cell: str, k: int) -> str | None:
        if self.types[k] == "c":
            return cell if CLOCK.fullmatch(cell) else None
        return number(cell, self.layout.decimal)

    def _heading(self, line: str) -> str:
        return (split(line[:2000], self.layout.delimiter) or [""])[0]


def _not_a_number(line: int, cell: str) -> str:
    return f"line {line:,} has '{cell[:40]}' where a number should be. {_MEND}"
