"""The part of a record between two times."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.findings import Gap
from jumpstats.records.kinds import GAP, Photons, Record, Signal, steps_of
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time


def cut(record: Record, start: Fraction | None, stop: Fraction | None) -> Record:
    """Times count from the record's beginning. A `stop` beyond its end means the end."""
    if not start and stop is None:
        return record
    step, size = record.step, steps_of(record)
    first = math.ceil((start or 0) / step)
    last = size if stop is None else min(size, math.ceil(stop / step))
    if first >= last:
        raise InputError(
            f"nothing lies between `start` and `stop`. The record lasts {show_time(size * step)}, "
            "and both count from its beginning."
        )
    part: Record
    if isinstance(record, Signal):
        edges = record.edges
        keep = (edges[1:] > first) & (edges[:-1] < last)
        lengths = np.diff(edges.clip(first, last))[keep]
        part = Signal(record.outcomes[keep], lengths, record.dt, record.kind)
        has_gaps = GAP in part.outcomes
    else:
        if isinstance(record, Photons):
            part = _photons(record, record.start + first, record.start + last)
        else:
            gaps = _clip(record.gaps, first, last) - first
            part = replace(record, values=record.values[first:last], gaps=gaps)
        has_gaps = len(part.gaps) > 0
    source = replace(record.source, start=record.source.start + float(first * step))
    return replace(part, source=source if has_gaps else source.without(Gap))


def _clip(gaps: np.ndarray, first: int, last: int) -> np.ndarray:
    return gaps[(gaps[:, 1] > first) & (gaps[:, 0] < last)].clip(first, last)


def _photons(record: Photons, first: int, last: int) -> Photons:
    end = last + (last == record.stop)  # a tag on a cut belongs to the part after it

    def chunks() -> Iterator[np.ndarray]:
        for chunk in record.chunks():
            low, high = chunk.searchsorted([first, end])
            if high > low:
                yield chunk[low:high]
            if high < len(chunk):
                return

    gaps = _clip(record.gaps, first, last)
    return replace(record, chunks=chunks, start=first, stop=last, gaps=gaps)
