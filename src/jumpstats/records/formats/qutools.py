"""The binary files of qutools' time taggers, as TDC_writeTimestamps in tdcbase.h describes them."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import Stored, blocks, rest_of_file
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tags import EDGE, Block, Tags, as_ticks
from jumpstats.support.errors import InputError

RECORD = np.dtype([("time", "<u8"), ("channel", "<u2")])
MARKERS = np.arange(100, 110)  # marker inputs and the millisecond timer
_HEADER = 40
_PACKED = np.dtype([("low", "<u4"), ("high", "u1")])  # 37 bits of time, then 3 of channel
_WRAP = 1 << 37


def fits(records: np.ndarray) -> bool:
    return bool((records["channel"] <= MARKERS[-1]).all())


def load(path: Path, options: Options) -> Tags:
    # The header does not give the unit. A quTAG counts picoseconds, a quTAU about 81 of them.
    given = options.resolution
    tick = given if given and 80e-12 < given < 83e-12 else Fraction(1, 10**12)
    if fits(rest_of_file(path, RECORD, _HEADER)[0][:EDGE]):
        return plain(path, _HEADER, tick)
    records, cut_off = rest_of_file(path, _PACKED, _HEADER)
    if np.median(np.diff(next(_unpacked(records))[0])) > _WRAP / 8:
        raise InputError("has a qutools header but no records that fit it. Copy the file again.")
    source = Source(path.name, "qutools (compressed)")
    return Tags(lambda: _unpacked(records), tick, source, cut_off=cut_off, may_hold_sync=True)


def plain(path: Path, offset: int, tick: Fraction | None) -> Tags:
    records, cut_off = rest_of_file(path, RECORD, offset)

    def stream() -> Iterator[Block]:
        for rows in blocks(records):
            photon = rows["channel"] < MARKERS[0]
            yield as_ticks(rows["time"][photon]), rows["channel"][photon]

    return Tags(stream, tick, Source(path.name, "qutools"), cut_off=cut_off, may_hold_sync=True)


def _unpacked(records: Stored) -> Iterator[Block]:
    clock = None
    for rows in blocks(records):
        time = rows["low"] | (rows["high"] & 31).astype(np.int64) << 32
        clock = time[0] if clock is None else clock
        # Wraps are not recorded. A small step back is disorder, and any other one is a wrap.
        steps = (np.diff(time, prepend=clock) + (_WRAP >> 10)) % _WRAP - (_WRAP >> 10)
        ticks = clock + np.cumsum(steps)
        clock = ticks[-1]
        yield ticks, rows["high"] >> 5
