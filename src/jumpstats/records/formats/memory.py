"""Arrays, lists, and the objects of pandas and xarray."""

from typing import Any

import numpy as np

from jumpstats.records.formats.netcdf import of_xarray
from jumpstats.records.kinds import Source
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Column, Table, check_width, column, columns_of
from jumpstats.support.errors import InputError


def load(source: Any) -> Table:
    if hasattr(source, "coords"):  # asked this way, neither library need be imported
        arrays = getattr(source, "data_vars", None)
        arrays = {source.name or "signal": source} if arrays is None else arrays
        # The coordinates come last, as a DataFrame's index does.
        return of_xarray(source, {**arrays, **source.coords}, Source("xarray", "xarray"))
    if not hasattr(source, "iloc"):
        return Table(columns_of("", Scope(), _numbers(source)), Source())
    frame = source.to_frame(name=source.name or "") if source.ndim == 1 else source
    check_width(frame.shape[1])
    columns = [_series(name, values) for name, values in frame.items()]
    # The index comes last, so that the columns keep their numbers.
    index = _series(frame.index.name or "time", frame.index)
    if index.data is not None and (index.clock or frame.index.name or index.data.dtype.kind == "f"):
        columns.append(index)
    return Table(columns, Source("pandas", "pandas"))


def _series(name: object, values: Any) -> Column:
    if values.dtype.kind in "mM":
        return column(str(name), values.to_numpy(dtype=f"{values.dtype.kind}8[ns]"), Scope())
    try:
        array = values.to_numpy()
        if array.dtype.kind == "O":
            array = values.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        array = None
    return column(str(name), array, Scope())


def _numbers(source: Any) -> np.ndarray:
    try:
        if np.ma.is_masked(source):
            return source.astype(complex if np.iscomplexobj(source) else float).filled(np.nan)
        array = np.asarray(source)
        if array.ndim in (1, 2, 3):
            return array.astype(float) if array.dtype.kind == "O" else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        "expected a path, or numbers in one or two dimensions with rows of equal length, "
        f"but got this {type(source).__name__}."
    )
