"""The signals in the groups of an HDF5 file, be it plain, netCDF 4, MATLAB 7.3 or pandas'."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import h5py
import numpy as np

from jumpstats.records.formats import pandas_hdf5
from jumpstats.records.formats.hdf5_arrays import attributes, names_in, stored, text_of
from jumpstats.records.formats.netcdf import ungathered, with_defaults
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.notes import UNITS, Scope, WithUnit, single_values
from jumpstats.records.tables.table import MOST_COLUMNS, Column, check_width, columns_of, in_group

Item = Any
"""A group, a dataset, or a mapping of names to such items."""
MOST_NESTED = 32
LONGEST_TEXT = 200  # characters of a MATLAB string that is taken as a note
_BOOKKEEPING = ("#", "_i_")  # MATLAB's, and the indexes of PyTables
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"


def is_netcdf(file: h5py.File) -> bool:
    return "_NCProperties" in file.attrs


def columns_in(file: h5py.File) -> list[Column]:
    columns = list(islice(_group("", Scope(), file, []), MOST_COLUMNS + 1))
    check_width(len(columns))
    return ungathered(columns)


def _group(name: str, scope: Scope, item: Item, above: list[object]) -> Iterator[Column]:
    if isinstance(item, h5py.Group) and pandas_hdf5.is_frame(item):
        yield from pandas_hdf5.columns(item, scope.group(name, attributes(item)))
    elif len(above) < MOST_NESTED and (mark := getattr(item, "id", object())) not in above:
        inner = _members(item)
        members = single_values(attributes(item), ".") if isinstance(item, h5py.Group) else {}
        members |= {key: _member(each, [*above, mark]) for key, each in inner.items()}
        # A cell of a matrix also has a single number, which runs down the columns as in MATLAB.
        numbers = {key: str(number) for number, key in enumerate(inner) if "/" in key}
        for each in in_group(name, scope, members):
            cell = next((cell for cell in numbers if f"/{cell}/" in f"{each.name}/"), None)
            yield replace(each, alias=each.name.replace(cell, numbers[cell], 1)) if cell else each


def _member(item: Item, above: list[object]) -> object:
    if not isinstance(item, h5py.Dataset) or _is_cell(item):
        return partial(_group, item=item, above=above)
    if text_of(item, "MATLAB_class") == "char":
        with parsing():
            return "".join(map(chr, np.ravel(item[()]) if item.size < LONGEST_TEXT else []))
    if item.size == 1:
        unit = Scope.of(attributes(item)).nearest(*UNITS)
        return WithUnit(np.ravel(item[()])[0], str(unit or ""))
    return partial(_columns, item=item)


def _is_cell(item: Item) -> bool:
    return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is h5py.Reference


def _members(item: Item) -> Mapping[str, Item]:
    """Of a group, a cell array or an array of structs. A link that leads nowhere is left out."""
    if isinstance(item, h5py.Dataset):
        check_width(item.size)
        places = np.ndenumerate(np.atleast_1d(np.squeeze(item[()])))  # rows are stored as columns
        found = {"/".join(map(str, place[::-1])): item.file[ref] for place, ref in places if ref}
    elif isinstance(item, h5py.Group):
        found = {key: item.get(key) for key in names_in(item) if not key.startswith(_BOOKKEEPING)}
    else:
        return item
    found = {key: x for key, x in found.items() if isinstance(x, h5py.Group | h5py.Dataset)}
    bare = [key for key, x in found.items() if _is_cell(x) and "MATLAB_class" not in x.attrs]
    if text_of(item, "MATLAB_class") != "struct" or not bare:
        return found
    fields = {name: _members(found[name]) for name in bare}
    return {k: {name: x[k] for name, x in fields.items() if k in x} for k in fields[bare[0]]}


def _columns(name: str, scope: Scope, item: h5py.Dataset) -> list[Column]:
    notes = attributes(item)
    empty = not item.size or notes.get("MATLAB_empty") or _NO_VARIABLE in str(notes.get("NAME"))
    if empty or item.ndim > 3 or item.dtype.hasobject:
        return []
    if is_netcdf(item.file) or any(key.startswith("_Netcdf4") for key in notes):
        notes = with_defaults(notes, item.dtype)
    axes = tuple(_scale(item, k) for k in range(item.ndim))
    return columns_of(name, scope.own(notes), stored(item), axes, "MATLAB_class" in notes)


def _scale(item: h5py.Dataset, dimension: int) -> str | None:
    scales = item.dims[dimension].values() if "DIMENSION_LIST" in item.attrs else []
    names = (s.name for s in scales if _NO_VARIABLE not in str(s.attrs.get("NAME")))
    return next((name[1:] for name in names if isinstance(name, str)), None)
