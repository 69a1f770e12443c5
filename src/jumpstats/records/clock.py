"""The phase of a drive in the course of a record."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Clock:
    """The drive has done so many `periods` at these `times`, in seconds from the record's start.

    Both rise. It runs evenly between them, and goes on so beyond the ends. `error` is that of the
    mean frequency, in hertz.
    """

    times: np.ndarray
    periods: np.ndarray
    error: float = 0.0

    @staticmethod
    def steady(frequency: float, duration: float) -> "Clock":
        return Clock(np.array([0, duration]), np.array([0, frequency * duration]))

    @property
    def frequency(self) -> float:
        return float(np.ptp(self.periods) / np.ptp(self.times))

    def __call__(self, times: np.ndarray) -> np.ndarray:
        """The periods done by these times."""
        beyond = times - np.clip(times, self.times[0], self.times[-1])
        return np.interp(times, self.times, self.periods) + self.frequency * beyond

    def time_of(self, periods: np.ndarray) -> np.ndarray:
        return Clock(self.periods, self.times)(periods)

    def cells(self, times: np.ndarray, number: int) -> np.ndarray:
        """In which of so many equal parts of the period each time lies."""
        return np.floor(self(times) * number).astype(np.int64) % number

    def later(self, share: float) -> "Clock":
        """With periods that begin by this share of one later."""
        return replace(self, periods=self.periods - share)
