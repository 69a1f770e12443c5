"""The paper's sensor: it reads the outcome at one instant per bin, and may get it wrong."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.records.kinds import GAP, Signal, run_starts
from jumpstats.sensors.base import RESTART, RESTART_RUN, Encoding, Sensor
from jumpstats.sensors.trajectory import Trajectory, simulated_signal
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import expm

STEEPEST = 2.5  # by which the number of real dwells falls from one length to the next
CURVATURE = 1.35  # several real lifetimes make the first fall this much steeper than the next
CHANCE = 3  # standard deviations


@dataclass(frozen=True, eq=False, repr=False)
class StateReader(Sensor):
    """It reports b for the outcome a with the probability misreading[b, a], or always a."""

    kind: ClassVar[str] = "sampling"
    records: ClassVar[str] = "states"
    misreading: np.ndarray | None = None

    def at_bin(self, dt: Fraction) -> Self:
        return replace(self, dt=dt)

    def describe(self) -> dict[str, Any]:
        return {"kind": "states", "confusion": self.misreading}

    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        if self.misreading is not None and self.misreading.shape != (outcomes, outcomes):
            rows, columns = self.misreading.shape
            raise InputError(
                f"confusion: {outcomes} outcomes need {outcomes} × {outcomes} numbers, "
                f"not {rows} × {columns}."
            )

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        assert self.misreading is not None, "only the system knows the number of outcomes"
        return self.misreading

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        probabilities = np.eye(shown.max() + 1) if self.misreading is None else self.misreading
        return probabilities[:, shown, None] * expm(exponent)

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Signal:
        rng, outcomes, starts = np.random.default_rng(seed), [], []
        for bins in path.bins(self.dt):
            readings = path.at(bins[1:] * float(self.dt))
            if self.misreading is not None:
                below = np.cumsum(self.misreading, axis=0)[:-1, readings]
                readings = (rng.random(len(readings)) >= below).sum(axis=0)
            first = run_starts(readings)
            outcomes.append(readings[first])
            starts.append(bins[first])
        edges = np.concatenate([*starts, bins[-1:]])
        return simulated_signal(np.concatenate(outcomes), edges, self.dt, "states")

    def encode(self, readings: Signal) -> Encoding:
        gap, labels = readings.outcomes == GAP, readings.labels
        symbols = np.where(gap, RESTART, np.searchsorted(labels, readings.outcomes) + 1)

        def matrices(sensor: Self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
            return sensor.blocks(exponents[:, None], shown, np.empty(0))

        runs = [RESTART_RUN, (symbols, readings.lengths + gap)]
        return Encoding(iter(runs), len(labels) + 1, matrices)

    @property
    def _odds(self) -> np.ndarray:
        """Of each wrong reading against the right one. A fit moves those that aren't zero."""
        probabilities = self.confusion(np.empty(0))
        return probabilities / probabilities.diagonal() - np.eye(len(probabilities))

    @property
    def parameters(self) -> Parameters:
        return Parameters(
            (f"odds of reading {a} as {b}", Parameter.above_zero(odds))
            for (b, a), odds in np.ndenumerate(self._odds)
            if odds
        )

    def with_values(self, values: Values) -> Self:
        odds = self._odds
        odds[odds > 0] = [values[name] for name in self.parameters]
        return self._with_odds(odds)

    @property
    def mimics_flickers(self) -> bool:
        return bool(self._odds.any())

    def _with_odds(self, wrong: np.ndarray) -> Self:
        odds = wrong + np.eye(len(wrong))
        return replace(self, misreading=odds / odds.sum(axis=0))

    def variants(self, readings: Signal) -> list[Self]:
        """With misreadings too, where single steps are more than longer flickers account for."""
        labels, outcomes, lengths = readings.labels, readings.outcomes, readings.lengths
        returns = 1 + np.flatnonzero((outcomes[:-2] == outcomes[2:]) & (outcomes[2:] != GAP))
        returns = returns[(outcomes[returns] != GAP) & (lengths[returns] <= 3)]
        tally = np.zeros((3, len(labels), len(labels)))
        pairs = np.searchsorted(labels, outcomes[[returns, returns - 1]])
        np.add.at(tally, (lengths[returns] - 1, *pairs), 1)
        longer = [lengths[(outcomes == a) & (lengths > 1)] for a in labels]
        # A level that is always left quickly has many single steps of its own.
        falls = np.array([(n - 1).sum() / max((n - 2).sum(), 1) for n in longer])[:, None]
        one, two, three = tally
        excess = (
            excess_of_single_steps(one / CURVATURE, two, three, np.maximum(STEEPEST, 2 * falls)) > 0
        )
        if not excess.any():
            return [self]
        # Many misreadings one way hide a few the other way.
        wrong = one * (excess | excess.T)
        return [self, self._with_odds(wrong / [lengths[outcomes == a].sum() for a in labels])]


def excess_of_single_steps(
    one: ArrayLike, two: ArrayLike, three: ArrayLike, steepest: ArrayLike = STEEPEST
) -> np.ndarray:
    """How many more dwells last one step than those of two and three imply, beyond chance."""
    implied = np.multiply(two, np.clip(np.divide(two, np.add(three, 1)), 1, steepest))
    return np.maximum(one - implied - CHANCE * np.sqrt(np.add(one, np.multiply(4, two))), 0)
