"""LabVIEW's TDMS files, through npTDMS."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from nptdms import TdmsChannel, TdmsFile

from jumpstats.records.disk_arrays import Fill, Stored
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.read_errors import CUT_OFF
from jumpstats.records.tables.table import Table, column


def load(path: Path, options: Options) -> Table:
    source, columns = Source(path.name, "TDMS"), []
    # Given a path, npTDMS would trust an index file beside it, which may be out of date.
    with path.open("rb") as stream, TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            source = source.noting("truncated", CUT_OFF)
        for group in file.groups():
            for channel in group.channels():
                notes = {**file.properties, **group.properties, **channel.properties}
                data = _stored(path, channel) if len(channel) else None
                columns.append(column(f"{group.name}/{channel.name}", data, notes))
    return Table(columns, source)


def _stored(path: Path, channel: TdmsChannel) -> Stored:
    group, name = channel.group_name, channel.name

    @contextmanager
    def opened() -> Iterator[Fill]:
        with path.open("rb") as stream, TdmsFile.open(stream) as file:
            data = file[group][name]
            yield lambda first, rows: np.copyto(rows, data.read_data(first, len(rows)))

    return Stored(len(channel), channel.dtype, opened)
