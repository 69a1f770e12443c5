"""The signals in the groups of an HDF5 file, be it plain, netCDF 4, MATLAB 7.3 or pandas'."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np

from jumpstats.records.formats import pandas_hdf5
from jumpstats.records.formats.hdf5_arrays import attributes, names_in, stored, text_of
from jumpstats.records.formats.netcdf import ungathered, with_defaults
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.notes import UNITS, Scope, WithUnit, named_after, of_the_group
from jumpstats.records.tables.table import (
    Column,
    check_width,
    column,
    columns_of,
    is_matrix,
    lies_flat,
    matrix_column,
    numbered,
)

Item = Any
"""A group, a dataset, or a mapping of names to such items."""
MOST_NESTED = 32
LONGEST_TEXT = 200  # characters of a MATLAB string that is taken as a note
_BOOKKEEPING = ("#", "_i_")  # MATLAB's, and the indexes of PyTables
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"


def is_netcdf(file: h5py.File) -> bool:
    return "_NCProperties" in file.attrs


def columns_in(file: h5py.File) -> list[Column]:
    columns, members = [], _members(file)
    for found in _walk(members, Scope.of(_notes(file, members)), [file.id]):
        columns.append(found)
        check_width(len(columns))
    return ungathered(columns)


def _walk(members: Mapping[str, Item], scope: Scope, above: list[object]) -> Iterator[Column]:
    notes = _scalars(members)
    for number, (name, item) in enumerate(members.items()):
        found: Iterable[Column] = ()
        if isinstance(item, h5py.Dataset) and not _is_cell(item):
            if name not in notes:
                label = "/".join([*scope.groups, name])
                found = _columns(label, item, scope, named_after(name, notes))
        elif isinstance(item, h5py.Group) and pandas_hdf5.is_frame(item):
            found = pandas_hdf5.columns(item, scope.group(name, attributes(item)))
        elif len(above) < MOST_NESTED and (mark := getattr(item, "id", object())) not in above:
            inner = _members(item)
            found = _walk(inner, scope.group(name, _notes(item, inner)), [*above, mark])
        for each in found:  # a cell of a matrix also has one number, as in MATLAB
            yield (
                replace(each, alias=each.name.replace(name, str(number), 1))
                if "/" in name
                else each
            )


def _is_cell(dataset: h5py.Dataset) -> bool:
    return h5py.check_ref_dtype(dataset.dtype) is h5py.Reference


def _groups_and_datasets(items: Mapping[str, object]) -> dict[str, Item]:
    return {k: each for k, each in items.items() if isinstance(each, h5py.Group | h5py.Dataset)}


def _members(item: Item) -> Mapping[str, Item]:
    """Of a group, a cell array or an array of structs. A link that leads nowhere is left out."""
    if isinstance(item, h5py.Dataset):
        check_width(item.size)
        places = np.ndenumerate(np.atleast_1d(np.squeeze(item[()])))  # rows are stored as columns
        refs = {"/".join(map(str, place[::-1])): ref for place, ref in places if ref}
        return _groups_and_datasets({name: item.file[ref] for name, ref in refs.items()})
    if not isinstance(item, h5py.Group):
        return item
    found = {name: item.get(name) for name in names_in(item) if not name.startswith(_BOOKKEEPING)}
    members = _groups_and_datasets(found)
    fields = [
        each
        for each in members.values()
        if isinstance(each, h5py.Dataset) and _is_cell(each) and "MATLAB_class" not in each.attrs
    ]
    if text_of(item, "MATLAB_class") != "struct" or not fields:
        return members
    cells = {
        name: _members(each)
        for name, each in members.items()
        if isinstance(each, h5py.Dataset) and _is_cell(each)
    }
    return {
        k: {name: cell[k] for name, cell in cells.items() if k in cell} for k in _members(fields[0])
    }


def _notes(item: Item, members: Mapping[str, Item]) -> dict[str, object]:
    own = attributes(item) if isinstance(item, h5py.Group) else {}
    shared = of_the_group(_scalars(members), members)
    # An attribute and a variable may share a name, and are still two statements.
    return {f"{k}." if k in own else k: value for k, value in shared.items()} | own


def _scalars(members: Mapping[str, Item]) -> dict[str, object]:
    found: dict[str, object] = {}
    for name, item in members.items():
        if not isinstance(item, h5py.Dataset) or _is_cell(item) or not item.size:
            continue
        if text_of(item, "MATLAB_class") == "char":
            codes: Any = np.ravel(item[()]) if item.size < LONGEST_TEXT else []
            with parsing():
                found[name] = "".join(map(chr, codes))
        elif item.size == 1:
            unit = Scope.of(attributes(item)).nearest(*UNITS)
            found[name] = WithUnit(np.ravel(item[()])[0], str(unit or ""))
    return found


def _columns(
    label: str, item: h5py.Dataset, scope: Scope, beside: Mapping[str, object]
) -> list[Column]:
    notes = {**beside, **attributes(item)}
    empty = not item.size or notes.get("MATLAB_empty") or _NO_VARIABLE in str(notes.get("NAME"))
    if empty or item.ndim > 3 or item.dtype.hasobject:
        return []
    variable = is_netcdf(item.file) or any(key.startswith("_Netcdf4") for key in notes)
    own = scope.own(with_defaults(notes, item.dtype) if variable else notes)
    axes = tuple(_scale(item, k) for k in range(item.ndim))
    whole, shape = stored(item), item.shape
    lines = partial(_lines, label, item.file.filename, item.name, own, axes)
    if not is_matrix(shape, whole.row.base):
        return _lines_of(label, item, own, axes)
    read: Callable[[], np.ndarray] = partial(whole.__getitem__, slice(None))
    if "MATLAB_class" in notes:  # which stores its rows as columns
        shape, axes, read = shape[::-1], axes[::-1], lambda: whole[:].T
    return [matrix_column(label, own, shape, whole.row.base, read, lines, axes)]


def _scale(item: h5py.Dataset, dimension: int) -> str | None:
    scales = item.dims[dimension].values() if "DIMENSION_LIST" in item.attrs else []
    names = (s.name for s in scales if _NO_VARIABLE not in str(s.attrs.get("NAME")))
    return next((name[1:] for name in names if isinstance(name, str)), None)


def _lines(
    label: str, path: str, name: str, scope: Scope, axes: tuple[str | None, ...]
) -> list[Column]:
    with h5py.File(path, "r") as file:
        return _lines_of(label, file[name], scope, axes)


def _lines_of(
    label: str, item: h5py.Dataset, scope: Scope, axes: tuple[str | None, ...]
) -> list[Column]:
    if item.ndim > 2:
        return []
    if flat := lies_flat(item.shape):
        check_width(len(item))
        labels = numbered(label, len(item))
        columns = [column(name, stored(item, k), scope) for k, name in enumerate(labels)]
    else:
        columns = columns_of(label, stored(item), scope)
    return [replace(each, axis=axes[int(flat)]) for each in columns]
