"""Where the block of numbers lies in a text, and what its columns hold, by its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile, zip_longest
from statistics import mode, multimode
from typing import Any

import numpy as np

from jumpstats.records.tables.labels import split_unit
from jumpstats.records.tables.shapes import arrive_at_random, rises
from jumpstats.records.text import cells as spelling
from jumpstats.records.text.cells import is_comment, is_number, is_unit, number, split, without_unit
from jumpstats.support.errors import InputError

_SAMPLE = 300  # lines
_FEWEST_WRAPPED = 3  # two rising columns may as well be where bursts begin and end
Row = Sequence[str]


@dataclass
class Layout:
    """A column holds a "number", a "clock", "text", the "unit" of the one before, or is "empty".

    `rows` are the first ones of the block, and `skip` lines lie above it. `units` has the
    commonest one of each column whose cells state theirs.
    """

    delimiter: str | None
    decimal: str
    types: list[str]
    skip: int = 0
    rows: list[list[str]] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    wrapped: bool = False  # one list of tags, with several to a line

    @property
    def used(self) -> list[int]:
        return [k for k, kind in enumerate(self.types) if kind in ("number", "clock")]

    def is_row(self, cells: Row) -> bool:
        """Whether a line is a row of data, be it a faulty one."""
        if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:
            return False  # how pandas heads columns that have no name
        used = self.used
        if len(cells) <= used[-1] or all(not cell or is_unit(cell) for cell in cells):
            return False
        first, *rest = (without_unit(cells[k]) if k in self.units else cells[k] for k in used)
        spoilt = not first or re.search(r"\s(-?\d+[.,]\d+|0)$|\d{6}$|^-?\d+[.,]\d+\s", first)
        return is_number(first) or bool(spoilt and any(rest) and all(map(_may_be_number, rest)))


def layout_of(lines: list[str]) -> Layout:
    body = [k for k, line in enumerate(lines) if line.strip(' \t,;"') and not is_comment(line)]
    body = body[2:] if lines[0].startswith("ATF") else body  # Axon's two lines of bookkeeping
    stated = spelling.SEPARATOR_LINE.match(lines[0])
    delimiter = stated[1] if stated else _delimiter([lines[k] for k in body[-_SAMPLE:]], lines)
    rows = {k: split(lines[k], delimiter) for k in body}
    sample = [rows[k] for k in body[-_SAMPLE:] if any(is_number(without_unit(c)) for c in rows[k])]
    if not sample:
        raise InputError("holds no rows of numbers. Save one sample, tag or dwell per row.")
    # A long preamble may outnumber a short table, but its lines begin with words.
    sample = [row for row in sample if _may_be_number(without_unit(row[0]))] or sample
    width = max(multimode(map(len, sample)))
    sample = [row for row in sample if len(row) == width]
    layout = Layout(delimiter, _decimal([without_unit(c) for row in sample for c in row]), [])
    _type_columns(layout, sample)
    if "number" not in layout.types:
        raise InputError("holds no column of numbers. Save one sample, tag or dwell per row.")
    layout.skip = _first_row(layout, rows, [row[0] for row in sample])
    layout.rows = [cells for k, cells in rows.items() if k >= layout.skip and layout.is_row(cells)]
    if width == 1 and not rises(_values(layout)):  # time tags can have no missing value
        layout.skip -= _missing_first(lines[: layout.skip], lines[layout.skip + 1 :])
    if "empty" in layout.types:  # a column may end before the sample begins
        _type_columns(layout, layout.rows)
    return layout


def _missing_first(above: list[str], below: list[str]) -> int:
    """How many empty lines below a name stand for values. One below a title does not."""
    quoted = len(list(takewhile('""'.__eq__, reversed(above))))  # as pandas writes NaN
    empty = quoted or int(len(above) > 1 and not above[-1] and any(below[:1]))
    name = split_unit("".join(above[:-empty][-1:]))[0]
    return empty if quoted > 1 or re.fullmatch(r"\w*" if quoted else r"\w+", name) else 0


def _may_be_number(cell: str) -> bool:
    return not cell or is_number(cell)


def _first_row(layout: Layout, rows: dict[int, list[str]], labels: list[str]) -> int:
    """Where one label, or none, stands before the numbers, a note may look like a row."""
    usual, first = mode(labels), None
    labelled = layout.used[0] == 1 and labels.count(usual) > 0.6 * len(labels)
    for (k, cells), after in zip(rows.items(), [*rows.values(), labels][1:], strict=True):
        first = (k if first is None else first) if layout.is_row(cells) else None
        if first is not None and (not labelled or cells[0] in ("", after[0], usual)):
            return first
    return min(rows)


def _type_columns(layout: Layout, rows: Sequence[Row]) -> None:
    """Those that are not known yet. Notes beside the block are words, each with a value or two."""
    columns = list(zip_longest(*rows, fillvalue=""))
    layout.types = types = layout.types or ["empty"] * len(columns)
    keys: Row = ()
    for k, cells in enumerate(columns[: len(types)]):
        filled = [cell for cell in cells if cell]
        if types[k] != "empty" or not filled:
            keys = ()
        elif keys and all(key for key, cell in zip(keys, cells, strict=True) if cell):
            types[k] = "text"
        else:
            types[k] = _type(filled)
            keys = cells if types[k] == "text" and 2 * len(filled) <= len(cells) else ()
            measured = Counter(filter(None, map(spelling.with_unit, filled * (types[k] == "text"))))
            if len(measured) > 1 and 2 * sum(measured.values()) > len(filled):
                types[k], layout.units[k] = "number", mode(unit for _, unit in measured)
            elif types[k] == "unit" and k - 1 in layout.used:
                layout.units[k - 1] = mode(filled)


def _type(filled: list[str]) -> str:
    tests: Any = {"clock": spelling.CLOCK.fullmatch, "number": is_number, "unit": is_unit}
    fitting = (kind for kind in tests if 2 * sum(map(bool, map(tests[kind], filled))) > len(filled))
    return next(fitting, "text")


def is_wrapped(layout: Layout) -> bool:
    """Whether the numbers rise along each line and on into the next, in random steps."""
    if len(layout.used) < _FEWEST_WRAPPED or {*layout.types} - {"number", "empty"}:
        return False
    values = _values(layout)
    rising = len(layout.rows) > 1 and arrive_at_random(values)
    return rising and bool(np.mean(np.diff(values) >= 0) > 0.97)


def _values(layout: Layout) -> np.ndarray:
    cells = (cell for row in layout.rows[:_SAMPLE] for cell in row[:_SAMPLE] if cell)
    return np.array([float(value) for cell in cells if (value := number(cell, layout.decimal))])


def _delimiter(sample: list[str], lines: list[str]) -> str | None:
    """The one that turns the most digits into numbers, on most lines."""
    signs = ("\t", ";", "|", ",", None)
    # "1 234" is two numbers, unless a delimiter shows it to be one cell.
    seen = [sign for sign in signs if sign is None or any(sign in line for line in sample[-3:])]

    def digits(line: str, sign: str | None) -> int:
        cells = (cell for cell in split(line[:2000], sign) if sign in seen or " " not in cell)
        return sum(len(re.findall(r"\d", cell)) for cell in cells if is_number(without_unit(cell)))

    wins: Counter[str | None] = Counter()
    for line in sample:
        scores = {sign: digits(line, sign) for sign in signs}
        wins.update(sign for sign, score in scores.items() if 0 < score == max(scores.values()))
    best = [sign for sign in signs if wins[sign] >= 0.7 * max(wins.values(), default=0)]
    rows = [line for line in sample if re.match(r'[\s"+−.,;-]*\d', line)] or sample
    for delimiter in best:
        if sum(len(split(line[:2000], delimiter)) > 1 for line in rows) > len(rows) / 10:
            decimal = delimiter == "," and len(best) > 1 and _commas_are_decimal(rows, lines)
            return ";" if decimal else delimiter
    return best[0]


def _commas_are_decimal(rows: list[str], lines: list[str]) -> bool:
    """Whether lines such as 12,5 are one number each, not a tag and a channel."""
    titles = [line for line in lines if re.match(r'[#"\s]*[^\W\d]', line) and not is_number(line)]
    names = split(titles[-1], ",") if titles else []
    if len(names) == 2 and not is_unit(names[1]):
        return False
    fractions = any(re.search(r",0\d|^\s*-0,|,\d+[eE]", row) for row in rows)
    if fractions or any("," not in row for row in rows[1:-1]):
        return True
    if len(names) == 1 and len(split_unit(names[0])[0].split()) == 1 and not is_comment(names[0]):
        raise InputError(
            f"'{rows[0]}' may be one number with a decimal comma, or two columns. "
            "Save the numbers with a decimal point, or give each column a name."
        )
    return False


def _decimal(cells: list[str]) -> str:
    """The decimal sign. 1,234 and 1.234 show it only with the help of their neighbours."""
    if not re.search(r",|\.\d{3}\.", " ".join(cells)):
        return "."
    readings = [(cell, number(cell, "."), number(cell, ",")) for cell in cells]
    points = sum(bool(point) and not comma for _, point, comma in readings)
    commas = sum(bool(comma) and not point for _, point, comma in readings)
    if points or commas:
        return "," if commas > points else "."
    unclear = [cell for cell, point, comma in readings if point != comma and "," in cell]
    if unclear and any(re.fullmatch(r"-?\d{1,3}", cell) for cell in cells):
        raise InputError(
            f"'{unclear[0]}' may have a decimal comma or a thousands separator. "
            "Save the numbers with a decimal point, and with no separator."
        )
    return "," if unclear else "."
