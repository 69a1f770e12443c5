"""χ² of correlated values whose covariance is itself estimated, from blocks of the record."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from jumpstats.counting.statistics import measure_cumulants
from jumpstats.paper.claims.claim import SIGMAS, Check
from jumpstats.records.kinds import Signal
from jumpstats.support.units import Times
from jumpstats.theory.model import Model

FALSE_ALARMS = math.erfc(SIGMAS / math.sqrt(2))


@dataclass(frozen=True)
class ChiSquare:
    """For a right model, `value` has the mean `freedom` and seldom exceeds `limit`."""

    value: float
    freedom: int
    limit: float

    @staticmethod
    def of(residuals: np.ndarray, covariance: np.ndarray, blocks: int) -> "ChiSquare":
        """Hotelling's T², scaled to the mean of a χ². It is NaN if the record is too poor."""
        size, errors = len(residuals), np.sqrt(covariance.diagonal())
        if blocks <= size + 2 or not (errors > 0).all():
            return ChiSquare(math.nan, size, math.nan)
        pulls, correlation = residuals / errors, covariance / np.outer(errors, errors)
        if np.linalg.matrix_rank(correlation, tol=1e-10) < size:
            return ChiSquare(math.nan, size, math.nan)
        value = pulls @ np.linalg.solve(correlation, pulls) * (blocks - size - 2) / (blocks - 1)
        quantile = fdtri(size, blocks - size, 1 - FALSE_ALARMS)
        return ChiSquare(value, size, quantile * size * (blocks - size - 2) / (blocks - size))

    def check(self, where: str, source: str) -> Check:
        quantity = f"χ² of {self.freedom} values, {where}"
        return Check(quantity, "agreement", self.value, "χ²", high=self.limit, source=source)


def compare_cumulants(
    signal: Signal, models: dict[str, Model], times: Times
) -> dict[str, ChiSquare]:
    """Orders 2 to 4 at each time, and the mean once, since κ_1/t is the same at all times.

    Ordinary cumulants are linear in the factorial ones, so one kind stands for both.
    """
    measured = measure_cumulants(signal, times, windows="disjoint")
    used = np.ones(measured.factorial.shape, dtype=bool)
    used[1:, 0] = False
    covariance = measured.covariance()[np.ix_(used.ravel(), used.ravel())]
    residuals = {
        name: (measured.factorial - model.cumulants(times).factorial)[used]
        for name, model in models.items()
    }
    blocks = int(measured.blocks.min())
    return {name: ChiSquare.of(values, covariance, blocks) for name, values in residuals.items()}
