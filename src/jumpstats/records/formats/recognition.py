"""Which format a file has: by its content first, then by its suffix."""

import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from jumpstats.records.read_errors import reading
from jumpstats.records.text.encoding import encoding_of
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike

HEAD = 1 << 16
QUB = re.compile(r"\ufeff?\s*Segment:\s*\d+\s+Dwells:\s*(\d+)", re.IGNORECASE)
# Excel's old container, or an archive whose first member is one of a workbook.
WORKBOOK = re.compile(rb"(?s)\xd0\xcf\x11\xe0|PK.{28}(\[Content_|xl/|docProps/|_rels/|mimetype)")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAGIC = {
    b"PQTTTR": "ptu",
    b"\x87\xb3\x91\xfa": "qutools",
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
    b"PK\x05\x06": "npz",
    b"MATLAB 5": "matlab",
    b"TDSm": "tdms",
    b"ABF ": "abf",
    b"ABF2": "abf",
    b"SQLite format 3\0": "qcodes",
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
}
_UNPACK = "is compressed. Unpack it first."
_OLD_PICOQUANT = "is in one of PicoQuant's older formats. Convert it to PTU or Photon-HDF5."
_PICKLE = "is a Python pickle, which could run code and is never opened. Save it with numpy.save."
_REFUSED = {
    b"\x1f\x8b\x08": _UNPACK,
    b"BZh91AY": _UNPACK,
    b"\xfd7zXZ": _UNPACK,
    b"7z\xbc\xaf": _UNPACK,
    b"CDF\x05": "is netCDF in the variant CDF-5. Convert it with 'nccopy -k nc4'.",
    b"PQHISTO": "holds PicoQuant histograms, not arrival times. Record in T2 or T3 mode.",
    b"PicoHarp 300\0": _OLD_PICOQUANT,
    b"HydraHarp\0": _OLD_PICOQUANT,
    b"SITT": "is a Swabian .ttbin file, which only Swabian's library reads. Replay it into a Dump.",
    b"TDSh": "is the index of a TDMS file. Name the .tdms file beside it.",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Run git lfs pull.",
    b"\x80\x04\x95": _PICKLE,
    b"\x80\x05\x95": _PICKLE,
}
_REFUSED_SUFFIXES = {
    ".ttbin": _REFUSED[b"SITT"],
    ".spc": "is a Becker & Hickl file. Convert it to Photon-HDF5 with phconvert.",
    ".pkl": _PICKLE,
    ".pickle": _PICKLE,
}
_SIGNED_SUFFIXES = {".ptu", ".npy", ".npz", ".h5", ".hdf5", ".tdms", ".abf"}


def head_of(path: Path) -> bytes:
    if "\0" in str(path):
        raise FileNotFoundError(path)
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError("is a pipe or a device. Save the data to a file first.")
    with path.open("rb") as file:
        head = file.read(HEAD)
    # Not within a character, be it one of UTF-8, of UTF-16 or of UTF-32.
    ends = (end for end in range(HEAD - 4, 0, -4) if head[end] < 128)
    return head[: next(ends, HEAD)] if len(head) == HEAD else head


def format_of(path: Path) -> str:
    """The name of the module that reads this file."""
    head, suffix = head_of(path), path.suffix.lower()
    if not head:
        raise InputError("is empty. Check that the measurement was saved, and copied in full.")
    if WORKBOOK.match(head) or (head.startswith(b"PK") and suffix in (".xlsx", ".xlsm", ".ods")):
        return "workbook"
    if any(head.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    for magic, name in _MAGIC.items():
        if head.startswith(magic):
            return name
    for magic, reason in _REFUSED.items():
        if head.startswith(magic):
            raise InputError(reason)
    if suffix == ".scn":
        return "scn"
    if encoding := any(head) and encoding_of(head):
        return "qub" if QUB.match(head[:400].decode(encoding, "ignore")) else "text"
    if suffix in _REFUSED_SUFFIXES:
        raise InputError(_REFUSED_SUFFIXES[suffix])
    if suffix in _SIGNED_SUFFIXES:
        raise InputError(
            f"does not begin as a {suffix} file does. It is damaged, or has the wrong suffix."
        )
    return "matlab" if suffix == ".mat" else "raw_tags"


def module(name: str) -> ModuleType:
    """A format's module is imported when it is needed, and its library with it."""
    return import_module(f"jumpstats.records.formats.{name}")


def holds_time_tags(path: PathLike) -> bool:
    """Whether a glance at the file shows photon arrival times. One that can't be read has none."""
    with suppress(InputError), reading(path):
        name = format_of(Path(path))
        return name in ("ptu", "qutools") or (
            name in ("hdf5", "npy", "npz", "text", "raw_tags")
            and module(name).holds_photons(Path(path))
        )
    return False
