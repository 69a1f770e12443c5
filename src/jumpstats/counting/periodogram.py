"""Welch's power spectrum of readings that may have gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.records.kinds import Samples, Signal, channels_of

MOST_READINGS = 1 << 20  # more would only shrink error bars that are already too small to see
FEWEST_SEGMENTS = 8
SHORTEST = 16  # readings in a segment


@dataclass(frozen=True, eq=False)
class Segments:
    """Pieces of one `length` that begin at the readings `firsts`, and touch no gap."""

    firsts: np.ndarray
    length: int

    @staticmethod
    def of(readings: Samples | Signal, wanted: float) -> "Segments | None":
        """As near to the `wanted` length as the record allows, from all over it."""
        first, last = readings.stretches.T
        length = 2 ** int(np.ceil(np.log2(np.clip(wanted, 1, MOST_READINGS // FEWEST_SEGMENTS))))
        while length >= SHORTEST and ((last - first) // length).sum() < FEWEST_SEGMENTS:
            length //= 2
        if length < SHORTEST:
            return None
        ends = np.cumsum((last - first) // length)
        picked = np.linspace(0, ends[-1] - 1, min(ends[-1], MOST_READINGS // length)).astype(int)
        own = np.searchsorted(ends, picked, side="right")
        return Segments(first[own] + length * (picked - np.append(0, ends)[own]), length)

    @cached_property
    def window(self) -> np.ndarray:
        """Hann's, scaled so that its squares sum to one."""
        window = np.sin(np.pi * (np.arange(self.length) + 0.5) / self.length) ** 2
        return window / np.linalg.norm(window)

    def power(self, readings: Samples | Signal) -> np.ndarray:
        """One-sided, at the frequencies k / (length · dt) between zero and Nyquist's."""
        places = self.firsts[:, None] + np.arange(self.length)
        if isinstance(readings, Signal):
            values = readings.outcomes[np.searchsorted(readings.edges, places, side="right") - 1]
        else:
            values = readings.values[places]
        channels = channels_of(values.ravel()).T.reshape(-1, *values.shape)
        parts = ((channel - channel.mean(dtype=float)) * self.window for channel in channels)
        power = sum((np.abs(np.fft.rfft(part)[:, 1:-1]) ** 2).mean(axis=0) for part in parts)
        return 2 * float(readings.dt) * np.asarray(power)

    def expected(self, covariance: np.ndarray, dt: float) -> np.ndarray:
        """What `power` gives on average, for readings with this covariance by lag."""
        overlap = np.fft.irfft(np.abs(np.fft.rfft(self.window, 2 * self.length)) ** 2)
        one_side = np.fft.rfft(covariance * overlap[: self.length]).real[1:-1]
        return 2 * dt * (2 * one_side - covariance[0])
