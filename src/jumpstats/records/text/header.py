"""What the text around a block of numbers states: the columns' names and units, and notes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from jumpstats.records.findings import SkippedLines
from jumpstats.records.tables.labels import is_time_word, split_unit, time_unit, word_of
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.segments import Segment
from jumpstats.records.text.cells import SEPARATOR_LINE, is_number, is_unit, number, split
from jumpstats.records.text.layout import Layout, Row
from jumpstats.records.text.rows import not_a_number
from jumpstats.support.errors import InputError

_NOTE = re.compile(
    r'[#%;/"\s]*([^\W\d][^:=\t,;]*?)\s*(?::?[\t,;]|[:=])' r'\s*"?([^\t;"]*?)[,\s]*(?:[\t;"].*)?'
)
_COMMENT = re.compile(r"^\s*(#|%|//)+ *")
_ENDS_IN_A_VALUE = re.compile(r"[^#%:=]*\s[-+−]?\d*[.,]\d+([eE][-+]?\d+)?")
_VALUES = re.compile(r"[-+−.]*\d[-+\d.,eE ]*")
_KEY = re.compile(r"[^\W\d][^:=]*:?")
_LONGEST_HEADING = 4  # lines: names, units, and more such as Origin's comments


def header_of(preamble: list[str], layout: Layout) -> tuple[list[str], list[str]]:
    """The name of each column as it is written, and its label: that with its unit.

    The layout learns to which unit it must convert the cells that have one.
    """
    lines = [_COMMENT.sub("", line) for line in preamble if re.search(r"\w", line)]
    rows = [_as_header(line, layout) for line in lines if not SEPARATOR_LINE.match(line)]
    width = len(layout.types)
    names, units = ([*row, *[""] * width][:width] for row in _names_and_units(rows, layout))
    listed, labels = dict[str, str](), list(names)
    for above, below in pairwise(rows):  # a list of names, and then one of their units
        if "name" in "".join(above[:2]).lower() and "unit" in "".join(below[:2]).lower():
            listed |= {n: u for n, u in zip(above, below, strict=False) if n and is_unit(u)}
    for k in layout.used:
        unit, own = units[k].strip("()[]-") or listed.get(names[k], ""), split_unit(names[k])[1]
        beside = names[k + 1].lower() if layout.types[k + 1 : k + 2] == ["unit"] else ""
        if beside and "unit" not in beside:  # in a column of another name, A may be a grade
            layout.units.pop(k, None)
        if k in layout.units:
            unit = layout.units[k] = unit or own or layout.units[k]
        labels[k] = names[k] if unit in ("", own) else f"{names[k]} ({unit})".lstrip()
    return names, labels


def _names_and_units(rows: list[list[str]], layout: Layout) -> tuple[Row, Row]:
    """The last line that fits the block, unless one just above it names a time or has its units."""
    rows, used = [row for row in rows if len(row) > layout.used[-1]], layout.used
    for above, below in pairwise(rows[-_LONGEST_HEADING:]):
        timed = any(_is_time(above[k]) and time_unit(below[k]) for k in used)
        if timed or (below is rows[-1] and all(is_unit(below[k] or "-") for k in used)):
            return above, below
    # LabVIEW names a column of comments that the rows may lack.
    fitting = [row for row in rows[::-1] if len(row) <= len(layout.types) + bool(layout.delimiter)]
    worded = False  # past a line of words, only a unit tells the names from a note on the time
    for row in fitting[:_LONGEST_HEADING]:
        if _is_time(name := row[used[0]]) and (not worded or time_unit(split_unit(name)[1])):
            return row, []
        worded |= not is_number(row[used[-1]])
    return (fitting or [[]])[0], []


def _is_time(name: str) -> bool:
    return is_time_word(word_of(split_unit(name)[0]))


def _as_header(line: str, layout: Layout) -> list[str]:
    """It may be split otherwise than the rows, and have no name for a column of units."""
    own, least = split(line, layout.delimiter), layout.used[-1] + 1
    while len(own) > least and (not own[-1] or "=" in own[-1]):
        own.pop()
    apart = [k for k, kind in enumerate(layout.types) if kind == "unit" and not layout.delimiter]
    fits = len(own) <= len(layout.types) + bool(layout.delimiter) or any(map(is_number, own))
    if fits and len(own) >= least and not apart:
        return own
    ways = [split(line, sign) for sign in "\t,;"]
    ways += [re.split(gap, line.strip()) for gap in (r"\s{2,}", r"\s+(?![(\[\s])")]
    for way in (way for way in ways if len(way) == least - sum(k < least for k in apart)):
        for k in apart:
            way.insert(k, "")
        return way
    return own


def doubt_about(preamble: list[str], layout: Layout) -> SkippedLines | None:
    """A first value that is missing or spoilt looks like a part of the header."""
    before, last = (line.strip(' \t,;"') for line in ["", "", *preamble][-2:])
    if len(layout.used) > 1:
        name, (first, *rest) = re.split("[\t,;]", before)[0], split(last, layout.delimiter) or [""]
        doubtful = _is_time(name) and not _is_time(first) and _VALUES.fullmatch(" ".join(rest))
    else:
        named = re.fullmatch(r"[^\W\d]\w*( \w+)?", split_unit(before)[0])
        plain = not (re.search(r"[#%:=]", last) or is_unit(last) or split_unit(last)[1])
        doubtful = (plain and named) or _ENDS_IN_A_VALUE.fullmatch(last)
        if named and _ENDS_IN_A_VALUE.fullmatch(last):
            raise InputError(not_a_number(f"{len(preamble):,}", last))
    if doubtful:
        return SkippedLines(
            f"Line {len(preamble):,}, which {f'has {last[:40]!r}' if last else 'is empty'}, is "
            "taken as a part of the header. If it stands for a value, correct it or write NaN."
        )
    return None


def scopes_of(lines: Sequence[str], layout: Layout) -> list[Scope]:
    """For each column. A line with a name and a value for each, as LabVIEW's have, is theirs."""
    shared: dict[str, str] = {}
    own, used, above = _beside(layout), layout.used, list[str]()
    for line in lines:
        key, *cells = row = split(_COMMENT.sub("", line), layout.delimiter) or [""]
        filled = {place: cell for place, cell in enumerate(cells, 1) if cell not in ("", key)}
        # Past the last column a name may stand over its value, or before it.
        notes = list(zip(above, row, strict=False))[used[-1] + 1 :]
        notes += [cell.partition("=")[::2] for cell in row[used[-1] + 1 :] if "=" in cell]
        kinds, above = set(map(is_number, filled.values())), row
        if len(filled) > 1 and len(kinds) == 1 and layout.delimiter and _KEY.fullmatch(key):
            places = used if len(filled) == len(used) else filled
            for place, value in zip(places, filled.values(), strict=True):
                own.get(place, {})[key.rstrip(":")] = value
        elif match := _NOTE.fullmatch(line):
            notes.append((match[1], match[2]))
        for name, value in notes:
            while name in shared:  # a name that comes twice makes two statements
                name += "."
            shared[name] = value
    return list(map(Scope.of(shared).own, own.values()))


def _beside(layout: Layout) -> dict[int, dict[str, str]]:
    """By column, the nearest notes to the left of the first rows, or else those to their right."""
    found: dict[int, dict[str, str]] = {}
    for kind, run in groupby(range(len(layout.types)), layout.types.__getitem__):
        key, *value = run  # which may have its unit in a third column
        if kind == "text" and value:
            rows = (row[key : value[-1] + 1] for row in layout.rows)
            found[key] = {row[0]: " ".join(row[1:3]) for row in rows if any(row[:1])}
    own, nearest = {}, found[min(found)] if found else {}
    for k in range(len(layout.types)):
        own[k] = dict(nearest := found.get(k, nearest))
    return own


def segment_of(row: int, scope: Scope) -> Segment:
    """LabVIEW dates each segment with a day, a time of day and an offset."""
    day, time, offset = (str(scope.nearest(word) or "") for word in ("date", "time", "x0"))
    match = re.fullmatch(r"(\d\d?):(\d\d):(\d\d(?:[.,](\d+))?)", time)
    if not match:
        return Segment(row, scope.step())
    start = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    with suppress(ValueError):
        start += float(np.datetime64(day.replace("/", "-"), "s").astype(np.int64)) if day else 0
    start += float(number(offset.replace(",", ".") or "0", ".") or 0)
    return Segment(row, scope.step(), start, 10.0 ** -len(match[4] or ""))
