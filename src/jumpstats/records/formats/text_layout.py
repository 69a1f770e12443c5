"""How a text table is laid out, judging by its first lines."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from jumpstats.records.formats.text_cells import SEPARATOR_LINE
from jumpstats.records.formats.text_numbers import (
    CLOCK,
    any_number,
    is_comment,
    is_integer,
    number,
    split,
)
from jumpstats.records.tables.labels import split_unit, time_unit
from jumpstats.records.tables.shapes import arrive_at_random
from jumpstats.support.errors import InputError

_SAMPLE = 300  # lines
_FEWEST_WRAPPED = 3  # two rising columns may as well be where bursts begin and end
_UNIT = re.compile(r"[(\[].*[)\]]|[fpnuµμmk]?[AVW]|Volts?|Ampere|Second|counts|-")
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)? ?[fpnuµμmk]?[sAVW]")


class NoNumbers(InputError):
    """The text is no table of numbers at all."""


@dataclass
class Layout:
    """`types` has a letter for each column: i(nteger), f(loat), c(lock), t(ext) or e(mpty)."""

    delimiter: str | None
    decimal: str
    types: list[str]
    skip: int  # lines before the first row
    names: list[str]
    preamble: list[str]
    wrapped: bool = False  # one list of tags, with several to a line


def used_columns(types: list[str]) -> list[int]:
    return [k for k, kind in enumerate(types) if kind in "ifc"]


def layout_of(lines: list[str]) -> Layout:
    body = [
        (k, line) for k, line in enumerate(lines) if line.strip(' \t,;"') and not is_comment(line)
    ]
    if lines[0].startswith("ATF"):  # Axon's text files begin with two lines of bookkeeping
        body = body[2:]
    sample = [line for _, line in body[-_SAMPLE:]]
    stated = SEPARATOR_LINE.match(lines[0])
    delimiter = stated[1] if stated else _delimiter(sample, lines)
    rows = [split(line, delimiter) for line in sample]
    rows = [row for row in rows if any(cell and any_number(cell) for cell in row)]
    if not rows:
        raise NoNumbers("holds no rows of numbers. Save one sample, tag or dwell per row.")
    # A long preamble may outnumber a short table, but its lines begin with words.
    rows = [row for row in rows if any_number(row[0]) or CLOCK.fullmatch(row[0])] or rows
    widths = Counter(len(row) for row in rows)
    width = max(widths, key=lambda n: (widths[n], n))
    cells = list(zip(*(row for row in rows if len(row) == width), strict=True))
    decimal = _decimal([cell for column in cells for cell in column], delimiter)
    types = [_type(column, decimal) for column in cells]
    if not {"i", "f"} & set(types):
        raise NoNumbers("holds no column of numbers. Save one sample, tag or dwell per row.")
    skip = next((k for k, line in body if _begins(split(line, delimiter), types)), body[0][0])
    names = _names(lines[:skip], delimiter, types)
    if _is_wrapped(lines[skip : skip + _SAMPLE], delimiter, decimal, types) and not any(names[1:]):
        kind = "f" if "f" in types else "i"
        return Layout(delimiter, decimal, [kind], skip, names[:1], lines[:skip], wrapped=True)
    return Layout(delimiter, decimal, types, skip, names, lines[:skip])


def _is_wrapped(lines: list[str], delimiter: str | None, decimal: str, types: list[str]) -> bool:
    """Whether the numbers rise along each line and on into the next, in random steps."""
    if len(used_columns(types)) < _FEWEST_WRAPPED or {"c", "t"} & set(types):
        return False
    rows = [split(line, delimiter) for line in lines if line.strip() and not is_comment(line)]
    cells = [number(cell, decimal) for row in rows[:_SAMPLE] for cell in row[:_SAMPLE] if cell]
    values = np.array([float(cell) for cell in cells if cell])
    return len(rows) > 1 and bool(np.mean(np.diff(values) >= 0) > 0.97) and arrive_at_random(values)


def _delimiter(sample: list[str], lines: list[str]) -> str | None:
    """The one that turns the most digits into numbers, on most lines."""
    signs = ("\t", ";", "|", ",", None)
    # "1 234" is two numbers, unless a delimiter shows it to be one cell.
    seen = [sign for sign in signs if sign is None or any(sign in line for line in sample[-3:])]

    def digits(line: str, sign: str | None) -> int:
        cells = (cell for cell in split(line[:2000], sign) if sign in seen or " " not in cell)
        numbers = (cell for cell in cells if any_number(cell) or CLOCK.fullmatch(cell))
        return sum(len(re.findall(r"\d", cell)) for cell in numbers)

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
    titles = [line for line in lines if re.match(r'[#"\s]*[^\W\d]', line) and not any_number(line)]
    names = split(titles[-1], ",") if titles else []
    if len(names) == 2 and not _is_unit(names[1]):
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


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or time_unit(cell))


def _decimal(cells: list[str], delimiter: str | None) -> str:
    """The decimal sign. 1,234 and 1.234 show it only with the help of their neighbours."""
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


def _type(cells: tuple[str, ...], decimal: str) -> str:
    filled = [cell for cell in cells if cell]
    if not filled:
        return "e"
    numbers = [spelled for cell in filled if (spelled := number(cell, decimal))]
    if 2 * sum(bool(CLOCK.fullmatch(cell)) for cell in filled) > len(filled):
        return "c"
    measured = [cell for cell in set(filled) if _is_unit(cell) or _WITH_UNIT.fullmatch(cell)]
    if len(measured) > 1 and 2 * sum(cell in measured for cell in filled) > len(filled):
        raise InputError(
            f"has units in its cells, as in '{max(measured)}'. Convert the values to one unit, "
            'and name that in the header, as in "time (ms)".'
        )
    if 2 * len(numbers) <= len(filled):
        return "t"
    return "i" if all(map(is_integer, numbers)) else "f"


def _begins(cells: list[str], types: list[str]) -> bool:
    """Whether a line is a row of data, be it a faulty one."""
    if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:
        return False  # how pandas heads columns that have no name
    used = used_columns(types)
    if len(cells) <= used[-1] or all(not cell or _is_unit(cell) for cell in cells):
        return False
    if types[0] == "e" and cells[0]:  # LabVIEW's header, above rows that have no times
        return False
    first, *rest = (cells[k] for k in used)
    if first and (any_number(first) or CLOCK.fullmatch(first)):
        return True
    spoilt = not first or re.search(r"\s-?\d+[.,]\d+$|\d{6}$", first)
    return bool(spoilt and rest and all(map(any_number, rest)))


def _names(preamble: list[str], delimiter: str | None, types: list[str]) -> list[str]:
    """The last line above the data that has a name for each column, with a line of units."""
    least = used_columns(types)[-1] + 1
    most = len(types) + bool(delimiter)  # LabVIEW names a column of comments that rows may lack
    rows = []
    for line in preamble:
        line = re.sub(r"^\s*(#|%|//)+ *", "", line)
        # A header may be split otherwise than the rows, and keeps a unit with its name.
        ways = [split(line, sign) for sign in "\t,;"]
        ways += [re.split(gap, line.strip()) for gap in (r"\s{2,}", r"\s+(?![(\[\s])")]
        own = split(line, delimiter)
        fitting = [own] if least <= len(own) <= most else [w for w in ways if len(w) == least]
        if fitting and re.search(r"\w", line) and not SEPARATOR_LINE.match(line):
            rows.append((fitting[0] + [""] * len(types))[: len(types)])
    if len(rows) > 1 and all(not cell or _is_unit(cell) for cell in rows[-1]):
        pairs = zip(rows[-2], (cell.strip("()[]-") for cell in rows[-1]), strict=True)
        return [f"{n} ({unit})" if unit not in ("", split_unit(n)[1]) else n for n, unit in pairs]
    return rows[-1] if rows else [""] * len(types)
