"""Axon's ABF files, versions 1 and 2, through pyABF."""

import struct
from pathlib import Path

import numpy as np
from pyabf import ABF

from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.rounding import shortest
from jumpstats.records.tables.notes import Step
from jumpstats.records.tables.table import Column, Table
from jumpstats.support.errors import InputError


def _check_sections(path: Path) -> None:
    """pyABF makes lists as long as the header says, so a damaged count must not reach it."""
    with path.open("rb") as file:
        header = file.read(512)
    if header.startswith(b"ABF2"):
        sections = struct.iter_unpack("<IIq", header[76 : 76 + 16 * 18])
        counts = [count for _, _, count in sections] + list(struct.unpack_from("<I", header, 12))
    else:
        counts = [struct.unpack_from("<I", header, place)[0] for place in (10, 16, 48)]
    if max(counts) > path.stat().st_size:
        raise InputError("holds less than its ABF header promises. Copy the file again.")


def load(path: Path, options: Options) -> Table:
    _check_sections(path)
    abf = ABF(path, loadData=False)
    with path.open("rb") as file:  # the public way also builds the stimulus of every sweep
        abf._loadAndScaleData(file)
    # pyABF's public rate is cut to whole hertz, so the step comes from the header, in µs.
    if abf.abfVersion["major"] == 1:
        step = abf._headerV1.fADCSampleInterval * abf.channelCount
    else:
        step = abf._protocolSection.fADCSequenceInterval
    dt = shortest(step * 1e-6, float(np.finfo(np.float32).eps))
    lengths = np.full(abf.sweepCount, abf.sweepPointCount)
    listed = getattr(getattr(abf, "_synchArraySection", None), "lLength", [])
    if len(listed) == abf.sweepCount and sum(listed) == abf.data.size:
        lengths = np.array(listed) // abf.channelCount  # they differ if events set them off
    ends = np.cumsum(lengths)[:-1]
    columns = [
        Column(name.strip("\0 ?"), values, unit.strip("\0 ?"), Step((dt,)))
        for name, unit, values in zip(abf.adcNames, abf.adcUnits, abf.data, strict=True)
    ]
    return Table(columns, Source(path.name, "ABF"), "trace", np.column_stack([ends, ends]))
