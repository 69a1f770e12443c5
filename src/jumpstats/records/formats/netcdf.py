"""netCDF 3, through SciPy. netCDF 4 is HDF5, and is read as that."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tables.notes import UNITS, Scope, WithUnit, single_values
from jumpstats.records.tables.table import Table, check_width, columns_of, lies_flat

# What was never written reads as these. Bytes have no code, and that of floats is an overload.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}


def with_default_fill(notes: Mapping[str, object], dtype: np.dtype) -> Mapping[str, object]:
    code = _DEFAULT_FILLS.get(dtype.str[1:])
    return notes if code is None else {"_FillValue": code, **notes}


def load(path: Path, options: Options) -> Table:
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=False) as file:
        variables, notes = dict(file.variables), single_values(file._attributes)
    check_width(len(variables))
    stated = {name: single_values(each._attributes) for name, each in variables.items()}
    for name, variable in variables.items():
        if variable.data.size == 1:
            unit = str(Scope.of(stated[name]).nearest(*UNITS) or "")
            notes[f"{name}." if name in notes else name] = WithUnit(variable.data.ravel()[0], unit)
    scope, columns = Scope.of(notes), []
    for name, variable in variables.items():
        if (data := variable.data).size > 1:
            along = variable.dimensions[int(lies_flat(data.shape))]
            axis = along if along in variables and along != name else None
            own = scope.own(with_default_fill(stated[name], data.dtype))
            native = data.astype(data.dtype.newbyteorder("="))
            columns += [replace(each, axis=axis) for each in columns_of(name, native, own)]
    return Table(columns, Source(path.name, "netCDF"), ordered=False)
