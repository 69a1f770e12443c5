"""LabVIEW's TDMS files, through npTDMS."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager

from jumpstats.records.disk_arrays import Fill, Stored
from jumpstats.records.formats import tdms_segments
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import parsing
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.segments import Segment, joined
from jumpstats.records.tables.table import Table, column

_START = ("wf_start_time", "wf_start_offset")


def load(path: Path, options: Options) -> Table:
    source, columns = Source(path.name, "TDMS"), []
    with _opened(path) as file:
        history, cut_off = _history(path)
        source = source.cut_off_if(file.file_status.incomplete_final_segment or cut_off)
        for group in file.groups():
            scope = Scope.of(file.properties).group(group.name, group.properties)
            for channel in group.channels():
                data = _stored(path, channel) if len(channel) else None
                found = column(f"{group.name}/{channel.name}", data, scope.own(channel.properties))
                columns.append(joined(found, history[channel.path]))
    return Table(columns, source)


@contextmanager
def _opened(path: Path) -> Iterator[TdmsFile]:
    """Quietly. Given a path, npTDMS would trust an index file that may be out of date."""
    level = log_manager.log_level
    log_manager.set_level(logging.ERROR)
    try:
        with path.open("rb") as stream, TdmsFile.open(stream) as file:
            yield file
    finally:
        log_manager.set_level(level)


def _history(path: Path) -> tuple[dict[str, list[Segment]], bool]:
    """Each channel's segments, and whether the last is cut off. npTDMS misses a cut in metadata."""
    history: dict[str, list[Segment]] = defaultdict(list)
    stated: dict[str, dict[str, Any]] = defaultdict(dict)
    rows, cut_off = Counter[str](), False
    with path.open("rb") as stream:
        for segment in tdms_segments.segments(stream, path.stat().st_size):
            for name, new in segment.properties.items():
                stated[name] |= new
            for name, added in segment.rows.items():
                if added and segment.properties:
                    new = segment.properties.get(name, {})
                    history[name].append(_segment(stated, name, rows[name], new))
                rows[name] += added
            cut_off = segment.cut_off
    return history, cut_off


def _segment(
    stated: Mapping[str, Mapping[str, Any]], name: str, row: int, new: Mapping[str, Any]
) -> Segment:
    group, own = name[: name.rfind("'/'") + 1], stated[name]
    scope = Scope.of(stated["/"]).group(group, stated[group]).own(own)
    start = None
    if new.keys() & _START:
        with parsing():
            start = sum(float(own.get(key, 0)) for key in _START)
    return Segment(row, scope.step(), start, np.spacing(start or 0.0))


def _stored(path: Path, channel: TdmsChannel) -> Stored:
    group, name = channel.group_name, channel.name

    @contextmanager
    def opened() -> Iterator[Fill]:
        with _opened(path) as file:
            data = file[group][name]
            yield lambda first, rows: np.copyto(rows, data.read_data(first, len(rows)))

    return Stored((len(channel),), channel.dtype, opened)
