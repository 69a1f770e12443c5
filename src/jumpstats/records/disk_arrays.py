"""Arrays that stay on disk until a part of them is asked for."""

import math
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.support.errors import InputError

CHUNK = 1 << 16
"""Rows per block. Half a megabyte of ticks stays in the cache between reading and binning."""

Fill = Callable[[int, np.ndarray], object]


@dataclass(frozen=True)
class Stored:
    """An array of this `shape` and `type`. `opened` gives a function that fills some of its rows.

    `line` gives one row of a matrix, which may itself be too long for the memory.
    """

    shape: tuple[int, ...]
    type: np.dtype
    opened: Callable[[], AbstractContextManager[Fill]]
    line: Callable[[int], "Stored"] | None = None
    pick: Callable[[np.ndarray], np.ndarray] = np.asarray

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, part: slice) -> np.ndarray:
        first, last, _ = part.indices(len(self))
        rows = np.empty((max(0, last - first), *self.shape[1:]), self.type)
        if len(rows):
            with self.opened() as fill:
                fill(first, rows)
        return self.pick(rows)

    @property
    def dtype(self) -> np.dtype:
        return self[:0].dtype


Array = np.ndarray | Stored


def converted(array: Array, convert: Callable[[np.ndarray], np.ndarray]) -> Array:
    """With `convert` applied to its rows, as they are read."""
    if isinstance(array, np.ndarray):
        return convert(array)
    return replace(array, pick=lambda rows: convert(array.pick(rows)))


def field_of(array: Array, field: int | str) -> Array:
    """One column of a matrix, or one field of a structured array."""
    return converted(array, itemgetter(field if isinstance(field, str) else np.s_[:, field]))


def blocks(array: Array, part: int = 0, parts: int = 1) -> Iterator[np.ndarray]:
    """The array, or one of so many parts of it, in pieces that are valid until the next."""
    firsts = range(0, len(array), CHUNK)
    firsts = firsts[len(firsts) * part // parts : len(firsts) * (part + 1) // parts]
    if isinstance(array, np.ndarray):
        yield from (array[first : first + CHUNK] for first in firsts)
        return
    buffer = np.empty((min(CHUNK, len(array)), *array.shape[1:]), array.type)
    with array.opened() as fill:
        for first in firsts:
            rows = buffer[: len(array) - first]
            fill(first, rows)
            yield array.pick(rows)


class Scratch:
    """A nameless temporary file that lives as long as the arrays in it."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(max_size=1 << 23)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def open(self, _mode: str) -> AbstractContextManager[Any]:
        return nullcontext(self.file)


def in_file(place: Path | Scratch, dtype: np.dtype, start: int, *shape: int) -> Stored:
    """Rows that follow one another in a file."""
    row = dtype.itemsize * math.prod(inner := shape[1:])

    @contextmanager
    def opened() -> Iterator[Fill]:
        with place.open("rb") as file:

            def fill(first: int, rows: np.ndarray) -> None:
                file.seek(start + first * row)
                if file.readinto(rows.reshape(-1).view(np.uint8).data) < rows.nbytes:
                    raise InputError("became shorter while it was read. Try again.")

            yield fill

    return Stored(shape, dtype, opened, lambda k: in_file(place, dtype, start + k * row, *inner))


def rest_of_file(path: Path, row: np.dtype, offset: int = 0) -> tuple[Stored, bool]:
    """All whole rows from `offset` on, and whether a part of one is left over."""
    size, left = divmod(max(0, path.stat().st_size - offset), row.itemsize)
    return in_file(path, row, offset, size), left > 0


class Growing:
    """A column that is collected on disk. Its integers become floats with the first float."""

    def __init__(self) -> None:
        self.scratch, self.dtype, self.size = Scratch(), np.dtype(np.int64), 0

    def append(self, values: np.ndarray) -> None:
        if values.dtype != self.dtype:
            earlier = self.array()
            self.scratch, self.dtype = Scratch(), values.dtype
            for block in blocks(earlier):
                self.scratch.file.write(block.astype(self.dtype).tobytes())
        self.scratch.file.write(values.tobytes())
        self.size += len(values)

    def array(self) -> Stored:
        return in_file(self.scratch, self.dtype, 0, self.size)
