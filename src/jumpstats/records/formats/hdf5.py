"""HDF5 files: jumpstats' own, Photon-HDF5, and any other with datasets."""

from pathlib import Path

import h5py
import numpy as np

from jumpstats.records.formats import own_header, photon_hdf5
from jumpstats.records.formats.hdf5_arrays import stored
from jumpstats.records.formats.hdf5_tree import columns_in, is_netcdf
from jumpstats.records.kinds import Photons, Record, Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.table import Table
from jumpstats.records.tags import Tags

_HEADER = "user/jumpstats"  # Photon-HDF5 leaves the group "user" to its writers


def load(path: Path, options: Options) -> Tags | Table | Record:
    with h5py.File(path, "r") as file:
        photons = bool(photon_hdf5.spots(file))
        source = Source(path.name, "Photon-HDF5" if photons else "HDF5")
        if _HEADER in file:
            names = (photon_hdf5.TIMESTAMPS, "value", "outcome", "length", *own_header.QUADRATURES)
            arrays = [stored(file[name]) for name in names if name in file]
            with parsing():
                text = file[_HEADER][()].decode()
            return own_header.restore(text, arrays, source, options)
        if photons:
            return photon_hdf5.load(path, file, options)
        name = "netCDF" if is_netcdf(file) else "MATLAB" if path.suffix == ".mat" else "HDF5"
        return Table(columns_in(file), Source(path.name, name), ordered=False)


def holds_photons(path: Path) -> bool:
    with h5py.File(path, "r") as file:
        return bool(photon_hdf5.spots(file))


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
