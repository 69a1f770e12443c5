"""MATLAB's files up to version 7. Version 7.3 is HDF5, and is read as that."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tables.table import Column, Table, columns_of


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        # MATLAB stores whole doubles as small integers; mat_dtype gives them their type back.
        variables = loadmat(file, simplify_cells=True, mat_dtype=True)
    named = {name: value for name, value in variables.items() if not name.startswith("__")}
    return Table(list(_columns(named, "", {})), Source(path.name, "MATLAB"))


def _columns(
    variables: Mapping[str, object], prefix: str, notes: Mapping[str, object]
) -> Iterator[Column]:
    notes = {**notes, **{name: value for name, value in variables.items() if np.isscalar(value)}}
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _columns(value, f"{prefix}{name}/", notes)
        elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
            cells = {str(number): cell for number, cell in enumerate(value)}
            yield from _columns(cells, f"{prefix}{name}/", notes)
        elif isinstance(value, np.ndarray) and value.size > 1:
            yield from columns_of(prefix + name, value, notes)
