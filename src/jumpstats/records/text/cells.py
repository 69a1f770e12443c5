"""The cells of a line, and the ways in which one spells a number, a unit or a time of day."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from jumpstats.records.tables.labels import time_unit
from jumpstats.support.errors import InputError
from jumpstats.support.units import PREFIXES

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_MISSING = re.compile(
    r"|-+|\?|[+-]?(nan(\(\w*\))?|inf|infinity|∞|1[.,]#\w+)|n/a|(?-i:NA|na|Na)|<na>|null|none"
    r"|not found|#(n/a|nv|[\w/]+[!?])",
    re.IGNORECASE,
)
_TRUTH = {"true": "1", "false": "0", "wahr": "1", "falsch": "0"}
_POWERS = PREFIXES | {"f": -15}
_SYMBOL = re.compile(rf"([{''.join(_POWERS)}]?)([AVWΩ]|Hz)")
_SPELLED_OUT = re.compile(r"[(\[].*[)\]]|(volt|amp|ampere|watt|ohm|count)s?|sequence|-", re.I)
_WITH_UNIT = re.compile(r"(.{0,40}[\d.,])\s*([^\W\d_]+)")
CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[T ]|[\d./-]+ )?\d\d?:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:\d\d)?")
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)


def is_comment(line: str) -> bool:
    first = re.match(r'[ "]*((#|%|//)[^,;\t"]*)', line)
    return bool(first and not _MISSING.fullmatch(first[1]))


def split(line: str, delimiter: str | None) -> list[str]:
    """The stripped cells of a line. No delimiter means any run of blanks."""
    if '"' in line:
        line = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str, decimal: str, unit: str = "") -> str | None:
    """The cell as Python spells it, "nan" if it says that there is no value, or None.

    A cell that has a unit of its own is converted to `unit`.
    """
    if decimal == "." and _PLAIN.fullmatch(cell):
        return cell
    if unit and (own := with_unit(cell)):
        value, (p, q) = number(own[0], decimal), _factor(own[1], unit).as_integer_ratio()
        return repr(float(value) * p / q) if value and p else None
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    cell = cell.removeprefix("'").strip("\ufeff\u200b")
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(r"[.' ]" if decimal == "," else r"[,' ]", "", cell)
    elif decimal == "," and "." in cell and "#" not in cell:
        return None
    plain = cell.replace(decimal, ".").replace("D", "e")  # Fortran writes 1.5D-03
    if _PLAIN.fullmatch(plain):
        return plain
    return "nan" if _MISSING.fullmatch(cell) else _TRUTH.get(cell.lower())


def is_number(cell: str) -> bool:
    """With either decimal sign. A time of day is one, and so is a mark for a missing value."""
    return bool(cell and (number(cell, ".") or number(cell, ",") or CLOCK.fullmatch(cell)))


def is_unit(cell: str) -> bool:
    return bool(_SYMBOL.fullmatch(cell) or _SPELLED_OUT.fullmatch(cell) or time_unit(cell))


def with_unit(cell: str) -> tuple[str, str] | None:
    """The two parts of a cell such as 0.1 ms."""
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match and is_unit(match[2]) and is_number(match[1]) else None


def without_unit(cell: str) -> str:
    return (with_unit(cell) or [cell])[0]


def _factor(own: str, wanted: str) -> Fraction:
    """Zero if they measure different things."""
    if (size := time_unit(own)) and (other := time_unit(wanted)):
        return size / other
    first, second = _SYMBOL.fullmatch(own), _SYMBOL.fullmatch(wanted)
    if first and second and first[2] == second[2]:
        return Fraction(10) ** (_POWERS[first[1]] - _POWERS[second[1]])
    return Fraction(own == wanted)


def as_times(cells: Sequence[str]) -> np.ndarray:
    """Dates in ISO form, or else the times of day: whether 01/02 is in January cannot be known."""
    texts = [cell.strip().replace(",", ".") for cell in cells]
    if texts and not re.match(r"\d{4}-", texts[0]):
        days = (text.rpartition(" ")[2] for text in texts)
        texts = [f"1970-01-01T{'0' * (day[1:2] == ':')}{day}" for day in days]
    try:
        with warnings.catch_warnings(action="ignore"):  # that the time zone is not kept
            return np.array(texts, "M8[ns]")
    except ValueError as error:
        raise InputError(f"has a time that does not exist ({error}). Correct it.") from None
