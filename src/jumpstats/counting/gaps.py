"""Gaps that no file states: a full buffer, padding after an aborted run, a stuck converter."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.records.findings import AssumedGap, Stuck
from jumpstats.records.kinds import GAP, Counts, Photons, Samples, Signal, join_dwells, merge_gaps
from jumpstats.support.errors import InputError
from jumpstats.support.pieces import pieces
from jumpstats.support.units import Time, show_time

AnySamples = TypeVar("AnySamples", bound=Samples)
FALSE_GAP = 5e-6  # the chance that an ordinary run is taken for a gap
MOST_RUNS = 2000  # only so many of the longest are looked at
NEXT_RUNS = 30  # so many shorter runs tell how long a run may be
FEWEST_NEXT_RUNS = 3
SHORTEST_LEAD = 15  # bins by which a gap must outlast the next run, and by half of that run
OTHER_POPULATION = 20  # runs so many times shorter, like the pauses between bright photons
ALIKE = 0.7  # the shortest of many dropouts over their median; real dwells scatter more
STILL_SWITCHING = 0.05  # the correlation of neighbouring bins in a record that jumps
FEWEST_LEFT = 10  # samples
MOST_STUCK = 3  # more long dwells than this are a slow state, not a fault
_CHUNK = 1 << 22


def bin_with_gaps(record: Photons | Samples, dt: Time, keep_gaps: bool = False) -> Samples:
    """In bins, without the silences that show in them. A trace's gaps are found before binning."""
    samples: Samples = rebin(record, dt)
    if not len(samples.stretches):
        raise InputError("every bin touches a gap. Use a narrower bin.")
    return samples if keep_gaps or samples.kind != "counts" else mark_gaps(samples)


def mark_gaps(samples: AnySamples) -> AnySamples:
    """Leave out silences in counts, or constant stretches in a trace, that outlast all others."""
    values, counts = samples.values, isinstance(samples, Counts)
    nothing = np.broadcast_to(values.dtype.type(0), values.shape)
    runs = _longest_runs(values, nothing) if counts else _longest_runs(values[1:], values[:-1])
    runs[:, 1] += not counts
    known = samples.gaps
    runs = runs[
        np.searchsorted(known[:, 0], runs[:, 1]) == np.searchsorted(known[:, 1], runs[:, 0])
    ]
    lengths = runs[:, 1] - runs[:, 0]
    # Noise never repeats itself exactly, so in a noisy trace even a single run stands out.
    noisy = np.count_nonzero(values[:_CHUNK]) if counts else len(values) - lengths.sum()
    others = np.ones(min(noisy, NEXT_RUNS), np.int64)
    for number in _outliers(np.append(lengths, others), dropouts=counts):
        # The bins at the ends of a silence lost some of their photons too.
        found = np.clip(runs[:number] + np.array([-1, 1]) * counts, 0, len(values))
        marked = replace(samples, gaps=merge_gaps(known, found))
        rest = marked.recorded()
        # If the rest doesn't switch, those runs were the dark state.
        padding = number == 1 and found[0, 1] == len(values) and values[-1] == 0
        if len(rest) > FEWEST_LEFT and (padding or not counts or _still_switches(rest)):
            what = "No photon arrives" if counts else "The signal is stuck at one value"
            return replace(
                marked, source=samples.source.noting(AssumedGap(_note(what, found, samples)))
            )
    return samples


def mark_stuck(signal: Signal) -> Signal:
    """Leave out the padding that ends a record of states, and point out any other endless dwell."""
    edges, outcomes, source = signal.edges, signal.outcomes.copy(), signal.source
    last = len(outcomes) - 1
    for label in signal.labels:
        own = np.flatnonzero(outcomes == label)
        # Padding may bring a value of its own, and must then outlast the dwells of the others.
        peers = np.flatnonzero(outcomes != GAP) if own.tolist() == [last] else own
        peers = peers[np.argsort(-signal.lengths[peers], kind="stable")]
        stuck = peers[: min(_outliers(signal.lengths[peers]), default=0)]
        stuck = stuck[outcomes[stuck] == label]
        spans = np.column_stack([edges[stuck], edges[stuck + 1]])
        if signal.kind == "states" and stuck.tolist() == [last]:
            outcomes[last] = GAP
            source = source.noting(
                AssumedGap(_note(f"The signal stays in level {label}", spans, signal))
            )
        elif 0 < len(stuck) <= MOST_STUCK:
            source = source.noting(
                Stuck(
                    f"The signal stays in level {label} {_span(spans, signal)}, far longer than "
                    "elsewhere. If the detector was stuck, leave that part out with `start` or "
                    "`stop`."
                )
            )
    return Signal(*join_dwells(outcomes, signal.lengths), signal.dt, signal.kind, source)


def _still_switches(values: np.ndarray) -> bool:
    """Whether neighbouring bins are correlated, by five standard errors and noticeably."""
    x = values[: _CHUNK // 2] - values[: _CHUNK // 2].mean()
    return bool(x[1:] @ x[:-1] > max(STILL_SWITCHING, 5 / np.sqrt(len(x))) * (x @ x))


def _longest_runs(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Rows of [first, last) for the longest runs in which the two are equal, the longest first."""
    runs, pending = np.empty((0, 2), np.int64), np.empty(0, np.int64)
    shortest = 0  # that can still be among them
    for piece in pieces(len(values)):
        ending = np.zeros(int(piece.stop == len(values)), dtype=bool)
        changes = np.diff(values[piece] == others[piece], prepend=len(pending) > 0, append=ending)
        marks = np.append(pending, piece.start + np.flatnonzero(changes))
        whole = len(marks) // 2 * 2
        new, pending = marks[:whole].reshape(-1, 2), marks[whole:]
        runs = np.concatenate([runs, new[new[:, 1] - new[:, 0] > shortest]])
        if len(runs) > MOST_RUNS:
            runs = runs[np.argpartition(runs[:, 0] - runs[:, 1], MOST_RUNS)[:MOST_RUNS]]
            shortest = np.diff(runs).min()
    return runs[np.lexsort((runs[:, 0], runs[:, 0] - runs[:, 1]))]


def _outliers(lengths: np.ndarray, *, dropouts: bool = False) -> Iterator[int]:
    """Each r, the largest first, for which the r first of these falling lengths stand apart.

    In an exponential tail, rank times spacing has the same mean at every rank. That mean is taken
    from the next lengths, and a spacing must exceed it by what has the chance FALSE_GAP.

    With `dropouts`, lengths that are too much alike for the dwells of a state take up no ranks.
    Hundreds of them would otherwise hide each other.
    """
    lengths = lengths[:MOST_RUNS]
    spacings = -np.diff(lengths)
    for i in np.flatnonzero(spacings > np.maximum(lengths[1:] / 2, SHORTEST_LEAD))[::-1]:
        following = slice(i + 1, i + 1 + NEXT_RUNS)
        first_rank = 1 if dropouts and _are_regular(lengths[: i + 1], lengths[i + 1]) else i + 2
        scaled = spacings[following] * (first_rank + np.arange(len(spacings[following])))
        alike = scaled[lengths[:-1][following] > lengths[i + 1] / OTHER_POPULATION]
        if len(alike) < FEWEST_NEXT_RUNS:
            continue
        if spacings[i] > (FALSE_GAP ** (-1 / len(alike)) - 1) * alike.sum():
            yield int(i) + 1


def _are_regular(lengths: np.ndarray, next_length: int) -> bool:
    """Whether these falling lengths are alike, and too much so for exponential dwells."""
    excess = lengths - next_length
    unlike_dwells = len(lengths) * excess[-1] > -np.log(FALSE_GAP) * excess.mean()
    return bool(unlike_dwells and lengths[-1] > ALIKE * lengths[(len(lengths) - 1) // 2])


def _span(spans: np.ndarray, record: Samples | Signal) -> str:
    first, last = (show_time(record.source.start + int(edge) * record.dt) for edge in spans[0])
    return f"from {first} to {last}"


def _note(what: str, spans: np.ndarray, record: Samples | Signal) -> str:
    more = f" and in {len(spans) - 1} more stretches" if len(spans) > 1 else ""
    total = show_time(int(np.diff(spans).sum()) * record.dt)
    return (
        f"{what} {_span(spans, record)}{more}, far longer than elsewhere. These {total} are left "
        "out as a gap. If they are real, use `keep_gaps=True`."
    )
