"""Which column is which: by the user's choice, by its name, or by its shape."""

import re
from fractions import Fraction

import numpy as np

from jumpstats.records.options import ChoiceNeeded, Options
from jumpstats.records.tables.labels import is_time_word, split_unit, time_unit, word_of
from jumpstats.records.tables.notes import Step
from jumpstats.records.tables.shapes import arrive_at_random, counts_rows, rises
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.tags import EDGE
from jumpstats.support.errors import InputError, unknown

_WORDS = {
    "tags": r"(time|photon)?(tags?|stamps?|ticks?)|(arrival|photon|macro)times?|arrivals?",
    "channel": r"ch|chan|channels?|det|detectors?|kanal",
    "counts": r"(photon)?counts?|cts",
    "states": r"states?|levels?|outcomes?",
    "sweep": r"traces?|sweeps?|segments?|episodes?",
    "length": r"(dwell)?(durations?|lengths?)|dwells?|dwelltimes?",
    "start": r"(event|dwell)?(start|st|begin|onset)(time)?",
    "frequency": r"inst(antaneous)?freq(uency)?",
}


def head(column: Column) -> np.ndarray:
    return column.values[:EDGE]


def is_called(column: Column, *roles: str) -> bool:
    word = column.word
    return any(is_time_word(word) if r == "time" else re.fullmatch(_WORDS[r], word) for r in roles)


def time_suffix(column: Column) -> str:
    """What follows the name of a time: the 2 of t2, or the rest of time_fast."""
    match = re.fullmatch(r"(?i)(?:t|times?|zeit)(?:(\d+)|(?: in |[_ .-])(.+))", column.last_name)
    return word_of(match[1] or match[2]) if match else ""


def is_unnamed(column: Column) -> bool:
    return bool(re.fullmatch(r"(.*:)?\d*|arr_\d+", column.name))


def numeric(table: Table) -> list[Column]:
    columns = [column for column in table.columns if column.data is not None and len(column.data)]
    if not columns:
        raise InputError("holds no column of numbers. Save one sample, tag or dwell per row.")
    return columns


def payload(table: Table) -> list[Column]:
    """The columns of numbers, without one that only numbers the rows."""
    columns = numeric(table)
    first = columns[0]
    numbering = not is_called(first, "time", "tags", "states") and counts_rows(head(first))
    return columns[1:] if len(columns) > 1 and numbering else columns


def title(table: Table, column: Column) -> str:
    number = table.columns.index(column)
    return f"{number} ({column.name})" if column.name else str(number)


def named(table: Table, name: str | None) -> list[Column]:
    """The columns of this name: in full, else without unit, group or case, else another."""

    def loosely(column: Column) -> list[str]:
        return [column.name, split_unit(column.name)[0], column.short_name, column.last_name]

    if not name:
        return []
    return (
        [column for column in table.columns if column.name == name.lstrip("/")]
        or [c for c in table.columns if name.casefold() in map(str.casefold, loosely(c))]
        or [c for c in table.columns if name in (c.alias, c.notes.only_own.nearest("longname"))]
    )


def chosen(table: Table, options: Options) -> list[Column]:
    """The columns that `channel` names. A name may itself hold a comma."""
    names = [str(options.channel)] if named(table, options.channel) else options.channels
    return [_one(table, name) for name in names]


def _one(table: Table, name: str) -> Column:
    found = named(table, name)
    if not found and name.isdecimal() and int(name) < len(table.columns):
        found = [table.columns[int(name)]]
    if not found:
        raise unknown("column", name, (c.name or k for k, c in enumerate(table.columns)))
    if len(found) > 1:
        raise choice_needed(table, found)
    if found[0] not in numeric(table):
        raise InputError(f"column {title(table, found[0])} holds no numbers. Choose another.")
    return found[0]


def choice_needed(table: Table, columns: list[Column]) -> ChoiceNeeded:
    listed = ", ".join(title(table, column) for column in columns[:30])
    return ChoiceNeeded(
        f"holds several signals. Choose one with `channel`, by name or by number from 0: {listed}"
        + (", …" if len(columns) > 30 else "."),
        tuple(
            column.name if len(named(table, column.name)) == 1 and column.name else str(number)
            for number, column in enumerate(table.columns)
            if column in columns
        ),
    )


def time_columns(table: Table) -> list[Column]:
    """The columns that say when a sample was taken, the most telling first."""
    columns = numeric(table)
    if table.kind:
        return []
    axes = {column.axis for column in columns}
    found = [c for c in columns if not c.is_complex and (c.name in axes or _is_named_time(c))]
    for column in columns[:-1]:  # leading columns that rise
        if column.is_complex:
            break
        values = head(column)
        if column not in found:
            if not rises(values) or len(np.unique(values)) < min(len(values), 8):
                break
            if column.step and column.dt and not _takes_steps(values, column.step):
                break
            if not found or counts_rows(values):
                found.append(column)
            elif is_unnamed(column) and counts_rows(head(found[-1])):
                found.insert(0, column)
    return sorted(found, key=lambda column: not (column.clock or is_called(column, "time")))


def _takes_steps(values: np.ndarray, step: Step) -> bool:
    """Whether they are times in seconds that bear out a note, and so no rising signal."""
    mean = float(np.nanmean(np.diff(values.astype(float))))
    return np.isfinite(mean) and step.allows(Fraction(mean))


def _is_named_time(column: Column) -> bool:
    """A signal, too, may be called x, T, PS or T_mixing."""
    if is_called(column, "time", "tags"):
        telling = len(column.word) > 1 and not time_unit(column.word)
        return column.clock or telling or rises(head(column))
    timed = time_suffix(column) or (time_unit(column.unit) and not arrive_at_random(head(column)))
    return column.clock or bool(timed and "fraction" not in column.word and rises(head(column)))


def signal_columns(table: Table, options: Options) -> list[Column]:
    """The sampled signal: the chosen columns, or else the only one there is."""
    times = time_columns(table)
    columns = chosen(table, options)
    others = [column for column in numeric(table) if column not in times]
    if not others:
        raise InputError("holds only times. If they are arrival times, give `kind='photons'`.")
    if wrong := [column for column in columns if column in times]:
        listed = ", ".join(title(table, column) for column in others[:30])
        raise InputError(
            f"column {title(table, wrong[0])} holds the times. Choose a signal: {listed}."
        )
    if not columns and len(others) > 1:
        raise choice_needed(table, others)
    return columns or others
