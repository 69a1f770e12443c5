"""The sources that a trace was found to hold, and the levels that their sum shows."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.models.sources import Sources
from jumpstats.search.plausibility import RESOLVED
from jumpstats.search.response import Response
from jumpstats.sensors.amplifier import Amplifier

BINS_PER_DWELL = 8  # at which it is judged whether two levels are resolved
MOST_LEVELS = 12
FEWEST_DWELLS = 3  # in a level of its own


@dataclass(frozen=True, eq=False)
class FoundSources:
    """`sources` with rates in 1/s, above the `lowest` level and in the `noise` of one reading.

    The `response` says how those were taken, and `visits` how many fell to each state. `doubts`
    are the errors that the baseline adds to the amplitudes.
    """

    sources: Sources
    lowest: float
    noise: float
    response: Response
    visits: np.ndarray
    doubts: np.ndarray

    def in_units(self, zero: float, unit: float) -> "FoundSources":
        """Where x reads as zero + unit · x, with positive amplitudes and the fastest first."""
        amplitudes, order = self.sources.amplitudes * unit, np.argsort(-self.sources.speeds)
        flipped = amplitudes < 0
        rates = np.where(flipped[:, None], self.sources.rates[:, ::-1], self.sources.rates)
        visits = np.flip(self.visits.reshape([2] * len(order)), tuple(np.flatnonzero(flipped)))
        return replace(
            self,
            sources=Sources(np.abs(amplitudes), rates)[order],
            lowest=zero + unit * self.lowest + amplitudes[flipped].sum(),
            noise=self.noise * abs(unit),
            visits=visits.transpose(order).ravel(),
            doubts=self.doubts[order] * abs(unit),
        )

    @property
    def mean_dwell(self) -> float:
        """Of the sum, in readings."""
        jumps = 2 * self.sources.rates[:, 0] @ self.sources.shares
        return 1 / (jumps * float(self.response.spacing))

    @property
    def bin(self) -> Fraction:
        """One that suits a threshold, roughly."""
        return self.response.spacing * max(int(self.mean_dwell / BINS_PER_DWELL), 1)

    @cached_property
    def outcomes(self) -> np.ndarray:
        """Of each state, from the highest down. States that a bin can't tell apart share one."""
        heights, weights = self.sources.heights, self.visits + 1e-9
        outcomes, noise = np.argsort(np.argsort(-heights)), self._noise_in(self.bin)
        while outcomes.max() > 1:
            visits = np.bincount(outcomes, weights)
            gaps = -np.diff(np.bincount(outcomes, weights * heights) / visits)
            rare = np.minimum(visits[1:], visits[:-1]) < FEWEST_DWELLS * self.mean_dwell
            if not (rare.any() or gaps.min() < RESOLVED * noise or len(visits) > MOST_LEVELS):
                break
            outcomes = outcomes - (outcomes > np.where(rare == rare.max(), gaps, np.inf).argmin())
        return outcomes

    def sensor_at(self, dt: Fraction) -> Amplifier:
        """With a level for each of the `outcomes`, as wide as its states and the noise make it."""
        member = (self.outcomes == np.arange(self.outcomes.max() + 1)[:, None]) * (self.visits + 1)
        member, heights = member / member.sum(axis=1, keepdims=True), self.sources.heights
        spread = np.abs(member @ heights**2 - (member @ heights) ** 2)
        return Amplifier(
            dt, self.lowest + member @ heights, np.sqrt(spread + self._noise_in(dt) ** 2)
        )

    def _noise_in(self, dt: Fraction) -> float:
        width, spacing = float(self.response.width), float(self.response.spacing)
        return self.noise * np.sqrt(spacing / max(float(dt), spacing) * max(width / dt, 1))
