"""Writing a record so that `read` gives it back."""

from pathlib import Path

from jumpstats.errors import InputError
from jumpstats.files import PathLike, whole_file
from jumpstats.records.formats.recognition import module
from jumpstats.records.kinds import Record

_WRITERS = {".h5": "hdf5", ".hdf5": "hdf5", ".npy": "npy", ".npz": "npz"}
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_READ_ONLY = (".ptu", ".mat", ".tdms", ".abf", ".qutag", ".xlsx", ".pkl")


def write(record: Record, path: PathLike) -> None:
    """Write HDF5 (Photon-HDF5 for photons), or what the suffix names: .npy, .npz, .csv, .tsv, .txt.

    The file appears whole or not at all, and the same record always gives the same bytes.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _READ_ONLY or Path(path).is_dir():
        choices = ", ".join([*_WRITERS, *_DELIMITERS])
        raise InputError(f"{path}: cannot be written. Name a file that ends in one of {choices}.")
    with whole_file(path) as scratch:
        if suffix in _DELIMITERS:
            module("text").save(record, scratch, _DELIMITERS[suffix])
        else:
            module(_WRITERS.get(suffix, "hdf5")).save(record, scratch)
