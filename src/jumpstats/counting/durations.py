"""The distributions of the dwell times and of the waiting times in a record."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.counting.dwells import complete_dwells
from jumpstats.counting.windows import Events
from jumpstats.records.kinds import GAP, Signal
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, unknown
from jumpstats.support.transitions import Count
from jumpstats.support.units import show_times

FEWEST_CELLS, MOST_CELLS = 4, 25
SHORTEST_SHARE = 0.01  # of the durations may be shorter than the first cell


@dataclass(frozen=True, eq=False, repr=False)
class Durations(Displayed):
    """A histogram of dwell times or waiting times, in cells that widen with the time.

    Attributes
    ----------
    times : ndarray, shape (cells,)
        The middle of each cell in seconds: a whole number of bins, as the theory takes them.
    shortest, longest : ndarray, shape (cells,)
        The times that each cell holds, both included.
    number : ndarray of int, shape (cells,)
        How many fell into it.
    density, errors : ndarray, shape (cells,)
        In 1/s, with one standard deviation.

    Examples
    --------
    >>> found = js.measure_dwell_times(js.digitize(trace, bin="100us"), 0)
    >>> expected = model.dwell_times(0, found.times)
    >>> print(np.median(abs(found.density - expected) / found.errors) < 2)
    True
    """

    times: np.ndarray
    shortest: np.ndarray
    longest: np.ndarray
    number: np.ndarray
    density: np.ndarray
    errors: np.ndarray

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"t": t, "shortest": self.shortest[i], "longest": self.longest[i]}
            | {"number": self.number[i], "density": self.density[i], "error": self.errors[i]}
            for i, t in enumerate(self.times)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"number": int(self.number.sum()), "times": show_times(self.times)}


def measure_dwell_times(signal: Signal, outcome: int) -> Durations:
    """The density of the time for which a record shows one outcome, as `Model.dwell_times` has it.

    Only dwells whose start and end were both seen count. Long ones fit between gaps less often
    than short ones, which is allowed for.

    Parameters
    ----------
    signal : Measurement or Signal
        From `digitize` or `decode`.
    outcome : int
        One of the signal's `labels`.

    Returns
    -------
    Durations

    Examples
    --------
    >>> dwells = js.measure_dwell_times(js.digitize(trace, bin="100us"), 0)
    >>> print(round(dwells.density @ (dwells.longest - dwells.shortest + 1e-4), 1))
    1.0
    """
    _check(signal)
    if outcome not in signal.labels:
        raise unknown("outcome", outcome, signal.labels.tolist())
    entries = np.count_nonzero((signal.outcomes[1:] == outcome) & (signal.outcomes[:-1] != GAP))
    spans = np.diff(signal.stretches).ravel() - 1
    return _histogram(complete_dwells(signal, outcome), int(entries), spans, signal.dt)


def measure_waiting_times(signal: Signal, *, count: Count = None) -> Durations:
    """The density of the time from one count to the next, as `Model.waiting_times` has it.

    Parameters
    ----------
    signal : Measurement or Signal
        From `digitize` or `decode`.
    count : str, mapping or ndarray, optional
        Which changes of outcome are counts; none may lower the counter. By default each step down.

    Returns
    -------
    Durations

    Examples
    --------
    >>> waits = js.measure_waiting_times(js.digitize(trace, bin="100us"), count="1 -> 0")
    >>> model.waiting_times(waits.times).shape == waits.density.shape
    True
    """
    _check(signal)
    events = Events.of(signal, count)
    if np.any(events.sizes < 0):
        raise InputError("waiting times need a counter that never falls. Count one direction.")
    stretch = np.searchsorted(events.stretches[:, 0], events.steps, side="right")
    waits = np.diff(events.steps)[np.diff(stretch) == 0]
    return _histogram(waits, len(events.steps), np.diff(events.stretches).ravel(), signal.dt)


def _check(signal: Signal) -> None:
    if not isinstance(signal, Signal):
        raise InputError("durations need a digitised record. Pass it through digitize() first.")


def _histogram(lengths: np.ndarray, begun: int, spans: np.ndarray, dt: Fraction) -> Durations:
    """`begun` durations began, on stretches of `spans` steps, and those of `lengths` also ended."""
    if not len(lengths):
        return Durations(*[np.empty(0)] * 6)
    cells = int(np.clip(np.sqrt(len(lengths)), FEWEST_CELLS, MOST_CELLS))
    lowest = np.quantile(lengths, SHORTEST_SHARE, method="lower")
    edges = np.unique(np.geomspace(lowest, lengths.max() + 1, cells).round())
    number, middles = np.histogram(lengths, edges)[0], ((edges[:-1] + edges[1:] - 1) / 2).round()
    room = np.maximum(spans - middles[:, None], 0).sum(axis=1).clip(1) / spans.sum()
    step = float(dt)
    scale = 1 / (begun * room * np.diff(edges) * step)
    times = (
        np.array([float(dt * int(n)) for n in steps])
        for steps in (middles, edges[:-1], edges[1:] - 1)
    )
    middle, shortest, longest = times
    errors = np.sqrt(np.maximum(number, 1)) * scale
    return Durations(middle, shortest, longest, number, number * scale, errors)
