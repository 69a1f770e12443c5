"""What a Swabian Time Tagger's Dump writes: the 16-byte Tag of its C++ API, in picoseconds."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from jumpstats.records.disk_arrays import Stored, blocks, rest_of_file
from jumpstats.records.kinds import Source, merge_gaps
from jumpstats.records.tags import Block, Tags

RECORD = np.dtype(
    [("type", "u1"), ("reserved", "u1"), ("missed", "<u2"), ("channel", "<i4"), ("time", "<i8")]
)
_TAG, _ERROR, _OVERFLOW_BEGIN, _OVERFLOW_END, _MISSED_EVENTS = range(5)
_TICK = Fraction(1, 10**12)


def fits(records: np.ndarray) -> bool:
    tags = records[records["type"] == _TAG]
    known = (records["type"] <= _MISSED_EVENTS).all()
    return bool(known and not tags["missed"].any() and (abs(tags["channel"]) < 10**5).all())


def load(path: Path) -> Tags:
    records, cut_off = rest_of_file(path, RECORD)

    def stream() -> Iterator[Block]:
        for rows in blocks(records):
            photon = rows["type"] == _TAG
            yield rows["time"][photon], rows["channel"][photon]

    gaps = _gaps(records)
    source = Source(path.name, "Swabian dump")
    source = source.noting_gaps(np.diff(gaps), _TICK, "the tagger lost photons")
    return Tags(stream, _TICK, source, gaps=gaps, cut_off=cut_off, may_hold_sync=True)


def _gaps(records: Stored) -> np.ndarray:
    """Overflows last from their begin to their end. Any other loss lies between two tags."""
    gaps, before = [], None
    begin, overflowing = None, False
    for rows in blocks(records):
        special = rows["type"] != _TAG
        # Only these matter: special records, the tags next to them, and the block's two ends.
        near = special | np.append(special[1:], True) | np.append(True, special[:-1])
        for kind, time in rows[["type", "time"]][near].tolist():
            if kind == _OVERFLOW_BEGIN:
                begin, overflowing = time if begin is None else begin, True
            elif kind == _OVERFLOW_END or (kind == _TAG and not overflowing):
                if begin is not None:
                    gaps.append((begin, max(begin, time)))
                begin, overflowing = None, False
            elif kind != _TAG and begin is None:
                begin = time if before is None else before + 1
            before = time if kind == _TAG else before
    if begin is not None and before is not None and before > begin:
        gaps.append((begin, before))
    return merge_gaps(np.array(gaps, np.int64).reshape(-1, 2))
