"""The algebra of cumulants, and the tables that measurement and theory both return.

Ordinary cumulants are the derivatives of S = ln Σ z^N P_N in χ = ln z at 0. Factorial ones are
its derivatives in z at 1, generalised factorial ones at any other z. So one argument, `z`, picks
the kind throughout: None stands for χ. Series hold Taylor coefficients along their first axis.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jumpstats.display import Displayed
from jumpstats.errors import InputError
from jumpstats.files import PathLike, write_csv
from jumpstats.units import show_times

if TYPE_CHECKING:
    import pandas as pd

KINDS: dict[str, float | None] = {"ordinary": None, "factorial": 1.0}


def check_order(order: int, highest: int) -> None:
    if not isinstance(order, int | np.integer) or not 1 <= order <= highest:
        raise InputError(f"the order must be a whole number from 1 to {highest}, not {order}.")


def factorials(order: int) -> np.ndarray:
    """0!, 1!, … order!"""
    return np.array([float(math.factorial(m)) for m in range(order + 1)])


def expand_power(n: int | np.ndarray, order: int, z: float | None) -> np.ndarray:
    """The series of z^n, around `z` or in χ."""
    powers = np.asarray(n, dtype=float)
    series = np.ones((order + 1, *powers.shape))
    for k in range(1, order + 1):
        if z == 0:
            series[k] = powers == k
        else:
            series[k] = series[k - 1] * (powers if z is None else (powers - k + 1) / z) / k
    return series if z is None else np.concatenate([[z**powers], series[1:] * (z or 1) ** powers])


def series_divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient of two series; further axes broadcast."""
    quotient: list[np.ndarray] = []
    for k, coefficient in enumerate(numerator):
        known = sum(denominator[j] * quotient[k - j] for j in range(1, k + 1))
        quotient.append((coefficient - known) / denominator[0])
    return np.array(quotient)


def series_log(series: np.ndarray) -> np.ndarray:
    """ln |series|."""
    k = np.arange(1, len(series)).reshape(-1, *[1] * (series.ndim - 1))
    return np.concatenate([np.log(np.abs(series[:1])), series_divide(k * series[1:], series) / k])


def derivatives(series: np.ndarray) -> np.ndarray:
    """Derivatives 1, 2, … of a series, moved to the last axis."""
    return np.moveaxis(series, 0, -1)[..., 1:] * factorials(len(series) - 1)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Cumulants(Displayed):
    """Cumulants by time (rows, in s) and order (columns, from 1). They are not divided by t.

    Errors are one standard deviation, or NaN where there is none.
    """

    times: np.ndarray
    ordinary: np.ndarray
    factorial: np.ndarray
    ordinary_err: np.ndarray
    factorial_err: np.ndarray

    @property
    def order(self) -> int:
        return self.ordinary.shape[1]

    def of(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Values and errors of the "ordinary" or the "factorial" cumulants."""
        return getattr(self, kind), getattr(self, f"{kind}_err")

    def rows(self) -> list[dict[str, Any]]:
        columns = [*KINDS, *(f"{kind}_err" for kind in KINDS)]
        return [
            {"t": t, "order": m + 1} | {name: getattr(self, name)[i, m] for name in columns}
            for i, t in enumerate(self.times)
            for m in range(self.order)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"orders": f"1 to {self.order}", "times": show_times(self.times)}

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def to_csv(self, path: PathLike) -> None:
        write_csv(path, self.rows())

    @staticmethod
    def from_csv(path: PathLike) -> "Cumulants":
        """Read what `to_csv` wrote."""
        table = np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)
        table = table.reshape(-1, int(table[:, 1].max()), 6)
        return Cumulants(table[:, 0, 0], *np.moveaxis(table[:, :, 2:], -1, 0))


@dataclass(frozen=True, eq=False, repr=False)
class GeneralisedCumulants(Displayed):
    """∂^m S / ∂z^m at `z`, by time (rows) and order (columns, from 1)."""

    z: float
    times: np.ndarray
    values: np.ndarray
    errors: np.ndarray

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"z": self.z, "t": self.times[i], "order": m + 1}
            | {"value": value, "error": self.errors[i, m]}
            for (i, m), value in np.ndenumerate(self.values)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        orders = f"1 to {self.values.shape[1]}"
        return {"z": self.z, "orders": orders, "times": show_times(self.times)}


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Displayed):
    """The probability `p` of each count in `n`, which rises in steps of one, and its error."""

    n: np.ndarray
    p: np.ndarray
    errors: np.ndarray

    def at(self, n: np.ndarray) -> np.ndarray:
        """The probabilities of any counts; zero outside the table."""
        return np.interp(n, self.n, self.p, left=0.0, right=0.0)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"N": n, "P": p, "error": error}
            for n, p, error in zip(self.n, self.p, self.errors, strict=True)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"N": f"{self.n[0]} to {self.n[-1]}", "mean": float(self.n @ self.p)}

    @staticmethod
    def from_csv(path: PathLike) -> "Distribution":
        """Read a file of `rows`."""
        n, p, errors = np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2).T
        return Distribution(n.astype(np.int64), p, errors)
