"""NumPy's NPZ files: a zip archive of NPY files."""

import shutil
import struct
import zipfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import Scratch
from jumpstats.records.formats import npy, own_header
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Table, check_width, in_group
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError

_HEADER = "jumpstats"
_LARGEST_UNPACKED = 32 << 30


def _entry(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> npy.Entry:
    if member.compress_type != zipfile.ZIP_STORED:
        scratch = Scratch()
        with archive.open(member) as packed:
            shutil.copyfileobj(packed, scratch.file)
        return npy.Entry(scratch, 0, member.file_size)
    with path.open("rb") as file:  # a member's data follow its name and its extra field
        file.seek(member.header_offset + 26)
        first = member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))
    return npy.Entry(path, first, first + member.file_size)


def holds_photons(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return {f"{_HEADER}.npy", "photons.npy"} <= set(archive.namelist())


def load(path: Path, options: Options) -> Tags | Table | Record:
    source = Source(path.name, "NPZ")
    entries: dict[str, npy.Entry] = {}
    pickled = []
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError("is a zip archive with no NumPy arrays in it. Unpack it first.")
        check_width(len(members))
        if sum(m.file_size for m in members if m.compress_type) > _LARGEST_UNPACKED:
            raise InputError("unpacks to more than 32 GB. Save it with numpy.savez, uncompressed.")
        for member in members:
            try:
                entries[member.filename.removesuffix(".npy")] = _entry(path, archive, member)
            except npy.Pickled as error:
                pickled.append(error)
    if header := entries.pop(_HEADER, None):
        arrays = [array for entry in entries.values() for array in entry.own_arrays()]
        return own_header.restore(str(header.first()), arrays, source, options)
    places = {tuple(name.split("/")): entry for name, entry in entries.items()}
    columns = list(in_group("", Scope(), _members(places)))
    if pickled and not columns:  # pickled settings beside the data do no harm
        raise pickled[0]
    return Table(columns, source, ordered=False)


def _members(entries: Mapping[tuple[str, ...], npy.Entry]) -> dict[str, object]:
    """A name such as run/current lies in a group."""
    found: dict[str, object] = {}
    for (name, *rest), entry in entries.items():
        if not rest:
            found[name] = entry.first() if entry.size == 1 else entry.columns
        elif name not in found:
            inner = {key[1:]: each for key, each in entries.items() if key[0] == name and key[1:]}
            found[name] = partial(in_group, members=_members(inner))
    return found


def save(record: Record, path: Path) -> None:
    rows = sum(map(len, own_header.pieces(record)))
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo has a fixed date, where a plain name would get the present one.
        with archive.open(zipfile.ZipInfo(f"{record.kind}.npy"), "w", force_zip64=True) as file:
            npy.write_rows(file, record, rows)
        with archive.open(zipfile.ZipInfo(f"{_HEADER}.npy"), "w") as file:
            np.save(file, np.array(own_header.header(record, rows)))
