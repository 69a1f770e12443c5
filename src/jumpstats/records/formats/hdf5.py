"""HDF5 files: jumpstats' own, Photon-HDF5, MATLAB's version 7.3, and any other with datasets."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from jumpstats.records.formats import own_header, photon_hdf5
from jumpstats.records.formats.hdf5_arrays import stored
from jumpstats.records.kinds import Photons, Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.table import (
    Table,
    check_width,
    column,
    columns_of,
    lies_flat,
    numbered,
)
from jumpstats.records.tags import Tags

_HEADER = "user/jumpstats"  # Photon-HDF5 leaves the group "user" to its writers


def load(path: Path, options: Options) -> Tags | Table | Record:
    with h5py.File(path, "r") as file:
        photons = bool(photon_hdf5.spots(file))
        source = Source(path.name, "Photon-HDF5" if photons else "HDF5")
        if _HEADER in file:
            names = (photon_hdf5.TIMESTAMPS, "value", "outcome", "length", *own_header.QUADRATURES)
            arrays = [stored(file[name]) for name in names if name in file]
            return own_header.restore(file[_HEADER][()].decode(), arrays, source, options)
        return photon_hdf5.load(path, file, options) if photons else _table(path, file, source)


def holds_photons(path: Path) -> bool:
    with h5py.File(path, "r") as file:
        return bool(photon_hdf5.spots(file))


def _table(path: Path, file: h5py.File, source: Source) -> Table:
    found: dict[str, h5py.Dataset] = {}

    def visit(name: str, item: object) -> None:
        # MATLAB keeps its bookkeeping under "#refs#", and its text as numbers.
        if isinstance(item, h5py.Dataset) and item.size and not name.startswith("#"):
            if item.attrs.get("MATLAB_class") != b"char" and not item.attrs.get("MATLAB_empty"):
                found[name] = item
            check_width(len(found))

    file.visititems(visit)
    columns = []
    scalars: dict[str, dict[str, object]] = defaultdict(dict)
    for name, item in found.items():
        if item.size == 1:
            scalars[item.parent.name][name.rpartition("/")[2]] = np.ravel(item[()])[0]
    for name, item in found.items():
        if item.size == 1 or item.ndim > 2 or item.dtype.hasobject:
            continue
        notes: dict[str, object] = {}
        for holder in (file, item.parent, item):  # the nearest note wins
            notes |= scalars.get(holder.name, {})
            notes |= {key: np.ravel(v)[0] for key, v in holder.attrs.items() if np.size(v) == 1}
        if lies_flat(item.shape):
            check_width(len(item))
            labels = numbered(name, len(item))
            columns += [column(label, stored(item, k), notes) for k, label in enumerate(labels)]
        else:
            columns += columns_of(name, stored(item), notes)
    return Table(columns, replace(source, format="MATLAB") if path.suffix == ".mat" else source)


def save(record: Record, path: Path) -> None:
    with h5py.File(path, "w") as file:
        if isinstance(record, Photons):
            rows = photon_hdf5.save(record, file)
        else:
            (table,) = own_header.pieces(record)
            rows = len(table)
            for name, values in zip(own_header.names(record), np.atleast_2d(table.T), strict=True):
                file.create_dataset(name, data=values, track_times=False)
        text = np.bytes_(own_header.header(record, rows).encode())
        file.create_dataset(_HEADER, data=text, track_times=False)
