"""HDF5 datasets, read and written piece by piece."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path

import h5py
import numpy as np

from jumpstats.records.disk_arrays import Fill, Stored, in_file
from jumpstats.records.read_errors import damaged, parsing
from jumpstats.records.tables.notes import single_values
from jumpstats.support.errors import InputError

_ROWS = 1 << 16
_FILTERS = {305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle"}
_FILTERS |= {32013: "ZFP", 32015: "Zstandard", 32026: "Blosc2"}
_COMPLEX_FIELDS = (("r", "i"), ("real", "imag"))  # as h5py and MATLAB name the parts


def _complex_pair(row: np.dtype) -> np.dtype | None:
    """For a compound of a real and an imaginary part, its fields as a complex number has them."""
    for parts in _COMPLEX_FIELDS:
        if set(row.names or ()) == set(parts) and all(row[p].kind in "iuf" for p in parts):
            single = all(row[part].str[1:] == "f4" for part in parts)
            return np.dtype([(part, "f4" if single else "f8") for part in parts])
    return None


def names_in(group: h5py.Group) -> list[str]:
    """h5py gives a name that is not UTF-8 as bytes."""
    if not isinstance(group, h5py.Group):
        raise damaged(f"{group.name} is no group")
    if not all(isinstance(name, str) for name in group):
        raise damaged(f"a name in {group.name} is not UTF-8")
    return list(group)


def as_dataset(item: h5py.HLObject) -> h5py.Dataset:
    """For a place where a format prescribes an array."""
    if not isinstance(item, h5py.Dataset) or not item.ndim:
        raise damaged(f"{item.name} is no array")
    if not isinstance(item.name, str):
        raise damaged("an array has lost its name")
    return item


def numbers_in(item: h5py.HLObject) -> np.ndarray:
    """For a place where a format prescribes a few numbers."""
    with parsing():
        return np.ravel(item[()]).astype(float)


def attributes(item: h5py.Group | h5py.Dataset) -> dict[str, object]:
    """Those of one number or text. One of a type that can't be read does no harm."""
    found: dict[str, object] = {}
    for key in item.attrs:
        with suppress(OSError, TypeError, ValueError):
            name = key.decode(errors="replace") if isinstance(key, bytes) else key
            found |= single_values({name: item.attrs[key]})
    return found


def text_of(item: h5py.Group | h5py.Dataset, key: str) -> str:
    """An attribute as text, which is empty if there is none."""
    value = attributes(item).get(key, "") if key in item.attrs else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _missing_filter(dataset: h5py.Dataset) -> str | None:
    """The name of a compression that it needs, and that not even hdf5plugin brings."""
    plist = dataset.id.get_create_plist()
    for code, _, _, name in map(plist.get_filter, range(plist.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            with suppress(ImportError):
                import_module("hdf5plugin")
        if not h5py.h5z.filter_avail(code):
            return _FILTERS.get(code) or name.decode(errors="replace") or f"number {code}"
    return None


def stored(dataset: h5py.Dataset) -> Stored:
    """A dataset that can be read after its file has been closed."""
    name, dtype = as_dataset(dataset).name, dataset.dtype
    path = Path(dataset.file.filename)  # another file, if the dataset is a link
    plain = dtype.kind in "iuf" and dataset.id.get_type() == h5py.h5t.py_create(dtype)
    if plain and dataset.id.get_storage_size() and (offset := dataset.id.get_offset()):
        return in_file(path, dtype, offset, *dataset.shape)
    # Without a cache, uncompressed chunks go straight into the caller's buffer.
    cache = 1 << 26 if dataset.id.get_create_plist().get_nfilters() else 0
    lacking, shape, pair = _missing_filter(dataset), dataset.shape, _complex_pair(dtype)
    dtype = dtype if pair is None else np.dtype(f"c{pair.itemsize}")

    @contextmanager
    def opened(*line: int) -> Iterator[Fill]:
        if lacking:
            raise InputError(
                f"{name[1:]} is compressed with the HDF5 filter {lacking}, which is not installed. "
                "Run 'pip install hdf5plugin', or save it with gzip or no compression."
            )
        with h5py.File(path, "r", rdcc_nbytes=cache) as file:
            data = file[name]
            yield lambda first, rows: data.read_direct(
                rows if pair is None else rows.view(pair), (*line, slice(first, first + len(rows)))
            )

    return Stored(shape, dtype, opened, lambda k: Stored(shape[1:], dtype, partial(opened, k)))


def append_all(file: h5py.File, name: str, chunks: Iterable[np.ndarray]) -> int:
    """Write int64 values of unknown number, and return it. How they arrive leaves no trace."""
    dataset = file.create_dataset(
        name, (0,), "<i8", maxshape=(None,), chunks=(_ROWS,), track_times=False
    )
    buffer, size = np.zeros(_ROWS, "<i8"), 0

    def flush() -> None:
        dataset.id.set_extent((size,))
        dataset.id.write_direct_chunk(((size - 1) // _ROWS * _ROWS,), buffer.view(np.uint8).data)

    for chunk in chunks:
        while len(chunk):
            at = size % _ROWS
            part, chunk = chunk[: _ROWS - at], chunk[_ROWS - at :]
            buffer[at : at + len(part)] = part
            size += len(part)
            if size % _ROWS == 0:
                flush()
    if size % _ROWS:
        buffer[size % _ROWS :] = 0
        flush()
    return size
