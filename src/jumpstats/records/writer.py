"""Writing a record so that `read` gives it back."""

from pathlib import Path

from jumpstats.records.formats import own_header
from jumpstats.records.formats.recognition import format_of, head_of, module
from jumpstats.records.kinds import Record
from jumpstats.records.options import Options
from jumpstats.records.read_errors import reading
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike, whole_file

_WRITERS = {".h5": "hdf5", ".hdf5": "hdf5", ".npy": "npy", ".npz": "npz"}
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_READ_ONLY = (".ptu", ".mat", ".tdms", ".abf", ".qutag", ".xlsx", ".pkl", ".dwt")


def write(record: Record, path: PathLike) -> None:
    """Write a record so that `read` gives it back.

    The file appears whole or not at all, and the same record always gives the same bytes.

    Parameters
    ----------
    record : Record
        From `read`, `draw_record`, `rebin`, `delete` or `digitize`.
    path : str or path
        The suffixes .npy, .npz, .csv, .tsv and .txt name their format. Others give HDF5
        (Photon-HDF5 for photons). That of a format which is only read, such as .ptu, is refused.

    Examples
    --------
    >>> js.write(trace, "trace.h5")
    >>> js.read("trace.h5").duration
    5.0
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


def is_replaceable(path: PathLike) -> bool:
    """Whether no measurement can be lost there: it holds nothing, or a simulation of ours."""
    file = Path(path)
    if not file.is_file() or not file.stat().st_size:
        return True
    try:
        with reading(path):
            if (name := format_of(file)) == "text":  # which would have to be parsed in full
                return own_header.is_simulated(head_of(file).decode(errors="ignore"))
            return name in _WRITERS.values() and module(name).load(file, Options()).source.simulated
    except InputError:
        return False
