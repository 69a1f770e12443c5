"""Columns of numbers, before it is known what they mean."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from jumpstats.records.disk_arrays import Array, Stored, field_of
from jumpstats.records.findings import AssumedUnit
from jumpstats.records.kinds import Source, no_gaps
from jumpstats.records.tables.labels import is_time_word, split_unit, time_unit, word_of
from jumpstats.records.tables.notes import TIME_UNITS, UNITS, Scope, Step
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
    def assumed(self) -> AssumedUnit | None:
        return self.step.assumed if self.step else None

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
    units = [str(own.nearest(*UNITS) or "").strip('"'), split_unit(plain.label)[1]]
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


def lies_flat(shape: tuple[int, ...]) -> bool:
    """Whether time runs along the rows of a matrix, not down its columns."""
    return len(shape) == 2 and shape[1] > max(shape[0], 3)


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


def columns_of(name: str, array: Array, scope: Scope) -> list[Column]:
    """The columns of a vector, a matrix or a structured array."""
    if not isinstance(array, Stored) and array.ndim > 1:
        array = array.T if lies_flat(array.shape) else array
    rows = array[:0]
    if rows.ndim > 2 or (rows.ndim == 2 and rows.dtype.names):
        return [column(name, None, scope)]
    if rows.ndim == 2:
        check_width(rows.shape[1])
        parts = [
            (label, field_of(array, k)) for k, label in enumerate(numbered(name, rows.shape[1]))
        ]
    elif rows.dtype.names:
        parts = [(f"{name}/{key}".lstrip("/"), field_of(array, key)) for key in rows.dtype.names]
        scope = scope.as_group(name)
    else:
        parts = [(name, array)]
    return [column(label, part, scope) for label, part in parts]


def matrix_column(
    name: str,
    scope: Scope,
    shape: tuple[int, ...],
    dtype: np.dtype,
    read: Callable[[], np.ndarray],
    lines: Callable[[], list[Column]],
    axes: tuple[str | None, ...] = (),
) -> Column:
    """For an array that is neither read nor taken apart until it is known what it holds."""

    def values() -> np.ndarray:
        array = read()
        return column(name, array.ravel(), scope).values[:].reshape(array.shape)

    first = column(name, np.ones(1, dtype), scope)
    return replace(first, matrix=Matrix(shape, lines, values, axes))


def is_matrix(shape: tuple[int, ...], dtype: np.dtype) -> bool:
    return len(shape) in (2, 3) and min(shape) > 1 and dtype.kind in "biufc"


def arrays_of(
    name: str, array: np.ndarray, scope: Scope, axes: tuple[str | None, ...] = ()
) -> list[Column]:
    """As `columns_of`, but a matrix stays whole."""

    def lines() -> list[Column]:
        axis = axes[int(lies_flat(array.shape))] if axes else None
        return [replace(each, axis=axis) for each in columns_of(name, array, scope)]

    if not is_matrix(array.shape, array.dtype):
        return lines()
    return [matrix_column(name, scope, array.shape, array.dtype, lambda: array, lines, axes)]
