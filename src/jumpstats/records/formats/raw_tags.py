"""Binary time tags with no header. The layout is the one in which they read as rising times."""

from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import rest_of_file
from jumpstats.records.formats import qutools, swabian
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import damaged
from jumpstats.records.tables.shapes import rises
from jumpstats.records.tables.table import Column
from jumpstats.records.tables.tag_columns import tags_in
from jumpstats.records.tags import EDGE, Tags
from jumpstats.support.errors import InputError

# Pairs of 32-bit tags also rise as one 64-bit number, and floats also rise as integers. The
# reverse is not so, which settles the order.
_NUMBERS = [np.dtype(order + code) for order in "<>" for code in ("f4", "u4", "f8", "i8")]


def _layout(path: Path) -> np.dtype | None:
    for maker in (swabian, qutools):
        records = rest_of_file(path, maker.RECORD)[0][:EDGE]
        if maker.fits(records) and rises(records["time"]):
            return maker.RECORD
    heads = {dtype: rest_of_file(path, dtype)[0][:EDGE] for dtype in _NUMBERS}
    with np.errstate(all="ignore"):
        fitting = [
            dtype
            for dtype, values in heads.items()
            if rises(values) and (dtype.kind != "f" or _look_like_times(values))
        ]
        return min(fitting, key=lambda dtype: _is_sawtooth(heads[dtype]), default=None)


def _is_sawtooth(values: np.ndarray) -> bool:
    """In the wrong byte order, dense tags mostly rise too, but keep falling back."""
    steps = np.diff(values.astype(float))
    return bool(steps.sum() < np.abs(steps).sum() / 10)


def _look_like_times(values: np.ndarray) -> bool:
    """Integers that are taken for floats come out absurdly small, large or far apart."""
    middle, last = float(values[len(values) // 2]), float(values[-1])
    return 1e-9 < middle < 1e19 and last < 1e3 * middle


def holds_photons(path: Path) -> bool:
    return _layout(path) is not None


def load(path: Path, options: Options) -> Tags:
    layout = _layout(path)
    if layout is None and path.suffix.lower() in (".csv", ".tsv", ".txt"):
        raise damaged("it has bytes that are no text")
    if layout is None:
        raise InputError(
            "is in no format that jumpstats knows, and does not hold rising time tags. Save it as "
            "CSV, NPY or HDF5; PTU, qutools, Swabian, MATLAB, TDMS and ABF files are read too."
        )
    if layout == swabian.RECORD:
        return swabian.load(path)
    if layout == qutools.RECORD:
        return qutools.plain(path, 0, None)
    times, cut_off = rest_of_file(path, layout)
    tags = tags_in(Column("", times), None, Source(path.name, f"raw {layout.name}"), options)
    tags.cut_off = cut_off
    return tags
