"""What the header lines of a text table state, for all columns or for each."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from jumpstats.records.formats.text_layout import Layout, used_columns
from jumpstats.records.formats.text_numbers import any_number, split
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.segments import Segment

_NOTE = re.compile(r'[#%/"\s]*([^\W\d][^:=\t,;]*?)\s*[:=\t,;]\s*"?([^\t;"]*?)[,\s]*(?:[\t;"].*)?')
_COMMENT = re.compile(r"^\s*(#|%|//)+ *")


def scope_of(lines: Sequence[str], layout: Layout, column: int) -> Scope:
    """A line with a name and then a value for each column, as LabVIEW's have, is theirs alone."""
    shared: dict[str, str] = {}
    own: dict[str, str] = {}
    used = used_columns(layout.types)
    for line in lines:
        key, *cells = split(_COMMENT.sub("", line), layout.delimiter) or [""]
        filled = {place: cell for place, cell in enumerate(cells, 1) if cell}
        numbers = [bool(any_number(cell)) for cell in filled.values()]
        if layout.delimiter and len(filled) > 1 and (all(numbers) or not any(numbers)):
            places = used if len(filled) == len(used) else filled
            values = dict(zip(places, filled.values(), strict=True))
            if re.fullmatch(r"[^\W\d][^:=]*:?", key):
                own |= {key.rstrip(":"): values[column]} if column in values else {}
                continue
        if match := _NOTE.fullmatch(line):
            # A name that comes twice makes two statements.
            shared[match[1] + "." * sum(k.rstrip(".") == match[1] for k in shared)] = match[2]
    return Scope.of(shared).own(own)


def segment_of(row: int, scope: Scope) -> Segment:
    """LabVIEW dates each segment with a day, a time of day and an offset."""
    day, time, offset = (str(scope.nearest(word) or "") for word in ("date", "time", "x0"))
    match = re.fullmatch(r"(\d\d?):(\d\d):(\d\d(?:[.,](\d+))?)", time)
    if not match:
        return Segment(row, scope.step())
    start = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    with suppress(ValueError):
        start += float(np.datetime64(day.replace("/", "-"), "s").astype(np.int64)) if day else 0
    start += float(any_number(offset) or 0) if offset else 0
    return Segment(row, scope.step(), start, 10.0 ** -len(match[4] or ""))
