"""netCDF 3, through SciPy. netCDF 4 is HDF5, and is read as that."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tables.notes import UNITS, Scope, WithUnit, single_values
from jumpstats.records.tables.table import Table, arrays_of, check_width

# What was never written reads as these. Bytes have no code, and that of floats is an overload.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_SCIPYS = re.compile(r"data|version_byte|_[a-z].*")  # netCDF's own go like _FillValue


def with_default_fill(notes: Mapping[str, object], dtype: np.dtype) -> Mapping[str, object]:
    code = _DEFAULT_FILLS.get(dtype.str[1:])
    return notes if code is None else {"_FillValue": code, **notes}


def _attributes(item: object) -> dict[str, object]:
    """SciPy makes them attributes of its objects, as bytes or NumPy values, among its own."""
    return single_values(
        {
            name: value
            for name, value in vars(item).items()
            if isinstance(value, bytes | np.generic | np.ndarray) and not _SCIPYS.fullmatch(name)
        }
    )


def load(path: Path, options: Options) -> Table:
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=False) as file:
        variables, notes = dict(file.variables), _attributes(file)
    check_width(len(variables))
    stated = {name: _attributes(each) for name, each in variables.items()}
    for name, variable in variables.items():
        if variable.data.size == 1:
            unit = str(Scope.of(stated[name]).nearest(*UNITS) or "")
            notes[f"{name}." if name in notes else name] = WithUnit(variable.data.ravel()[0], unit)
    scope, columns = Scope.of(notes), []
    for name, variable in variables.items():
        if (data := variable.data).size > 1:
            axes = tuple(d if d in variables and d != name else None for d in variable.dimensions)
            own = scope.own(with_default_fill(stated[name], data.dtype))
            columns += arrays_of(name, data.astype(data.dtype.newbyteorder("=")), own, axes)
    return Table(columns, Source(path.name, "netCDF"), ordered=False)
