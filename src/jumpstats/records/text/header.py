"""What the text around a block of numbers states: the columns' names and units, and notes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from jumpstats.records.findings import DoubtfulHeader
from jumpstats.records.tables.labels import is_time_word, split_unit, time_unit, word_of
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.segments import Segment
from jumpstats.records.text.cells import SEPARATOR_LINE, is_number, is_unit, number, split
from jumpstats.records.text.layout import Layout, Row

_NOTE = re.compile(r'[#%;/"\s]*([^\W\d][^:=\t,;]*?)\s*[:=\t,;]\s*"?([^\t;"]*?)[,\s]*(?:[\t;"].*)?')
_COMMENT = re.compile(r"^\s*(#|%|//)+ *")
_KEY = re.compile(r"[^\W\d][^:=]*:?")
_BELOW_THE_UNITS = 2  # lines, such as Origin's comments


def header_of(preamble: list[str], layout: Layout) -> tuple[list[str], list[str]]:
    """The name of each column as it is written, and its label: that with its unit.

    The layout learns to which unit it must convert the cells that have one.
    """
    width, used = len(layout.types), layout.used
    lines = [_COMMENT.sub("", line) for line in preamble if re.search(r"\w", line)]
    rows = [_as_header(line, layout) for line in lines if not SEPARATOR_LINE.match(line)]
    long_enough = [row for row in rows if len(row) > used[-1]]
    # LabVIEW names a column of comments that the rows may lack.
    names = next((r for r in long_enough[::-1] if len(r) <= width + bool(layout.delimiter)), [])
    units: Row = []
    for above, below in pairwise(long_enough[-2 - _BELOW_THE_UNITS :]):
        timed = any(is_time_word(word_of(above[k])) and time_unit(below[k]) for k in used)
        filled = [below[k] for k in used if below[k]]
        if timed or (below is long_enough[-1] and all(map(is_unit, filled))):
            names, units = above, below
    names, units = ([*row, *[""] * width][:width] for row in (names, units))
    for above, below in pairwise(rows):  # a list of names, and then one of their units
        if any("unit" in cell.lower() for cell in below[:2]):
            listed = {n: unit for n, unit in zip(above, below, strict=False) if n and is_unit(unit)}
            units = [unit or listed.get(name, "") for name, unit in zip(names, units, strict=True)]
    labels = list(names)
    for k in used:
        unit, own = units[k].strip("()[]-"), split_unit(names[k])[1]
        if layout.types[k + 1 : k + 2] == ["unit"] and "unit" not in (
            names[k + 1].lower() or "unit"
        ):
            layout.units.pop(k, None)  # in a column of another name, A may be a grade
        if k in layout.units:
            unit = layout.units[k] = unit or own or layout.units[k]
        labels[k] = names[k] if unit in ("", own) else f"{names[k]} ({unit})".lstrip()
    return names, labels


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


def doubt_about(preamble: list[str], layout: Layout) -> DoubtfulHeader | None:
    """Above a single column, a missing or spoilt first value looks like a part of the header."""
    before, last = (line.strip(' \t,;"') for line in ["", "", *preamble][-2:])
    named = re.fullmatch(r"[^\W\d]\w*( \w+)?", split_unit(before)[0])
    spoilt = re.fullmatch(r"[^#%:=]*\s[-+−]?\d*[.,]\d+([eE][-+]?\d+)?", last)
    plain = not (re.search(r"[#%:=]", last) or is_unit(last) or split_unit(last)[1])
    if len(layout.used) == 1 and any(preamble) and (spoilt or (named and plain)):
        return DoubtfulHeader(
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
        filled = {place: cell for place, cell in enumerate(cells, 1) if cell}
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
