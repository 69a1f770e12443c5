"""Columns of numbers, before it is known what they mean."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.disk_arrays import Array, Stored, field_of
from jumpstats.records.kinds import Source, no_gaps
from jumpstats.records.rounding import precision, shortest
from jumpstats.units import TIME_UNITS, hertz, seconds

MOST_COLUMNS = 4096
_SPELLINGS = {"seconds": "s", "second": "s", "secs": "s", "msec": "ms", "usec": "us", "nsec": "ns"}
_SPELLINGS |= {"milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns", "psec": "ps"}
_SPELLINGS |= {"picoseconds": "ps", "minutes": "min", "hours": "h", "µs": "us", "µsec": "us"}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_TRAILING = re.compile(r"(.*?)(?:\s+in\s+|\s*[/,]\s*|[_ ])(\w+)")


def time_unit(text: str) -> Fraction | None:
    return TIME_UNITS.get(_SPELLINGS.get(text.lower(), text.lower()))


def split_unit(label: str) -> tuple[str, str]:
    """ "I (pA)", "time_ms" or "t / s" as a name and a unit."""
    if match := _BRACKETED.fullmatch(label):
        return match[1], match[2]
    match = _TRAILING.fullmatch(label)
    if match and (time_unit(match[2]) or re.fullmatch(r"[fpnuµμm]?[AV]", match[2])):
        return match[1], match[2]
    return label, ""


@dataclass(frozen=True, eq=False)
class Column:
    """`data` is None for a column of text. The other fields hold what the file states."""

    name: str
    data: Array | None
    unit: str = ""
    dt: Fraction | None = None
    resolution: Fraction | None = None
    clock: bool = False  # it held dates or time spans, which are now nanoseconds

    @property
    def values(self) -> Array:
        assert self.data is not None
        return self.data

    @property
    def is_complex(self) -> bool:
        return self.data is not None and self.data.dtype.kind == "c"

    @property
    def word(self) -> str:
        """The name without its group, unit, case and punctuation."""
        return re.sub(r"[\W_]", "", split_unit(self.name)[0].rpartition("/")[2].lower())


@dataclass(frozen=True, eq=False)
class Table:
    """`kind` is what the format implies. `gaps` holds rows of [first, last) samples."""

    columns: list[Column]
    source: Source
    kind: str | None = None
    gaps: np.ndarray = field(default_factory=no_gaps)


def column(label: str, data: Array | None, notes: Mapping[str, object]) -> Column:
    """A column, with what its label and the notes beside it say about units and steps."""
    if data is None or data.dtype.kind not in "biufcmM" or data[:0].ndim > 1:
        return Column(label, None)
    if data.dtype.kind in "mM":
        return Column(label, data[:].astype(f"{data.dtype.kind}8[ns]").view("i8"), "ns", clock=True)
    found = {}
    for key, value in notes.items():
        name, unit = split_unit(key.strip())
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        found[re.sub(r"[\W_]", "", name.lower())] = (value, unit)
    stated = next(
        (str(found[key][0]) for key in ("unit", "units", "unitstring") if key in found), ""
    )
    dt = _step(found, "dt sampleinterval samplinginterval timestep binwidth deltax wfincrement")
    rate = _step(found, "fs samplerate samplingrate samplingfrequency samplefrequency", rate=True)
    tick = _step(found, "resolution timeresolution timestampsunit timebase")
    return Column(label, data, split_unit(label)[1] or stated, dt or rate, tick)


def _step(
    found: Mapping[str, tuple[object, str]], keys: str, rate: bool = False
) -> Fraction | None:
    for value, unit in (found[key] for key in keys.split() if key in found):
        text = re.sub(r"(?<=\d),(?!\d{3}\b)|(?<=\b0),", ".", f"{value!s} {unit}".strip())
        with suppress(InputError, ZeroDivisionError):  # the name may mean something else
            step = 1 / hertz(re.sub(r"Sa?/s$", "Hz", text)) if rate else float(seconds(text))
            # A bare 4 or 20 is a placeholder, or has a unit that only its writer knows.
            if text[-1].isalpha() or step < (0.011 if rate else 1):
                return shortest(step, precision(value))
    return None


def lies_flat(shape: tuple[int, ...]) -> bool:
    """Whether time runs along the rows of a matrix, not down its columns."""
    return len(shape) == 2 and shape[1] > max(shape[0], 3)


def check_width(width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"has {width:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Save one sample per row, or only the columns that you need."
        )


def numbered(name: str, width: int) -> list[str]:
    """The names of a matrix's columns."""
    return [f"{name}:{k}" if name and width > 1 else name for k in range(width)]


def columns_of(name: str, array: Array, notes: Mapping[str, object]) -> list[Column]:
    """The columns of a vector, a matrix or a structured array."""
    if not isinstance(array, Stored) and array.ndim > 1:
        array = array.T if lies_flat(array.shape) else array
    rows = array[:0]
    if rows.ndim > 2 or (rows.ndim == 2 and rows.dtype.names):
        return [column(name, None, notes)]
    if rows.ndim == 2:
        check_width(rows.shape[1])
        parts = [
            (label, field_of(array, k)) for k, label in enumerate(numbered(name, rows.shape[1]))
        ]
    elif rows.dtype.names:
        parts = [(f"{name}/{key}".lstrip("/"), field_of(array, key)) for key in rows.dtype.names]
    else:
        parts = [(name, array)]
    return [column(label, part, notes) for label, part in parts]
