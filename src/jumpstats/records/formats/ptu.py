"""PicoQuant's PTU files, in T2 and T3 mode. The layouts are those of PicoQuant's file demos.

The records are decoded here because ptufile restarts the overflow count in each chunk, trusts
the header's record count, and reports a T2 sync record as a photon on channel 0.
"""

import struct
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import blocks, rest_of_file
from jumpstats.records.findings import DroppedEvents
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.rounding import shortest
from jumpstats.records.tags import SYNC, Block, Tags
from jumpstats.support.errors import InputError

_ENTRY = struct.Struct("<32siI8s")  # name, index, type, value
_FLOAT = 0x20000008
_SYNC_RECORD = 64
_EVENTS_DROPPED = 0x80  # among the warning flags
_OVERRUNS = (-2, -9)  # the reasons for a stop: a full FIFO, a full queue

# Each record's time since the last overflow, its channel, whether it is a photon, and the ticks
# that it adds to the clock.
Fields = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def _picoharp_t2(words: np.ndarray) -> Fields:
    channel = words >> 28
    overflow = (channel == 15) & (words & 0xF == 0)
    return words & 0xFFFFFFF, channel, channel != 15, overflow * np.int64(210_698_240)


def _picoharp_t3(words: np.ndarray) -> Fields:
    channel = words >> 28
    overflow = words >> 16 == 0xF000
    photon = (channel != 15) & (channel != 0)
    return words & 0xFFFF, channel - 1, photon, overflow * np.int64(1 << 16)


def _hydraharp(words: np.ndarray, bits: int, single_wrap: int | None = None) -> Fields:
    """The top bit marks sync, marker and overflow records. Newer ones count their overflows."""
    time, channel = words & ((1 << bits) - 1), words >> 25
    wrap = np.int64(single_wrap) if single_wrap else np.maximum(time, 1).astype(np.int64) << bits
    return time, channel, channel < 64, (channel == 127) * wrap


def _hydraharp_t2(words: np.ndarray, single_wrap: int | None = None) -> Fields:
    """The sync input may hold a detector too."""
    time, channel, photon, wraps = _hydraharp(words, 25, single_wrap)
    if not (sync := channel == _SYNC_RECORD).any():
        return time, channel, photon, wraps
    return time, np.where(sync, SYNC, channel.astype(np.int16)), photon | sync, wraps


_T2, _T3 = _hydraharp_t2, partial(_hydraharp, bits=10)
_LAYOUTS: dict[int, tuple[str, Callable[[np.ndarray], Fields]]] = {
    0x00010203: ("PicoHarp T2", _picoharp_t2),
    0x00010303: ("PicoHarp T3", _picoharp_t3),
    0x00010204: ("HydraHarp V1 T2", partial(_T2, single_wrap=33_552_000)),
    0x00010304: ("HydraHarp V1 T3", partial(_T3, single_wrap=1024)),
    0x01010204: ("HydraHarp T2", _T2),
    0x01010304: ("HydraHarp T3", _T3),
    0x00010205: ("TimeHarp 260 N T2", _T2),
    0x00010305: ("TimeHarp 260 N T3", _T3),
    0x00010206: ("TimeHarp 260 P T2", _T2),
    0x00010306: ("TimeHarp 260 P T3", _T3),
    0x00010207: ("generic T2", _T2),
    0x00010307: ("generic T3", _T3),
}


def _header(path: Path) -> tuple[dict[str, float], int]:
    """The header's numbers, and where the records begin."""
    numbers: dict[str, float] = {}
    with path.open("rb") as file:
        file.seek(16)
        while len(numbers) < 10**5 and len(entry := file.read(_ENTRY.size)) == _ENTRY.size:
            label, _, kind, value = _ENTRY.unpack(entry)
            name = label.partition(b"\0")[0].decode("latin-1")
            if name == "Header_End":
                return numbers, file.tell()
            if kind & 0xFFFF == 0xFFFF:  # text or an array, whose length is the value
                file.seek(int.from_bytes(value[:5], "little"), 1)
            else:
                numbers[name] = struct.unpack("<d" if kind == _FLOAT else "<q", value)[0]
    raise InputError("its PTU header is cut off or damaged. Copy the file again.")


def load(path: Path, options: Options) -> Tags:
    header, offset = _header(path)
    code = int(header.get("TTResultFormat_TTTRRecType", 0))
    if code not in _LAYOUTS:
        raise InputError(f"has the unknown PTU record type {code:#010x}. Export it as Photon-HDF5.")
    name, fields = _LAYOUTS[code]
    if (mode := header.get("Measurement_Mode")) in (2, 3) and not name.endswith(f"T{mode}"):
        raise InputError(
            f"its header states the mode T{mode}, but the record type {name}, so its times can't "
            "be trusted. Export it again from the program that recorded it."
        )
    source = Source(path.name, f"PTU ({name})")
    dropped = int(header.get("TTResult_MDescWarningFlags", 0)) & _EVENTS_DROPPED
    if dropped or header.get("TTResult_StopReason") in _OVERRUNS:
        source = source.noting(
            DroppedEvents(
                "The tagger reports that it could not keep up, and dropped events. The file "
                "doesn't say where, and such a stretch looks like a dark dwell. Measure at a lower "
                "count rate."
            )
        )
    # The size of the file counts: an aborted run leaves the header's number too small, or zero.
    records, left_over = rest_of_file(path, np.dtype("<u4"), offset)

    def stream() -> Iterator[Block]:
        clock = 0
        for words in blocks(records):
            time, channel, photon, wraps = fields(words)
            wraps[0] += clock
            ticks = np.cumsum(wraps, out=wraps)
            clock = int(ticks[-1])
            ticks += time
            kept = np.flatnonzero(photon)
            yield ticks.take(kept), channel.take(kept)

    milliseconds = header.get("TTResult_StopAfter") or header.get("MeasDesc_AcquisitionTime", 0)
    return Tags(
        stream,
        shortest(header.get("MeasDesc_GlobalResolution", 0)),
        source,
        duration=milliseconds / 1000,
        cut_off=left_over or len(records) < header.get("TTResult_NumberOfRecords", 0),
        may_hold_sync=fields is _picoharp_t2,  # its sync input is channel 0, like any other
        summed=lambda channels: channels != SYNC,
        not_summed="the sync input usually has the laser's trigger",
    )
