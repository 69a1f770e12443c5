"""LabVIEW's TDMS files, through npTDMS."""

import logging
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager
from nptdms.reader import TdmsReader

from jumpstats.records.disk_arrays import Fill, Stored
from jumpstats.records.findings import Truncated
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import CUT_OFF
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.segments import Segment, joined
from jumpstats.records.tables.table import Table, column

_LEAD_IN = 28  # bytes before each segment
_BIG_ENDIAN = 1 << 6


def load(path: Path, options: Options) -> Table:
    source, columns = Source(path.name, "TDMS"), []
    with _opened(path) as file, path.open("rb") as stream:
        if file.file_status.incomplete_final_segment or _is_cut(stream, path.stat().st_size):
            source = source.noting(Truncated(CUT_OFF))
        history = _History(stream)
        for group in file.groups():
            scope = Scope.of(file.properties).group(group.name, group.properties)
            for channel in group.channels():
                data = _stored(path, channel) if len(channel) else None
                found = column(f"{group.name}/{channel.name}", data, scope.own(channel.properties))
                columns.append(joined(found, history.segments[channel.path]))
    return Table(columns, source)


@contextmanager
def _opened(path: Path) -> Iterator[TdmsFile]:
    """Quietly. Given a path, npTDMS would trust an index file that may be out of date."""
    level = log_manager.log_level
    log_manager.set_level(logging.CRITICAL)
    try:
        with path.open("rb") as stream, TdmsFile.open(stream) as file:
            yield file
    finally:
        log_manager.set_level(level)


def _is_cut(stream: IO[bytes], size: int) -> bool:
    """Whether the segments promise more than there is. npTDMS misses a cut in their metadata."""
    place = 0
    while place + _LEAD_IN <= size:
        stream.seek(place)
        lead = stream.read(_LEAD_IN)
        order = ">" if lead[4] & _BIG_ENDIAN else "<"
        place += _LEAD_IN + struct.unpack_from(f"{order}Q", lead, 12)[0]
    return place != size


class _History(TdmsReader):
    """What each segment states of each channel. npTDMS itself keeps only the last statement."""

    def __init__(self, stream: IO[bytes]) -> None:
        stream.seek(0)
        super().__init__(stream)
        self.segments: dict[str, list[Segment]] = defaultdict(list)
        self._stated: dict[str, dict[str, Any]] = defaultdict(dict)
        self._rows: dict[str, int] = {}
        self.read_metadata()

    def _update_object_properties(self, properties: Any, *more: Any) -> None:
        changed = {path: dict(pairs) for path, pairs in (properties or {}).items()}
        for path, new in changed.items():
            self._stated[path] |= new
        rows = {path: each.num_values for path, each in self.object_metadata.items()}
        for path in rows if changed else ():
            if rows[path] > (first := self._rows.get(path, 0)):
                self.segments[path].append(self._segment(path, first, changed.get(path, {})))
        self._rows = rows

    def _segment(self, path: str, row: int, new: Mapping[str, Any]) -> Segment:
        group, own = path[: path.rfind("'/'") + 1], self._stated[path]
        scope = Scope.of(self._stated["/"]).group(group, self._stated[group]).own(own)
        start = None
        if {"wf_start_time", "wf_start_offset"} & new.keys():
            clock = own.get("wf_start_time")
            start = float(own.get("wf_start_offset", 0))
            start += clock.seconds + clock.second_fractions / 2**64 if clock is not None else 0
        return Segment(row, scope.step(), start, np.spacing(start or 0.0))


def _stored(path: Path, channel: TdmsChannel) -> Stored:
    group, name = channel.group_name, channel.name

    @contextmanager
    def opened() -> Iterator[Fill]:
        with _opened(path) as file:
            data = file[group][name]
            yield lambda first, rows: np.copyto(rows, data.read_data(first, len(rows)))

    return Stored(len(channel), channel.dtype, opened)
