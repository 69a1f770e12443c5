"""netCDF's conventions, xarray's objects, and netCDF 3. netCDF 4 is HDF5, and is read as that."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.notes import Scope, WithUnit, single_values
from jumpstats.records.tables.table import Column, Table, check_width, columns_of, in_group

# What was never written reads as these. Bytes have no such code.
_DEFAULT_FILLS = {"i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63, "f4": 15 * 2.0**119}
_DEFAULT_FILLS |= {"u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2, "f8": 15 * 2.0**119}
_PACKING = ("scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max")


def with_defaults(notes: Mapping[str, object], dtype: np.dtype) -> dict[str, object]:
    """A variable is packed only as it says itself, whatever its file or its group says."""
    plain = dtype.kind == "f" and "scale_factor" not in notes  # its fill value is an overload
    fill = None if plain else _DEFAULT_FILLS.get(dtype.str[1:])
    return {**dict.fromkeys(_PACKING), "_FillValue": fill, **notes}


def ungathered(columns: list[Column]) -> list[Column]:
    """A sweep that fills no grid has an index into its axes. Give those a value for each sample."""
    for index in [c for c in columns if c.notes.only_own.nearest("compress") and not c.matrix]:
        names = str(index.notes.nearest("compress")).split()
        axes = [c for n in names for c in columns if (c.groups, c.label) == (index.groups, n)]
        if len(axes) == len(names) and all(each.data is not None for each in [index, *axes]):
            with parsing():
                places = np.unravel_index(index.values[:], [len(axis.values) for axis in axes])
            long = {a: replace(a, data=a.values[:][k]) for a, k in zip(axes, places, strict=True)}
            long |= {c: replace(c, axis=None) for c in columns if c.axis == index.name}
            long[index] = replace(index, data=None)
            columns = [long.get(column, column) for column in columns]
    return columns


def load(path: Path, options: Options) -> Table:
    import xarray

    with path.open("rb") as file:
        dataset = xarray.load_dataset(file, engine="scipy", decode_cf=False)
    return of_xarray(dataset, dataset.variables, Source(path.name, "netCDF"))


def of_xarray(whole: Any, arrays: Mapping[Any, Any], source: Source) -> Table:
    """The `arrays` of a Dataset or a DataArray."""
    check_width(len(arrays))
    members = single_values(whole.attrs, ".") if hasattr(whole, "data_vars") else {}
    plain = [name for name, each in arrays.items() if each.dtype.kind != "O"]

    def columns(name: str, scope: Scope, array: Any) -> list[Column]:
        axes = tuple(str(d) if d in plain and d != name else None for d in array.dims)
        own = single_values(array.attrs)
        if array.encoding.keys() & _PACKING[:2]:  # xarray has scaled the values, but not the limits
            own |= dict.fromkeys(_PACKING)
        if source.format == "netCDF" or array.encoding:  # it comes from a file
            own = with_defaults(own, array.dtype)
        return columns_of(name, scope.own(own), array.values, axes)

    for name, each in arrays.items():
        if each.size == 1:
            members[str(name)] = WithUnit(each.values.ravel()[0], each.attrs.get("units", ""))
        elif each.size:
            members[str(name)] = partial(columns, array=each)
    return Table(ungathered(list(in_group("", Scope(), members))), source, ordered=False)
