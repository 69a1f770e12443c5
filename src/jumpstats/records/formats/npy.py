"""NumPy's NPY files. Ours end with their header, after the array, where numpy.load ignores it."""

import math
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from jumpstats.records.disk_arrays import Array, Scratch, Stored, field_of, in_file
from jumpstats.records.formats import own_header
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import damaged, parsing
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.shapes import arrive_at_random
from jumpstats.records.tables.table import Column, Table, columns_of
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError

_LONGEST_HEADER = 1 << 28


class Pickled(InputError):
    """An array of Python objects."""


class Entry:
    """An array in NPY form, which takes up the bytes from `first` to `last` of a file."""

    def __init__(self, place: Path | Scratch, first: int, last: int) -> None:
        with place.open("rb") as file, parsing():
            file.seek(first)
            old = npy_format.read_magic(file) == (1, 0)
            read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            self.shape, self.fortran, self.dtype = read(file)
            self.place, self.offset = place, file.tell()
        if self.dtype.hasobject:
            raise Pickled(
                "holds pickled Python objects, which could run code and are never loaded. "
                "Save plain numbers: numpy.save(name, numpy.asarray(data, dtype=float))."
            )
        if min(self.shape, default=0) < 0 or math.prod(filter(None, self.shape)) >= 2**63:
            raise damaged(f"it states the shape {self.shape}")
        self.size = math.prod(self.shape)
        self.end = self.offset + self.size * self.dtype.itemsize
        self.cut_off, self.last = last < self.end, last

    def rows(self) -> Stored:
        """The array by its first index, as far as the file has it."""
        shape = self.shape[:: -1 if self.fortran else 1] or (1,)
        row = max(1, self.dtype.itemsize * math.prod(shape[1:]))
        rows = (min(self.end, self.last) - self.offset) // row
        return in_file(self.place, self.dtype, self.offset, rows, *shape[1:])

    def first(self) -> object:
        """Its first element, which is the only one of a note."""
        if self.cut_off or not self.size:
            raise damaged("an array lacks its data")
        if self.dtype.kind != "U":
            return self.rows()[:1].ravel()[0] if self.dtype.itemsize else ""
        # NumPy doesn't check that text is Unicode, and Python breaks on text that isn't.
        raw = in_file(self.place, np.dtype("u1"), self.offset, self.dtype.itemsize)[:].tobytes()
        return raw.decode("utf-32-be" if self.dtype.str[0] == ">" else "utf-32-le").rstrip("\0")

    def columns(self, name: str, scope: Scope) -> list[Column]:
        if self.cut_off and (self.fortran or self.shape[0] < self.shape[-1]):
            raise InputError("is cut off, and some of its columns are missing. Copy it again.")
        return columns_of(name, scope, self.rows(), transposed=self.fortran)

    def own_arrays(self) -> list[Array]:
        rows = self.rows()
        return [field_of(rows, k) for k in range(rows.shape[1])] if rows.shape[1:] else [rows]


def _trailer(path: Path, entry: Entry) -> str:
    with path.open("rb") as file:
        file.seek(entry.end)
        mark = file.read(len(own_header.MARK))
        ours = mark == own_header.MARK.encode()
        return (mark + file.read(_LONGEST_HEADER)).decode() if ours else ""


def holds_photons(path: Path) -> bool:
    entry = Entry(path, 0, path.stat().st_size)
    if text := _trailer(path, entry):
        return own_header.is_photons(text)
    plain = len(entry.shape) == 1 and entry.dtype.kind in "iuf"
    return plain and arrive_at_random(entry.rows()[:1000])


def load(path: Path, options: Options) -> Tags | Table | Record:
    entry, source = Entry(path, 0, path.stat().st_size), Source(path.name, "NPY")
    if text := _trailer(path, entry):
        return own_header.restore(text, entry.own_arrays(), source, options)
    if len(entry.shape) not in (1, 2, 3):
        raise InputError(f"holds an array of shape {entry.shape}. Save one or two dimensions.")
    source = source.cut_off_if(entry.cut_off)
    return Table(entry.columns("", Scope()), source)


def write_header(file: IO[bytes], sample: np.ndarray, rows: int) -> None:
    """NumPy pads its header so that the number of rows can change without moving the data."""
    described = {"descr": sample.dtype.str, "fortran_order": False}
    npy_format.write_array_header_1_0(file, described | {"shape": (rows, *sample.shape[1:])})


def write_rows(file: IO[bytes], record: Record, rows: int) -> int:
    """Write an array that claims so many rows, and return how many it has."""
    written = 0
    for number, piece in enumerate(own_header.pieces(record)):
        if not number:
            write_header(file, piece, rows)
        file.write(np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data)
        written += len(piece)
    return written


def save(record: Record, path: Path) -> None:
    with path.open("wb") as file:
        rows = write_rows(file, record, 0)
        file.write(own_header.header(record, rows).encode())
        file.seek(0)
        write_header(file, next(own_header.pieces(record)), rows)
