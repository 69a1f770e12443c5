"""Columns of numbers, before it is known what they mean."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from jumpstats.records.disk_arrays import Array, Stored, field_of
from jumpstats.records.kinds import Source, no_gaps
from jumpstats.records.tables.labels import is_time_word, split_unit, time_unit, word_of
from jumpstats.records.tables.notes import TIME_UNITS, UNITS, Scope, Step, states_time
from jumpstats.records.tables.packing import unpacked
from jumpstats.records.tables.shapes import rises
from jumpstats.support.errors import InputError

MOST_COLUMNS = 4096
MOST_SAMPLES = 200_000_000
_GLANCE = 1000  # values at either end


@dataclass(frozen=True, eq=False)
class Matrix:
    """An array of several dimensions, which is read either as `lines` or whole, as `values`.

    `axes` names the column along each dimension, where the file ties them together.
    """

    shape: tuple[int, ...]
    lines: Callable[[], list["Column"]]
    values: Callable[[], np.ndarray]
    axes: tuple[str | None, ...] = ()


@dataclass(frozen=True, eq=False)
class Column:
    """`data` is None for a column of text. The other fields hold what the file states.

    `axis` names the column of its times, where the file ties the two together. `breaks` are the
    rows before which the recording paused. A `fault` is an error only if the column is used.
    A column with a `matrix` stands for all of that, and its `data` are only the first values.
    `channel` may name it by its `alias` too.
    """

    name: str
    data: Array | None
    unit: str = ""
    step: Step | None = None
    tick: Step | None = None
    clock: bool = False  # it held dates or time spans, which are now nanoseconds
    groups: tuple[str, ...] = ()
    axis: str | None = None
    breaks: tuple[int, ...] = ()
    fault: str = ""
    notes: Scope = field(default_factory=Scope)
    matrix: Matrix | None = None
    alias: str = ""

    @property
    def values(self) -> Array:
        assert self.data is not None
        return self.data

    @property
    def dt(self) -> Fraction | None:
        return self.step.value if self.step else None

    @property
    def is_complex(self) -> bool:
        return self.data is not None and self.data.dtype.kind == "c"

    @property
    def label(self) -> str:
        """Without its groups. Any other slash is a part of it, as in "Gate L/R"."""
        own = self.name.removeprefix("".join(f"{group}/" for group in self.groups))
        numbered = re.fullmatch(r"[xy]\d+", own)  # then a note has its name, as in quantify's files
        return str(self.notes.only_own.nearest("name") or own) if numbered else own

    @property
    def short_name(self) -> str:
        return split_unit(self.label)[0]

    @property
    def last_name(self) -> str:
        """What follows the last slash, since a table may have been exported from groups."""
        return self.short_name.rpartition("/")[2]

    @property
    def word(self) -> str:
        """The name without its group, unit, case and punctuation."""
        return word_of(self.last_name)

    def check(self) -> None:
        if self.fault:
            raise InputError(self.fault)


@dataclass(frozen=True, eq=False)
class Table:
    """`kind` is what the format implies. `gaps` holds rows of [first, last) samples.

    In an `ordered` table the writer chose which columns stand side by side.
    """

    columns: list[Column]
    source: Source
    kind: str | None = None
    gaps: np.ndarray = field(default_factory=no_gaps)
    ordered: bool = True

    def without(self, columns: list[Column]) -> "Table":
        """The others keep their numbers."""
        kept = [replace(each, data=None) if each in columns else each for each in self.columns]
        return replace(self, columns=kept)

    def spread(self) -> "Table":
        """With each matrix as its lines."""
        columns: list[Column] = []
        for each in self.columns:
            columns += each.matrix.lines() if each.matrix else [each]
            check_width(len(columns))
        return replace(self, columns=columns)


def column(label: str, data: Array | None, scope: Scope) -> Column:
    """A column, with what its label and the notes around it say about units and steps."""
    plain = Column(label, None, groups=scope.groups, notes=scope)
    if data is None or data.dtype.kind not in "biufcmM" or data[:0].ndim > 1:
        return plain
    if data.dtype.kind in "mM":
        ticks = data[:].astype(f"{data.dtype.kind}8[ns]").view("i8")
        return replace(plain, data=ticks, unit="ns", clock=True)
    own = scope.only_own
    units = [re.sub(r'^\w+:|"', "", str(own.nearest(*UNITS) or "")), split_unit(plain.label)[1]]
    # A note comes before a name's ending, which may be an index as in I_s, but not before brackets.
    unit = next(filter(None, units[:: -1 if label.endswith((")", "]")) else 1]), "")
    shared = str(scope.nearest(*UNITS) or "")
    if not is_time_word(plain.word) or (time_unit(plain.word) and not rises(data[:_GLANCE])):
        data, unit = unpacked(data, scope), unit or shared
    elif len(data) > 1 and not (data[:_GLANCE].any() or data[-_GLANCE:].any()):
        return plain  # a placeholder
    else:  # a group's unit and scaling are those of its signals
        data, named = unpacked(data, own), plain.word * bool(time_unit(plain.word))
        unit = unit or named or str(scope.nearest(*TIME_UNITS) or shared * bool(time_unit(shared)))
    return replace(plain, data=data, unit=unit, step=scope.step(), tick=scope.tick())


def check_length(samples: int, about: str = "") -> None:
    if samples > MOST_SAMPLES:
        raise InputError(
            f"has {about}{samples:,} samples, and the limit is {MOST_SAMPLES:,}. Split it, or "
            "average neighbouring samples."
        )


def check_width(width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"has {width:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Save one sample per row, or only the columns that you need. If they are traces in an "
            "array, `jumpstats sweep` or `shots=True` takes them."
        )


def numbered(name: str, width: int) -> list[str]:
    """The names of a matrix's columns."""
    return [f"{name}:{k}" if name and width > 1 else name for k in range(width)]


def columns_of(
    name: str,
    scope: Scope,
    array: Array,
    axes: tuple[str | None, ...] = (),
    transposed: bool = False,
) -> list[Column]:
    """Of a vector, or of a structured array. A matrix stays whole until it is known what it holds.

    `axes` are those of the array as it is stored, which is `transposed` in MATLAB and Fortran.
    """
    label, order = scope.path(name), -1 if transposed else 1
    shape, axes, fields = array.shape[::order], axes[::order], array.dtype.names

    def lines() -> list[Column]:
        if len(shape) > 2 or (len(shape) == 2 and fields):
            return [column(label, None, scope)]
        if fields:
            inner = scope.as_group(name)
            return [column(inner.path(key), field_of(array, key), inner) for key in fields]
        along = int(len(shape) == 2 and shape[1] > max(shape[0], 3))  # where the time runs
        parts = [array]
        if len(shape) == 2:
            check_width(width := shape[1 - along])
            line = array.line if isinstance(array, Stored) else array.__getitem__
            pick = line if line and along != transposed else partial(field_of, array)
            parts = list(map(pick, range(width)))
        found = map(column, numbered(label, len(parts)), parts, repeat(scope))
        return [replace(each, axis=axes[along] if axes else None) for each in found]

    def values() -> np.ndarray:
        whole = array[:].T if transposed else array[:]
        return column(label, whole.ravel(), scope).values[:].reshape(shape)

    if not (len(shape) in (2, 3) and min(shape) > 1 and array.dtype.kind in "biufc"):
        return lines()
    first = column(label, np.ones(1, array.dtype), scope)
    return [replace(first, matrix=Matrix(shape, lines, values, axes))]


def in_group(name: str, above: Scope, members: Mapping[str, Any]) -> Iterator[Column]:
    """A member is a note, or else a function that gives its columns from its name and its scope.

    Where an array can have no attributes, current_unit or dt_current is a note on current.
    """
    notes = {key: value for key, value in members.items() if not callable(value)}
    prefixes = tuple(f"{key}_" for key in members if key not in notes)
    shared = {k: v for k, v in notes.items() if not k.startswith(prefixes) or states_time(k)}
    scope = above.group(name, shared) if name else Scope.of(shared)
    for key in (key for key in members if key not in notes):
        rests = {note: note.removeprefix(f"{key}_").removesuffix(f"_{key}") for note in notes}
        yield from members[key](key, scope.own({r: notes[n] for n, r in rests.items() if r != n}))
