"""Files as instruments write them, encoded one record at a time and apart from the readers."""

import struct

import numpy as np

# Record type: bits of time, ticks per overflow, and whether overflows carry a count.
PTU_TYPES = {
    0x00010203: (28, 210698240, False),
    0x00010303: (16, 65536, False),
    0x00010204: (25, 33552000, False),
    0x00010304: (10, 1024, False),
    **dict.fromkeys([0x01010204, 0x00010205, 0x00010206, 0x00010207], (25, 33554432, True)),
    **dict.fromkeys([0x01010304, 0x00010305, 0x00010306, 0x00010307], (10, 1024, True)),
}
HYDRAHARP_T2 = 0x01010204


def arrivals(number=2000, spacing=1e6, seed=1):
    return np.cumsum(np.random.default_rng(seed).exponential(spacing, number)).astype(np.int64)


def detectors(number=2000, choices=(0, 1), seed=2):
    return np.random.default_rng(seed).choice(choices, number)


def ticks_of(record):
    return np.concatenate([np.empty(0, np.int64), *(chunk.copy() for chunk in record.chunks())])


def codes(record):
    """Many files here state no unit of time. test_units_of_time.py is about that."""
    return [note.code for note in record.source.cautions if note.code != "assumed-unit"]


def ptu_words(code, ticks, channels):
    """A marker follows every seventh photon, and in T2 mode a sync record too."""
    bits, wrap, counted = PTU_TYPES[code]
    picoharp, t3 = code & 0xFF == 3, bits < 25
    words, wraps = [], 0
    for k, (tick, channel) in enumerate(zip(ticks.tolist(), channels.tolist(), strict=True)):
        while due := tick // wrap - wraps:
            count = min(due, 1023) if counted else 1
            words.append(0xF0000000 if picoharp else 0xFE000000 | (count if counted else 0))
            wraps += count
        time = tick % wrap
        if picoharp:
            words.append((channel + t3) << 28 | (77 << 16 if t3 else 0) | time)
            others = [0xF0020000 | time if t3 else 0xF0000002 | time & ~0xF]
        else:
            words.append(channel << 25 | (77 << 10 if t3 else 0) | time)
            others = [0x84000000 | time] + [0x80000000 | time] * (not t3)
        words += others * (k % 7 == 0)
    return np.array(words, "<u4")


def ptu_bytes(code, words, *, count=None, milliseconds=0, tick=1e-12):
    def entry(name, kind, value):
        return struct.pack("<32siI", name.encode(), -1, kind) + value

    integers = {
        "Measurement_Mode": code >> 8 & 0xFF,
        "TTResultFormat_TTTRRecType": code,
        "TTResultFormat_BitsPerRecord": 32,
        "TTResult_NumberOfRecords": len(words) if count is None else count,
        "TTResult_StopAfter": milliseconds,
    }
    return b"".join(
        [
            b"PQTTTR\0\x001.0.00\0\0",
            entry(
                "File_Comment", 0x4001FFFF, struct.pack("<q", 16) + b"Header_End".ljust(16, b"\0")
            ),
            *(entry(name, 0x10000008, struct.pack("<q", n)) for name, n in integers.items()),
            entry("MeasDesc_GlobalResolution", 0x20000008, struct.pack("<d", tick)),
            entry("Header_End", 0xFFFF0008, bytes(8)),
            words.tobytes(),
        ]
    )


QUTOOLS_HEADER = b"\x87\xb3\x91\xfa".ljust(40, b"\0")


def qutools_bytes(ticks, channels):
    return b"".join(struct.pack("<QH", *tag) for tag in zip(ticks, channels, strict=True))


def swabian_bytes(rows):
    """Rows of type, missed events, channel and time."""
    return b"".join(struct.pack("<BxHiq", *row) for row in rows)
