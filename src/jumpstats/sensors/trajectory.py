"""The true course of the outcome, which a sensor records."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import Signal, Source, join_dwells
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

SIMULATED = Source("simulation", "simulated", simulated=True)
MAX_SAMPLES = 200_000_000
MAX_TICKS = 2**62
CHUNK = 1 << 16  # random numbers drawn at a time


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The outcome is `outcomes[i]` from `times[i]` to `times[i + 1]`, in seconds."""

    times: np.ndarray
    outcomes: np.ndarray

    def at(self, times: np.ndarray) -> np.ndarray:
        return self.outcomes[np.searchsorted(self.times[1:-1], times, side="right")]

    def integral(self, values: np.ndarray) -> np.ndarray:
        """∫ values[outcome] dt, up to each of `times`."""
        return np.concatenate([[0], np.cumsum(values[self.outcomes] * np.diff(self.times))])

    def bins(self, dt: Fraction) -> Iterator[np.ndarray]:
        """The edges of the whole bins, by number, a chunk at a time."""
        count = int(self.times[-1] / float(dt) * (1 + 1e-12))
        if not 1 <= count <= MAX_SAMPLES:
            raise InputError(
                f"the duration must hold 1 to {MAX_SAMPLES:.0e} bins of {show_time(dt)}, "
                f"not {count}."
            )
        for first in range(0, count, CHUNK):
            yield np.arange(first, min(first + CHUNK, count) + 1)


def check_ticks(number: float, tick: Fraction) -> None:
    if number >= MAX_TICKS:
        raise InputError(
            f"in ticks of {show_time(tick)}, a record can last {show_time(MAX_TICKS * tick, 2)} at "
            "most. Use a shorter duration."
        )


def simulated_signal(outcomes: np.ndarray, edges: np.ndarray, dt: Fraction, kind: str) -> Signal:
    """Dwells between `edges`, which count steps of `dt`."""
    check_ticks(float(edges[-1]), dt)
    return Signal(*join_dwells(outcomes, np.diff(edges)), dt, kind, SIMULATED)
