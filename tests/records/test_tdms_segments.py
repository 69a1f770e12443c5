"""Our reading of a TDMS file's segments, in the forms that npTDMS's writer never takes."""

import struct

import numpy as np
import pytest
from records.made_files import codes

import jumpstats as js

NO_DATA, AS_BEFORE = 0xFFFFFFFF, 0
METADATA, NEW_LIST, DATA, BIG_ENDIAN, DAQMX = 2, 4, 8, 64, 128


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("daqmx", [False, True])
def test_a_pause_is_found_after_segments_that_repeat_their_metadata(order, daqmx, saved):
    """As LabVIEW writes: only what has changed, and several chunks to a segment."""

    def pack(layout, *values):
        return struct.pack(order + layout, *values)

    def text(words):
        return pack("I", len(words)) + words.encode()

    def channel(name, index, start=None):
        notes = []
        if start is not None:
            clock = pack("qQ", start, 0) if order == ">" else pack("Qq", 0, start)
            notes = [text("wf_start_time") + pack("I", 0x44) + clock]
            notes += [text("wf_increment") + pack("Id", 10, 0.1)]
        return text(f"/'g'/'{name}'") + index + pack("I", len(notes)) + b"".join(notes)

    def index(place):
        if not daqmx:
            return pack("IIIQ", 20, 2, 1, 10)
        return pack("IIIQI5III", 0x1269, 2, 1, 10, 1, 3, 0, 2 * place, 0, 0, 1, 4)

    def segment(flags, channels, samples):
        metadata = pack("I", len(channels)) + b"".join(channels) if channels else b""
        data = np.arange(samples).astype(f"{order}i2").tobytes()
        flags |= DATA | DAQMX * daqmx | BIG_ENDIAN * (order == ">")
        sizes = pack("IQQ", 4713, len(metadata) + len(data), len(metadata))
        return b"TDSm" + struct.pack("<I", flags) + sizes + metadata + data

    before = pack("I", AS_BEFORE)
    parts = [
        segment(METADATA | NEW_LIST, [channel("I", index(0), 100), channel("V", index(1))], 40),
        segment(0, [], 60),
        segment(METADATA, [channel("I", before, 105), channel("V", pack("I", NO_DATA))], 20),
        segment(METADATA | NEW_LIST, [channel("I", before, 200)], 20),
    ]
    record = js.read(saved(b"".join(parts), "a.tdms"), channel="I", kind="trace")
    pause, size = (60, 70) if daqmx else (70, 90)  # DAQmx keeps the place of V in its buffer
    assert (record.gaps.tolist(), len(record.values)) == ([[pause, pause]], size)
    assert codes(record) == ["gap"]
