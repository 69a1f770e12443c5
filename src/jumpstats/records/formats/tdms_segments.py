"""What each segment of a TDMS file states. npTDMS keeps only the last value of each property.

A segment is a lead-in, metadata that amend those of the segment before, and chunks of samples.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

_LEAD_IN = 28  # bytes
_HAS_METADATA, _NEW_OBJECT_LIST, _BIG_ENDIAN = 1 << 1, 1 << 2, 1 << 6
_NO_DATA, _AS_BEFORE = 0xFFFFFFFF, 0
_DAQMX_SCALERS = {0x1269: "4xI12x", 0x126A: "4xI9x"}  # of each, only the number of its buffer
_STRING, _TIMESTAMP = 0x20, 0x44
_TYPES = dict(enumerate(["0x", *"bhiqBHIQfd"])) | {0x19: "f", 0x1A: "d", 0x21: "?"}
_TYPES |= {_TIMESTAMP: "16x", 0x08000C: "8x", 0x10000D: "16x"}  # complex numbers are skipped


@dataclass(frozen=True)
class Stated:
    """By an object's path: the `properties` that a segment sets, and the `rows` that it adds."""

    properties: dict[str, dict[str, Any]]
    rows: dict[str, int]
    cut_off: bool


@dataclass(frozen=True)
class _Chunk:
    """An object's `rows` in one chunk, and the bytes of each buffer that holds them."""

    rows: int
    buffers: Counter[object]


class _Metadata:
    def __init__(self, stream: IO[bytes], order: str) -> None:
        self.stream, self.order = stream, order

    def unpack(self, layout: str) -> tuple[Any, ...]:
        layout = self.order + layout
        return struct.unpack(layout, self.stream.read(struct.calcsize(layout)))

    def number(self) -> int:
        return self.unpack("I")[0]

    def text(self) -> str:
        return self.stream.read(self.number()).decode(errors="replace")

    def value(self) -> object:
        """A timestamp is given in seconds."""
        if (kind := self.number()) == _STRING:
            return self.text()
        if kind == _TIMESTAMP:
            seconds, fraction = self.unpack("qQ") if self.order == ">" else self.unpack("Qq")[::-1]
            return seconds + fraction / 2**64
        return next(iter(self.unpack(_TYPES.get(kind, ""))), None)

    def chunk(self, path: str, index: int) -> _Chunk:
        kind, _, rows = self.unpack("IIQ")
        if index in _DAQMX_SCALERS:  # whose channels share their buffers
            used = {self.unpack(_DAQMX_SCALERS[index])[0] for _ in range(self.number())}
            widths = enumerate(self.unpack(f"{self.number()}I"))
            return _Chunk(rows, Counter({k: rows * width for k, width in widths if k in used}))
        width = struct.calcsize(self.order + _TYPES.get(kind, ""))
        size = self.unpack("Q")[0] if kind == _STRING else rows * width
        return _Chunk(rows, Counter({path: size}))


def segments(stream: IO[bytes], size: int) -> Iterator[Stated]:
    """Those of a file of `size` bytes. The rows of one that is cut off are rounded up."""
    known: dict[str, _Chunk] = {}
    present: dict[str, _Chunk] = {}
    end = 0
    while end < size:
        stream.seek(end)
        lead = stream.read(_LEAD_IN).ljust(_LEAD_IN, b"\0")
        flags = lead[4]
        metadata = _Metadata(stream, ">" if flags & _BIG_ENDIAN else "<")
        length, offset = struct.unpack_from(f"{metadata.order}QQ", lead, 12)
        data, end = end + _LEAD_IN + offset, end + _LEAD_IN + length
        if data > size:
            yield Stated({}, {}, cut_off=True)
            return
        properties = {}
        if flags & _HAS_METADATA:
            present = {} if flags & _NEW_OBJECT_LIST else present
            for _ in range(metadata.number()):
                path, index = metadata.text(), metadata.number()
                if index not in (_NO_DATA, _AS_BEFORE):
                    known[path] = metadata.chunk(path, index)
                present.pop(path, None)
                if index != _NO_DATA and path in known:
                    present[path] = known[path]
                if new := {metadata.text(): metadata.value() for _ in range(metadata.number())}:
                    properties[path] = new
        buffers: Counter[object] = Counter()
        for chunk in present.values():
            for buffer, used in chunk.buffers.items():
                buffers[buffer] = max(buffers[buffer], used)
        stored, chunk_size = min(end, size) - data, max(1, buffers.total())
        rows = {path: -(-chunk.rows * stored // chunk_size) for path, chunk in present.items()}
        yield Stated(properties, rows, cut_off=end > size)
