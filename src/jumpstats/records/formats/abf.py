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

_BLOCK = 512  # bytes
_PROTOCOL, _SYNCH_ARRAY = 0, 15  # among the sections of version 2


def _timing(path: Path) -> tuple[float, list[int]]:
    """The header's step in µs, which pyABF cuts to whole hertz, and its lengths of the sweeps."""
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        if not header.startswith(b"ABF2"):
            _check(path, [struct.unpack_from("<I", header, place)[0] for place in (10, 16, 48)])
            channels, step = struct.unpack_from("<hf", header, 120)
            return step * channels, []
        sections = [struct.unpack_from("<IIQ", header, 76 + 16 * k) for k in range(18)]
        _check(path, [*(count for _, _, count in sections), *struct.unpack_from("<I", header, 12)])
        file.seek(sections[_PROTOCOL][0] * _BLOCK)
        (step,) = struct.unpack("<2xf", file.read(6))
        block, _, count = sections[_SYNCH_ARRAY]
        file.seek(block * _BLOCK)
        return step, [length for (length,) in struct.iter_unpack("<4xI", file.read(8 * count))]


def _check(path: Path, counts: list[int]) -> None:
    """pyABF makes lists as long as the header says, so a damaged count must not reach it."""
    if max(counts) > path.stat().st_size:
        raise InputError("holds less than its ABF header promises. Copy the file again.")


def load(path: Path, options: Options) -> Table:
    step, listed = _timing(path)
    dt = shortest(step * 1e-6, float(np.finfo(np.float32).eps))
    abf = ABF(path)
    lengths = np.full(abf.sweepCount, abf.sweepPointCount)
    if len(listed) == abf.sweepCount and sum(listed) == abf.data.size:
        lengths = np.array(listed) // abf.channelCount  # they differ if events set them off
    ends = np.cumsum(lengths)[:-1]
    columns = [
        Column(name.strip("\0 ?"), values, unit.strip("\0 ?"), Step((dt,)))
        for name, unit, values in zip(abf.adcNames, abf.adcUnits, abf.data, strict=True)
    ]
    return Table(columns, Source(path.name, "ABF"), "trace", np.column_stack([ends, ends]))
