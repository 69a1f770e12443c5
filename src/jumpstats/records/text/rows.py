"""From the lines of a block to its columns. Only the odd lines are looked at one by one."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from jumpstats.records.text.cells import CLOCK, as_times, is_comment, is_number, number, split
from jumpstats.records.text.layout import Layout, Row
from jumpstats.support.errors import InputError

_LONGEST_HEADER = 10_000  # characters
_FEW = 200  # lines that are worth a look each for the sake of an odd one
_UNKNOWN_LEVEL = "X"  # of a logic analyser, while it didn't record


class Rows:
    """A parser for the lines of one table, which are given to it in order."""

    def __init__(self, layout: Layout, preamble: Sequence[str] = (), names: Row = ("",)) -> None:
        self.layout, self.used, self.names = layout, layout.used, names
        above = [split(line[:2000], layout.delimiter) or [""] for line in preamble]
        self.headings = {cells[0] for cells in above if cells[0] and not is_number(cells[0])}
        self.keys = {cells[0] for cells in above if layout.is_row(cells)} & self.headings
        self.floats: set[int] = set()  # the other columns stay whole, as time tags must
        self.doubt = ""  # about a line that is harmless only if no rows follow
        self.cut_off, self.rows = False, 0
        self.faults: dict[int, str] = {}  # by column; one matters only if that is used
        self.later_headers: dict[int, list[str]] = {}  # by the row that follows them
        self.empty: Counter[int] = Counter()  # lines, likewise

    def parse(self, text: str, first: int, long: bool = False) -> Iterator[list[np.ndarray]]:
        """The used columns, piece by piece. `first` is the first line's number."""
        with suppress(ValueError):
            if columns := self._as_it_is(text, long):
                self.rows += len(columns[0])
                yield columns
                return
        if len(lines := text.split("\n")) > _FEW:
            for at in range(0, len(lines), size := max(_FEW, len(lines) // 16 + 1)):
                yield from self.parse("\n".join(lines[at : at + size]), first + at)
        elif rows := [row for at, line in enumerate(lines, first) if (row := self._row(line, at))]:
            yield list(map(self.column, zip(*rows, strict=True), self.used))

    def column(self, cells: Row, k: int) -> np.ndarray:
        if self.layout.types[k] == "clock":
            return as_times(cells)
        with suppress(ValueError, OverflowError):
            return np.array(cells, float if k in self.floats else np.int64)
        values = np.array(cells, float)
        self.floats.add(k)
        return values

    def _as_it_is(self, text: str, long: bool) -> list[np.ndarray] | None:
        """None, or a ValueError, unless each line is a row of plain numbers."""
        sign, decimal, width = self.layout.delimiter, self.layout.decimal, len(self.layout.types)
        odd = any(mark in text for mark in [*"#%\0", *self.keys, *"." * (decimal == ",")])
        if odd or text[:1] == "\n" or self.doubt or self.layout.units or sign == decimal:
            return None
        text = text.replace(decimal, ".")
        # pandas is three times as fast, but slow to import. It may miss a float's last bit, and
        # counts leading zeros among the 17 digits that it reads.
        if long and "clock" not in self.layout.types and f".{'0' * 8}" not in text:
            from pandas import read_csv

            file, sep = io.BytesIO(text.encode()), sign or r"\s+"
            frame = read_csv(file, sep=sep, header=None, na_filter=False, low_memory=False)
            if frame.shape[1] == width and all(frame[k].dtype.kind in "if" for k in self.used):
                self.floats |= {k for k in self.used if frame[k].dtype.kind == "f"}
                return [self.column(frame[k].to_numpy(), k) for k in self.used]
        gap, ends = sign or " ", ["\0"] * text.count("\n")  # each line's end becomes a cell
        cells = text.replace('"', "").replace("\n", f"{gap}\0{gap}").split(sign)
        even = len(cells) == (width + 1) * len(ends) + width and cells[width :: width + 1] == ends
        return [self.column(cells[k :: width + 1], k) for k in self.used] if even else None

    def _row(self, line: str, at: int) -> list[str] | None:
        """Its used cells, as Python spells them; or None if it is no row."""
        line, types = line.lstrip("\ufeff"), self.layout.types
        cells = split(re.sub(r"\s+# .*", "", line), self.layout.delimiter)
        if not line.strip() or (len(cells) > 1 and not any(cells)):
            if at > self.layout.skip + 1:
                self.empty[self.rows] += 1
                return None
            cells = [""]  # the block begins with a missing value
        values = [self._value(cells, k) if k < len(cells) else None for k in self.used]
        heading = cells[0] in (self.headings if values[0] in (None, "nan") else self.keys)
        remark = len(self.used) > 1 and not any(cells[self.used[0] :]) and 0 not in self.used
        if heading or remark or is_comment(line):
            pairs = zip(self.names, cells, strict=False)
            if cells[0] == self.names[0] != "" and any(a and a != b for a, b in pairs):
                raise InputError(f"line {at:,} begins a table of other columns. Save each apart.")
            kept = self.later_headers.setdefault(self.rows, [])
            kept += [line[:_LONGEST_HEADER]] * (len(kept) < _FEW)
            return None
        short = len(cells) <= self.used[-1]
        extra = is_number(next(filter(None, cells[len(types) :]), ""))  # a word begins a remark
        numeric = values[0] or re.match(r'[\s"+.-]*\d', line)
        if self.doubt and numeric:
            raise InputError(self.doubt)
        wrong = [k for k, value in zip(self.used, values, strict=True) if not value]
        if values[0] and not (short or extra or any(types[k] == "clock" for k in wrong)):
            for k in wrong:
                self.faults.setdefault(k, not_a_number(f"{at:,}", cells[k]))
            self.rows += 1
            return [value or "nan" for value in values]
        if extra or (short and numeric):
            fault = _fault(f"{at:,}", f"{len(cells)} cells where the others have {len(types)}")
        else:
            fault = not_a_number(f"{at:,}", cells[min(wrong[0], len(cells) - 1)])
        if numeric and not short:
            raise InputError(fault)
        self.doubt, self.cut_off = self.doubt or fault, self.cut_off or bool(numeric)
        return None

    def _value(self, cells: list[str], k: int) -> str | None:
        cell, types = cells[k], self.layout.types
        if types[k] == "clock":
            return cell if CLOCK.fullmatch(cell) else None
        unit = self.layout.units.get(k, "")
        if unit and types[k + 1 : k + 2] == ["unit"] and cell[-1:].isdigit():
            cell = "".join(cells[k : k + 2])
        unknown = cell == _UNKNOWN_LEVEL and k != self.used[0]
        return "nan" if unknown else number(cell, self.layout.decimal, unit)


def _fault(line: str, what: str) -> str:
    return f"line {line} has {what}. Correct it, or remove the line."


def not_a_number(line: str, cell: str) -> str:
    return _fault(line, f"'{cell[:40]}' where a number should be")
