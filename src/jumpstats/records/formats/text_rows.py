"""From the lines of a block to its columns. Only the odd lines are looked at one by one."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from jumpstats.records.formats.text_cells import (
    CLOCK,
    as_numbers,
    as_times,
    is_comment,
    is_number,
    number,
    split,
)
from jumpstats.records.formats.text_layout import Layout
from jumpstats.support.errors import InputError

_LONGEST_HEADER = 10_000  # characters
_MEND = "Correct it, or remove the line."
_FEW = 200  # lines that are worth a look each for the sake of an odd one
_UNKNOWN_LEVEL = "X"  # of a logic analyser, while it didn't record


class Rows:
    """A parser for the lines of one table, which are given to it in order."""

    def __init__(self, layout: Layout, preamble: list[str], names: Sequence[str] = ()) -> None:
        self.layout, self.used, self.names = layout, layout.used, names
        above = [split(line[:2000], layout.delimiter) or [""] for line in preamble]
        self.headings = {cells[0] for cells in above}
        self.keys = {cells[0] for cells in above if layout.is_row(cells)} - {""}
        self.keys = {key for key in self.keys if not is_number(key)}  # of notes that look like rows
        self.floats: set[int] = set()
        self.fault: InputError | None = None  # a line that is harmless only if no rows follow
        self.cut_off = False
        self.rows = 0
        self.column_faults: dict[int, str] = {}  # they matter only if that column is used
        self.later_headers: dict[int, list[str]] = {}  # by the row that follows them

    def parse(self, text: str, first: int, long: bool = False) -> Iterator[list[np.ndarray]]:
        """The used columns, piece by piece. `first` is the first line's number."""
        try:
            columns = self._as_it_is(text, long)
            self.rows += len(columns[0])
        except ValueError:
            lines = text.split("\n")
            if len(lines) > _FEW:
                for at in range(0, len(lines), size := max(_FEW, len(lines) // 16 + 1)):
                    yield from self.parse("\n".join(lines[at : at + size]), first + at)
                return
            rows = list(self._mended(lines, first))
            try:
                columns = [
                    self._column([row[i] for row in rows], k) for i, k in enumerate(self.used)
                ]
            except ValueError as error:
                raise InputError(f"has a time that does not exist ({error}). {_MEND}") from None
        yield columns

    def _column(self, cells: Sequence[str], k: int) -> np.ndarray:
        if self.layout.types[k] == "clock":
            return as_times(cells)
        values = as_numbers(cells, k not in self.floats)
        self.floats |= {k} if values.dtype.kind == "f" else set()
        return values

    def _as_it_is(self, text: str, long: bool) -> list[np.ndarray]:
        """Raises a ValueError unless each line is a row of plain numbers."""
        sign, width = self.layout.delimiter, len(self.layout.types)
        odd = ["#", "%", "\0", *self.keys, *"." * (self.layout.decimal == ",")]
        if (
            self.fault
            or self.layout.units
            or sign == self.layout.decimal
            or any(map(text.count, odd))
        ):
            raise ValueError
        text = text.replace(self.layout.decimal, ".")
        # pandas is three times as fast, but slow to import. It may miss a float's last bit, and
        # counts leading zeros among the 17 digits that it reads.
        if long and "clock" not in self.layout.types and f".{'0' * 8}" not in text:
            import pandas as pd

            lines = io.BytesIO(text.encode())
            frame = pd.read_csv(
                lines, sep=sign or r"\s+", header=None, na_filter=False, low_memory=False
            )
            if frame.shape[1] == width and all(frame[k].dtype.kind in "if" for k in self.used):
                self.floats |= {k for k in self.used if frame[k].dtype.kind == "f"}
                return [frame[k].to_numpy(float if k in self.floats else None) for k in self.used]
        end = f"{sign or ' '}\0{sign or ' '}"  # each line's end becomes a cell
        cells, lines_ = text.replace('"', "").replace("\n", end).split(sign), text.count("\n")
        if (
            len(cells) != (width + 1) * lines_ + width
            or cells[width :: width + 1] != ["\0"] * lines_
        ):
            raise ValueError
        return [self._column(cells[k :: width + 1], k) for k in self.used]

    def _mended(self, lines: list[str], first: int) -> Iterator[list[str]]:
        for at, line in enumerate(lines, first):
            if row := self._row(line.lstrip("\ufeff"), at):
                if self.fault:
                    raise self.fault
                self.rows += 1
                yield row
            elif line.strip(" \t,;|"):
                kept = self.later_headers.setdefault(self.rows, [])
                kept += [line[:_LONGEST_HEADER]] * (len(kept) < _FEW)

    def _row(self, line: str, at: int) -> list[str] | None:
        """Its used cells, as Python spells them; or None if it is no row."""
        if not line.strip(" \t,;|") or is_comment(line):
            return None
        cells, types = split(re.sub(r"\s+# .*", "", line), self.layout.delimiter), self.layout.types
        if (len(cells) > 1 and not any(cells)) or cells[0] in self.keys:
            return None
        values = [self._value(cells, k) for k in self.used]
        extra = is_number(next(filter(None, cells[len(types) :]), ""))  # a word begins a remark
        if all(values) and not extra:
            return [str(value) for value in values]
        numeric = values[0] is not None or re.match(r'[\s"+.-]*\d', line)
        if not numeric and cells[0] in self.headings:  # a header that comes again
            if (
                any(self.names[:1])
                and cells[0] == self.names[0]
                and not {*cells} >= {*self.names} - {""}
            ):
                raise InputError(f"line {at:,} begins a table of other columns. Save each apart.")
            return None
        if (len(cells) <= self.used[-1] and numeric and not self.fault) or extra:
            error = InputError(
                f"line {at:,} has {len(cells)} cells where the others have {len(types)}. {_MEND}"
            )
        else:
            error = InputError(
                not_a_number(f"{at:,}", cells[min(self.used[values.index(None)], len(cells) - 1)])
            )
        whole = len(cells) > self.used[-1]
        if self.fault and numeric:
            raise self.fault
        if values[0] is not None and whole and not (extra or "clock" in types[1:]):
            for k in (k for k, value in zip(self.used, values, strict=True) if value is None):
                self.column_faults.setdefault(k, not_a_number(f"{at:,}", cells[k]))
            return [value or "nan" for value in values]
        if numeric and whole:
            raise error
        self.fault, self.cut_off = self.fault or error, self.cut_off or bool(numeric)
        return None

    def _value(self, cells: list[str], k: int) -> str | None:
        if k >= len(cells):
            return None
        if self.layout.types[k] == "clock":
            return cells[k] if CLOCK.fullmatch(cells[k]) else None
        if k != self.used[0] and cells[k] == _UNKNOWN_LEVEL:
            return "nan"
        unit = self.layout.units.get(k, "")
        apart = unit and self.layout.types[k + 1 : k + 2] == ["unit"] and cells[k][-1:].isdigit()
        return number(
            " ".join(cells[k : k + 2]).strip() if apart else cells[k], self.layout.decimal, unit
        )


def not_a_number(line: str, cell: str) -> str:
    return f"line {line} has '{cell[:40]}' where a number should be. {_MEND}"
