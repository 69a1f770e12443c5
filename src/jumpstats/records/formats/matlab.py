"""MATLAB's files up to version 7. Version 7.3 is HDF5, and is read as that."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io.matlab import loadmat, mat_struct

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Column, Table, columns_of, in_group


def load(path: Path, options: Options) -> Table:
    # MATLAB stores whole doubles as small integers. mat_dtype gives them their type back, but
    # drops imaginary parts, so a file that has any is read a second time for those.
    with warnings.catch_warnings():
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        try:
            columns = _read(path, mat_dtype=True)
        except np.exceptions.ComplexWarning:
            warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
            pairs = zip(_read(path, mat_dtype=True), _read(path, mat_dtype=False), strict=True)
            columns = [stored if stored.is_complex else typed for typed, stored in pairs]
    return Table(columns, Source(path.name, "MATLAB"), ordered=False)


def _read(path: Path, mat_dtype: bool) -> list[Column]:
    with path.open("rb") as file:
        variables = loadmat(file, simplify_cells=True, mat_dtype=mat_dtype)
    named = {name: value for name, value in variables.items() if not name.startswith("__")}
    return list(_member(named)("", Scope()))


def _member(value: Any) -> Any:
    """Structs and cells are groups, and single values are notes."""
    if isinstance(value, mat_struct):  # as SciPy leaves those in a matrix
        value = {name: each for name, each in vars(value).items() if name[0] != "_"}
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        value = {str(number): cell for number, cell in enumerate(value)}
    if isinstance(value, dict):
        return partial(in_group, members={name: _member(each) for name, each in value.items()})
    if isinstance(value, np.ndarray) and value.size > 1:
        return partial(columns_of, array=value)
    return value if np.isscalar(value) else None
