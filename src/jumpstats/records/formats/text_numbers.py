"""The ways in which a cell of text spells a number, a time of day, or nothing."""

import csv
import re
import unicodedata
import warnings

import numpy as np

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_MISSING = re.compile(
    r"|-+|\?|[+-]?(nan(\(\w*\))?|inf|infinity|∞|1[.,]#\w+)|n/?a|<na>|null|none|not found"
    r"|#(n/a|nv|[\w/]+[!?])",
    re.IGNORECASE,
)
_TRUTH = {"true": "1", "false": "0", "wahr": "1", "falsch": "0"}
CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[T ]|[\d./-]+ )?\d\d?:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:\d\d)?")


def is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    return line.startswith(("#", "%", "//")) and not _MISSING.fullmatch(
        re.split(r'[,;\t"]', line)[0]
    )


def split(line: str, delimiter: str | None) -> list[str]:
    """The stripped cells of a line. No delimiter means any run of blanks."""
    if '"' in line:
        line = line if delimiter else line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str, decimal: str) -> str | None:
    """The cell as Python spells it, "nan" if it says that there is no value, or None."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return cell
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


def any_number(cell: str) -> str | None:
    return number(cell, ".") or number(cell, ",")


def is_integer(spelled: str) -> bool:
    return spelled.lstrip("+-").isdigit() and abs(int(spelled[:30])) < 2**63


def clock_times(cells: np.ndarray) -> np.ndarray:
    """Dates in ISO form, or else the times of day: whether 01/02 is in January cannot be known."""
    texts = [cell.strip().replace(",", ".") for cell in cells.tolist()]
    if texts and not re.match(r"\d{4}-", texts[0]):
        days = (text.rpartition(" ")[2] for text in texts)
        texts = [f"1970-01-01T{'0' * (day[1:2] == ':')}{day}" for day in days]
    with warnings.catch_warnings(action="ignore"):  # that the time zone is not kept
        return np.array(texts, "M8[ns]")
