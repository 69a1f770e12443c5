"""A system, a counter and a detector, and everything that follows from them."""

from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.cumulants import (
    KINDS,
    Cumulants,
    Distribution,
    GeneralisedCumulants,
    check_order,
    derivatives,
)
from jumpstats.display import Displayed
from jumpstats.errors import InputError, located, unknown
from jumpstats.files import PathLike
from jumpstats.theory import statistical
from jumpstats.theory.detectors import Detector, Ideal
from jumpstats.theory.generating import GeneratingFunction
from jumpstats.theory.model_file import read_model_file
from jumpstats.theory.system import System
from jumpstats.transitions import Count, counting_matrix, show_count
from jumpstats.units import Time, Times, seconds, time_list

MAX_ORDER = 12


class Model(Displayed):
    """What `detector` reports of `system`, when changes of the reading are counted as `count`.

    `count` is like {"1 -> 0": 1, "0 -> 1": -1}; by default each step down counts one. Times are
    seconds or text such as "20ms".
    """

    def __init__(
        self, system: System, *, count: Count = None, detector: Detector | None = None
    ) -> None:
        self.system = system
        self.detector = detector or Ideal()
        with located("count"):
            self.count = counting_matrix(count, range(system.n_outcomes))
        with located("detector"):
            self.detector.check(system)

    @staticmethod
    def from_file(path: PathLike) -> "Model":
        with located(path):
            system, count, detector = read_model_file(path)
            return Model(system, count=count, detector=detector)

    def with_detector(self, detector: Detector | None) -> "Model":
        """The same system and counter behind another detector, or an ideal one for None."""
        return Model(self.system, count=self.count, detector=detector)

    @property
    def ranks(self) -> np.ndarray | None:
        """The place of each outcome from the highest signal down, if the detector says."""
        return self.detector.sensor.ranks if self.detector.sensor else None

    def _facts(self) -> dict[str, object]:
        counted = show_count(self.count, range(self.system.n_outcomes))
        return {"states": self.system.names, "count": counted, "detector": self.detector}

    def _rows(self) -> list[dict[str, Any]]:
        return self.system._rows()

    @cached_property
    def generating_function(self) -> GeneratingFunction:
        return self.detector.generating_function(self.system, self.count)

    def cumulants(self, times: Times, order: int = 4, *, duration: Time | None = None) -> Cumulants:
        """κ_m = ∂_χ^m S(e^χ) at 0 and C_F,m = ∂_z^m S(z) at 1.

        With a `duration`, the errors are those of eq:obs_msd_mom for a record that long.
        """
        check_order(order, MAX_ORDER)
        times = time_list(times)
        duration = None if duration is None else seconds(duration)
        t = np.array(times, dtype=float)
        values, errors = [], []
        for z in KINDS.values():
            series = self.generating_function.series(times, order * (2 if duration else 1), z)
            values.append(derivatives(series[: order + 1]))
            if duration is None:
                errors.append(np.full_like(values[-1], np.nan))
            else:
                variance = statistical.window_variance(series, z)
                errors.append(np.sqrt(variance / statistical.windows(t, duration)[:, None]))
        return Cumulants(t, *values, *errors)

    def generalised_cumulants(self, times: Times, z: float, order: int = 4) -> GeneralisedCumulants:
        """∂_z^m S(z) at any real z."""
        check_order(order, MAX_ORDER)
        times = time_list(times)
        values = derivatives(self.generating_function.series(times, order, float(z)))
        t = np.array(times, dtype=float)
        return GeneralisedCumulants(z, t, values, np.full_like(values, np.nan))

    def cumulant_rates(self, order: int = 4) -> dict[str, np.ndarray]:
        """lim κ_m/t ("ordinary") and lim C_F,m/t ("factorial") for m = 1 … order, in 1/s."""
        check_order(order, MAX_ORDER)
        function = self.generating_function
        return {kind: derivatives(function.rate_series(order, z)) for kind, z in KINDS.items()}

    def distribution(self, t: Time, *, duration: Time | None = None) -> Distribution:
        """P_N(t), down to about 1e-40. With a `duration`, the errors of eq:pn_staerror."""
        n, p = self.generating_function.probabilities(seconds(t))
        if duration is None:
            return Distribution(n, p, np.full_like(p, np.nan))
        windows = statistical.windows(np.array([float(seconds(t))]), duration)
        return Distribution(n, p, np.sqrt(np.abs(p * (1 - p)) / windows))

    def waiting_times(self, times: Times) -> np.ndarray:
        """The density of the time from one count to the next, in 1/s."""
        return self.generating_function.waiting_times(time_list(times))

    def dwell_times(self, outcome: int, times: Times) -> np.ndarray:
        """The density of the time for which the detector shows `outcome`, in 1/s."""
        outcomes = range(self.system.n_outcomes)
        if outcome not in outcomes:
            raise unknown("outcome", outcome, outcomes)
        inside = np.array([b == outcome for b in outcomes], dtype=np.int64)
        entering, leaving = (
            self.detector.generating_function(self.system, np.outer(to, 1 - to))
            for to in (inside, 1 - inside)
        )
        if not (leaving.stepped or isinstance(self.detector, Ideal)):
            raise InputError(
                "this detector's false dwells have no length. Use a sampling detector instead."
            )
        return leaving.waiting_times(time_list(times), start=entering.terms.get(1))
