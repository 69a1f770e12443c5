"""NumPy's NPZ files: a zip archive of NPY files."""

import shutil
import struct
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import Scratch
from jumpstats.records.formats import npy, own_header
from jumpstats.records.kinds import Record, Source
from jumpstats.records.options import Options
from jumpstats.records.tables.notes import Scope, named_after, of_the_group
from jumpstats.records.tables.table import Column, Table, check_width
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
    notes = {name: entry.first() for name, entry in entries.items() if entry.size == 1}
    columns: list[Column] = []
    for name, entry in entries.items():
        columns += [] if name in notes else entry.columns(name, _scope(name, notes, entries))
    if pickled and not columns:  # pickled settings beside the data do no harm
        raise pickled[0]
    return Table(columns, source, ordered=False)


def _scope(name: str, notes: Mapping[str, object], names: Collection[str]) -> Scope:
    """A name such as run/current lies in a group."""

    def within(groups: list[str]) -> dict[str, object]:
        paths = {key: key.split("/") for key in names}
        return {path[-1]: notes.get(key) for key, path in paths.items() if path[:-1] == groups}

    def shared(groups: list[str]) -> dict[str, object]:
        members = within(groups)
        return of_the_group({k: v for k, v in members.items() if v is not None}, members)

    *groups, own = name.split("/")
    scope = Scope.of(shared([]))
    for depth, group in enumerate(groups, 1):
        scope = scope.group(group, shared(groups[:depth]))
    return scope.own(named_after(own, {k: v for k, v in within(groups).items() if v is not None}))


def save(record: Record, path: Path) -> None:
    rows = sum(map(len, own_header.pieces(record)))
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo has a fixed date, where a plain name would get the present one.
        with archive.open(zipfile.ZipInfo(f"{record.kind}.npy"), "w", force_zip64=True) as file:
            npy.write_rows(file, record, rows)
        with archive.open(zipfile.ZipInfo(f"{_HEADER}.npy"), "w") as file:
            np.save(file, np.array(own_header.header(record, rows)))
