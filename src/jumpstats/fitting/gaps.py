"""What the likelihood makes of a gap: it bridges a short one, and starts anew after any other.

To start anew after each lost sample would count the state there as a fresh draw from the
stationary one, and make the errors too small.
"""

from collections.abc import Iterator

import numpy as np

from jumpstats.markov.product import Symbols
from jumpstats.sensors.base import RESTART, Encoding, Runs
from jumpstats.support.matrix_series import expm

LONGEST_BRIDGE = 1 << 12  # readings; so few gaps can be longer that they hardly count


def symbols_of(encoding: Encoding, beginnings: np.ndarray | None = None) -> Symbols:
    """A reading that was lost gets a value after all others. Records have these `beginnings`."""
    beginnings = np.zeros(1, np.int64) if beginnings is None else beginnings

    def runs() -> Iterator[Runs]:
        done = 0
        for values, lengths in encoding.runs:
            if not (gap := values == RESTART).any():
                done += int(lengths.sum())
                yield values, lengths
                continue
            lengths = lengths - gap
            ends = done + np.cumsum(lengths)
            inside = beginnings.searchsorted(ends, "right") == beginnings.searchsorted(
                ends - lengths
            )
            bridged, done = gap & inside & (lengths > 0) & (lengths <= LONGEST_BRIDGE), ends[-1]
            yield np.where(bridged, encoding.alphabet, values), np.where(gap & ~bridged, 1, lengths)

    return Symbols.of(runs(), encoding.alphabet + 1)


def with_gaps(
    readings: np.ndarray, restart: np.ndarray, exponents: np.ndarray | None
) -> np.ndarray:
    """The matrices of all values; (records, values, states, states).

    Without `exponents`, the stretches are shots, and every gap ends in a `restart`.
    """
    lost = restart if exponents is None else expm(exponents)
    return np.concatenate([restart[:, None], readings, lost[:, None]], axis=1)


def are_readings(values: np.ndarray, alphabet: int) -> np.ndarray:
    """Which of these values stand for no gap, in an encoding with this `alphabet`."""
    return (values != RESTART) & (values != alphabet)
