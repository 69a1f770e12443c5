"""Finding what a detector missed or invented, by setting its reading against the truth."""

from dataclasses import dataclass

import numpy as np

from jumpstats.records.kinds import Signal
from jumpstats.support.errors import InputError


@dataclass(frozen=True, order=True)
class Mistake:
    """A dwell from `start` to `end` in seconds: a true one "missed", or a read one "false"."""

    start: float
    end: float
    kind: str


def find_mistakes(truth: Signal, reading: Signal) -> list[Mistake]:
    """Excursions of one signal while the other rests, from a bin before them to a bin after."""
    margin = float(reading.dt)
    pairs = {"missed": (truth, reading), "false": (reading, truth)}
    return sorted(
        Mistake(start, end, kind)
        for kind, pair in pairs.items()
        for start, end in _unmatched(*pair, margin).tolist()
    )


def showcase(truth: Signal, reading: Signal, width: float) -> tuple[float, list[Mistake]]:
    """The start of a stretch `width` long with a missed, a false, a missed and a false event.

    It prefers events that lie apart, then many levels, then few other mistakes, then long events.
    """
    mistakes, found = find_mistakes(truth, reading), []
    true_edges, read_edges = _edges(truth), _edges(reading)
    starts = np.array([event.start for event in mistakes])
    for i in range(len(mistakes) - 3):
        four = mistakes[i : i + 4]
        start = (four[0].start + four[-1].end - width) / 2
        ends = [start, start + width]
        fits = 0 < start < four[0].start - width / 15 and ends[1] < read_edges[-1]
        if not fits or [event.kind for event in four] != ["missed", "false"] * 2:
            continue
        apart = np.diff(starts[i : i + 4]).min() > width / 7
        first, last = np.searchsorted(true_edges, ends)
        levels = len(set(truth.outcomes[first - 1 : last]))
        # Mistakes beside a true jump are not listed, but they change the number of jumps.
        unlisted = abs(np.ptp(np.searchsorted(read_edges, ends)) - (last - first)) / 2
        others = np.ptp(np.searchsorted(starts, ends)) + unlisted
        shortest = min(event.end - event.start for event in four)
        found.append(((apart, levels, -others, shortest), start, four))
    if not found:
        raise InputError("no stretch shows two missed and two false events. Simulate for longer.")
    return max(found)[1:]


def _edges(signal: Signal) -> np.ndarray:
    return signal.edges * float(signal.dt)


def _unmatched(moving: Signal, resting: Signal, margin: float) -> np.ndarray:
    edges, others = _edges(moving), _edges(resting)
    starts, ends, around = edges[1:-2], edges[2:-1], moving.outcomes[:-2]
    first, last = np.searchsorted(others[1:-1], [starts - margin, ends + margin])
    alone = (edges[:-3] < starts - margin) & (edges[3:] > ends + margin)
    rests = (first == last) & (resting.outcomes[first] == around)
    return np.column_stack([starts, ends])[alone & rests & (around == moving.outcomes[2:])]
