"""The unit of a column of times: as stated, as given, or else assumed and said so."""

import re
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import AssumedUnit
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options, agreed
from jumpstats.records.rounding import is_whole
from jumpstats.records.tables.labels import is_time_word, time_unit, word_of
from jumpstats.records.tables.notes import TIME_UNITS
from jumpstats.records.tables.table import Column
from jumpstats.support.errors import InputError

_BRACKETS = re.compile(r"[(\[{<]\s*(?:in )?([^()\[\]{}<>]+?)\s*[)\]}>]")
_FACTOR = re.compile(r"[*×^]|\de-?\d|\bx ?\d|\d ?[a-zµμ]?s\b", re.IGNORECASE)
_ALSO_WORDS = ("h", "fs", "day", "second")
_IN_MEMORY = ("array", "pandas", "xarray")  # where a plain number is in seconds, as in any argument


def stated_unit(column: Column, of_the_signal: str = "") -> str:
    """Anything in its label that may be one counts, so that it is asked about and not ignored."""
    label, (before, _, after) = column.label, column.label.rpartition("/")
    if _FACTOR.search(label):
        return label
    if time_unit(column.unit):
        return column.unit
    words = re.split(r"[\W_]", label)
    known = [word for word in words if time_unit(word) and word.lower() not in _ALSO_WORDS]
    unknown = _BRACKETS.findall(label) + [after] * is_time_word(word_of(before))
    found = [each for each in unknown if time_unit(each)] or unknown or known[-1:]
    own = column.unit * (column.unit != of_the_signal)  # or else it is the whole file's
    return found[0] if found else own or str(column.notes.nearest(*TIME_UNITS) or "")


def unit_of(column: Column, values: np.ndarray, options: Options, what: str) -> Fraction | None:
    """The seconds in one unit of tags or dwells, some of which are `values`. None if unknown."""
    column.check()
    label = stated_unit(column)
    tick = None if time_unit(label) else column.tick
    if tick and len(tick.values) > 1 and not options.resolution:
        raise InputError(f"{tick.question}. Say which holds with `resolution`.")
    stated = time_unit(label) or (tick.value if tick else None)
    unit = agreed(stated, options.resolution, "`resolution`")
    like_ticks = values.dtype.kind != "f" or (is_whole(values) and values.max() >= 1000)
    if not unit and (label or like_ticks):
        problem = f"are in '{label}'" if label else "are whole numbers with no unit"
        raise InputError(
            f"its {what} {problem}. Say how long one unit is with `resolution`, "
            "such as `resolution='1ps'` or `resolution='1s'`."
        )
    return unit


def assuming(source: Source, assumed: AssumedUnit | None) -> Source:
    return source.noting(assumed) if assumed and source.format not in _IN_MEMORY else source
