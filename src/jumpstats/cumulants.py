"""The algebra of cumulants, and the tables that measurement and theory both return.

Ordinary cumulants are the derivatives of S = ln Σ z^N P_N in χ = ln z at 0. Factorial ones are
its derivatives in z at 1, generalised factorial ones at any other z. So one argument, `z`, picks
the kind throughout: None stands for χ. Series hold Taylor coefficients along their first axis.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike, write_csv
from jumpstats.support.units import show_times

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


def to_ordinary(order: int) -> np.ndarray:
    """Stirling's numbers of the second kind: κ_m = Σ_k matrix[m − 1, k − 1] C_F,k."""
    matrix = np.eye(order + 1)
    for m in range(2, order + 1):
        matrix[m, 1:] = np.arange(1, order + 1) * matrix[m - 1, 1:] + matrix[m - 1, :-1]
    return matrix[1:, 1:]


@dataclass(frozen=True, eq=False, repr=False)
class Cumulants(Displayed):
    """A table of cumulants, from `measure_cumulants` or `Model.cumulants`.

    With S(z) = ln Σ_N z^N P_N(t), the ordinary ones are κ_m = ∂_χ^m S(e^χ) at χ = 0, and the
    factorial ones C_F,m = ∂_z^m S(z) at z = 1. They are not divided by t.

    Attributes
    ----------
    times : ndarray, shape (times,)
        The window lengths t in seconds.
    ordinary, factorial : ndarray, shape (times, order)
        κ_m and C_F,m. Column 0 is m = 1.
    ordinary_err, factorial_err : ndarray, shape (times, order)
        One standard deviation, or NaN where there is none.
    order : int
        The highest m.

    Examples
    --------
    >>> table = model.cumulants(["1ms", "20ms"], order=3)
    >>> table.times.tolist(), table.factorial.shape
    ([0.001, 0.02], (2, 3))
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
        """The values and errors of one kind of cumulant.

        Parameters
        ----------
        kind : {"ordinary", "factorial"}

        Returns
        -------
        values, errors : ndarray, shape (times, order)

        Examples
        --------
        >>> values, errors = model.cumulants("20ms", duration=369).of("factorial")
        >>> values.shape, errors.shape
        ((1, 4), (1, 4))
        """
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
        """The table for pandas, with a row for each time and order.

        Returns
        -------
        pandas.DataFrame
            The column t is in seconds.

        Examples
        --------
        >>> list(model.cumulants("20ms").to_frame().columns)
        ['t', 'order', 'ordinary', 'factorial', 'ordinary_err', 'factorial_err']
        """
        import pandas as pd

        return pd.DataFrame(self.rows())

    def to_csv(self, path: PathLike) -> None:
        """Write the rows and columns of `to_frame` as a CSV file.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> model.cumulants("20ms").to_csv("cumulants.csv")
        """
        write_csv(path, self.rows())

    @staticmethod
    def from_csv(path: PathLike) -> "Cumulants":
        """Read what `to_csv` wrote."""
        table = np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)
        table = table.reshape(-1, int(table[:, 1].max()), 6)
        return Cumulants(table[:, 0, 0], *np.moveaxis(table[:, :, 2:], -1, 0))


@dataclass(frozen=True, eq=False, repr=False)
class GeneralisedCumulants(Displayed):
    """∂_z^m S(z), from `measure_generalised` or `Model.generalised_cumulants`.

    Attributes
    ----------
    z : float
        Where the derivatives are taken.
    times : ndarray, shape (times,)
        The window lengths t in seconds.
    values, errors : ndarray, shape (times, order)
        Column 0 is m = 1. Errors are one standard deviation, or NaN where there is none.

    Examples
    --------
    >>> model.generalised_cumulants(["1ms", "2ms"], z=0.5).values.shape
    (2, 4)
    """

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
    """The probability of each count, as from `measure_distribution` or `Model.distribution`.

    Attributes
    ----------
    n : ndarray of int, shape (counts,)
        The counts, rising in steps of one. The first need not be zero.
    p, errors : ndarray, shape (counts,)
        Their probabilities, and one standard deviation of each, or NaN where there is none.

    Examples
    --------
    >>> model.distribution("1ms").n[:3]
    array([0, 1, 2])
    """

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
