"""A system, a counter and a detector, and everything that follows from them."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jumpstats.cumulants import (
    KINDS,
    Cumulants,
    Distribution,
    GeneralisedCumulants,
    check_order,
    derivatives,
    to_ordinary,
)
from jumpstats.models.mechanism import Mechanism
from jumpstats.models.parameters import Parameters
from jumpstats.models.system import System
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.files import PathLike
from jumpstats.support.transitions import Count, counting_matrix, show_count
from jumpstats.support.units import Rate, Time, Times, quantity, seconds, time_list
from jumpstats.theory import statistical
from jumpstats.theory.corrected import Corrector
from jumpstats.theory.detectors import Detector, Ideal
from jumpstats.theory.generating import GeneratingFunction
from jumpstats.theory.model_file import read_model_file

if TYPE_CHECKING:
    from jumpstats.theory.thermodynamics import Thermodynamics

MAX_ORDER = 12


class Model(Displayed):
    """What a detector reports of a system, when changes of its reading are counted.

    The methods describe the count N in a window of length t, in the stationary state, by way of
    S(z) = ln Σ_N z^N P_N(t). Times are seconds or text such as "20ms". Where the detector has a
    `dt`, each t must be a multiple of it. With a drive, which a model file may have, each t must be
    a whole number of periods instead.

    Parameters
    ----------
    system : System
    count : str, mapping or ndarray, optional
        What each change of outcome adds to N: "1 -> 0", {"1 -> 0": 1, "0 -> 1": -1}, or a matrix
        [to, from] of shape (outcomes, outcomes). By default each step down counts one.
    detector : Detector, optional
        One of `jumpstats.detectors`; by default an ideal one.

    Examples
    --------
    >>> dot = js.optics.two_state_dot(346, 334)
    >>> js.Model(dot, count="0 -> 1", detector=js.detectors.Sampling("50us")).count
    array([[0, 0],
           [1, 0]])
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
    def from_file(path: PathLike, **values: Rate) -> "Model":
        r"""Read a model file.

        Parameters
        ----------
        path : str or path
            A YAML file, as docs/model-files.md describes it.
        **values : float or str
            Of its conditions, or other values for its parameters.

        Returns
        -------
        Model

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("dot.yaml").write_text("states: {a: 0, b: 1}\nrates: {a -> b: 3, b -> a: 1}")
        >>> js.Model.from_file("dot.yaml").system.occupation
        array([0.25, 0.75])
        """
        with located(path):
            return model_in_file(path).at(values)

    def at(self, values: Mapping[str, Rate]) -> "Model":
        """With these values for conditions or parameters."""
        for name in values:
            raise InputError(f"the model has no condition or parameter '{name}'.")
        return self

    def with_detector(self, detector: Detector | None) -> "Model":
        """The same system and counter behind another detector.

        Parameters
        ----------
        detector : Detector or None
            None stands for an ideal one.

        Returns
        -------
        Model
            A new one.

        Examples
        --------
        >>> isinstance(model.with_detector(None).detector, js.detectors.Ideal)
        True
        """
        return Model(self.system, count=self.count, detector=detector)

    @property
    def wiring(self) -> System:
        """Its states and transitions, which need no conditions. The rates may mean nothing."""
        return self.system

    @property
    def occupation(self) -> np.ndarray:
        return self.system.occupation

    @property
    def ranks(self) -> np.ndarray | None:
        """The place of each outcome from the highest signal down, if the detector says."""
        return self.detector.sensor.ranks if self.detector.sensor else None

    def windows(self, times: Times) -> list[Fraction]:
        """These window lengths, exactly."""
        return time_list(times)

    def _facts(self) -> dict[str, object]:
        counted = show_count(self.count, range(self.system.n_outcomes))
        return {"states": self.system.names, "count": counted, "detector": self.detector}

    def _rows(self) -> list[dict[str, Any]]:
        return self.system._rows()

    @cached_property
    def generating_function(self) -> GeneratingFunction:
        return self.detector.generating_function(self.system, self.count)

    @cached_property
    def thermodynamics(self) -> "Thermodynamics":
        """The system's cycles, entropy production and balance, exactly and without the detector."""
        from jumpstats.theory.thermodynamics import exact_thermodynamics  # it imports SciPy

        return exact_thermodynamics(self.system)

    def cumulants(self, times: Times, order: int = 4, *, duration: Time | None = None) -> Cumulants:
        """The cumulants κ_m = ∂_χ^m S(e^χ) at χ = 0 and C_F,m = ∂_z^m S(z) at z = 1.

        Parameters
        ----------
        times : float, str or a sequence of them
            The window lengths t, in seconds or with a unit.
        order : int
            The highest m, up to 12.
        duration : float or str, optional
            The length T of a record, in seconds or with a unit. With it, the errors are those of
            Eq. (S20) for T/t disjoint, independent windows. Without it they are NaN.

        Returns
        -------
        Cumulants
            Of shape (times, order).

        Examples
        --------
        >>> model.with_detector(None).cumulants("20ms", order=3).factorial.round(2)
        array([[ 3.4 , -1.57,  2.17]])
        """
        check_order(order, MAX_ORDER)
        times = self.windows(times)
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

    def corrected_cumulants(
        self, times: Times, order: int = 4, *, remove: str = "all"
    ) -> Cumulants:
        """What the signed weights and the extrapolation of `correct` give, on average.

        It is exact for the detector's own bin and thresholds. What it differs by from the ideal
        detector's cumulants is the remainder, which `correct` takes off with its fitted model.

        Parameters
        ----------
        times : float, str or a sequence of them
            The window lengths t, in seconds or with a unit. They need not be whole bins.
        order : int
            The highest m, up to 12.
        remove : {"all", "noise"}
            Misreadings and missed jumps, or misreadings only.

        Returns
        -------
        Cumulants
            Its errors are NaN.

        Examples
        --------
        >>> seen = model.corrected_cumulants("20ms", order=2).factorial
        >>> true = model.with_detector(None).cumulants("20ms", order=2).factorial
        >>> print(abs(seen / true - 1).max() < 0.002)
        True
        """
        check_order(order, MAX_ORDER)
        if remove not in ("all", "noise"):
            raise unknown("correction", remove, ("all", "noise"))
        corrector = Corrector.behind(self.system, self.detector, remove == "all")
        lengths = time_list(times)
        factorial = corrector.cumulants(self.count, lengths, order)
        ordinary, unknowns = factorial @ to_ordinary(order).T, np.full_like(factorial, np.nan)
        return Cumulants(np.array(lengths, dtype=float), ordinary, factorial, unknowns, unknowns)

    def generalised_cumulants(self, times: Times, z: float, order: int = 4) -> GeneralisedCumulants:
        """The generalised factorial cumulants ∂_z^m S(z).

        Parameters
        ----------
        times : float, str or a sequence of them
            The window lengths t, in seconds or with a unit.
        z : float
            Any real number, but not 0 if the counter can fall. 1 gives the factorial cumulants.
        order : int
            The highest m, up to 12.

        Returns
        -------
        GeneralisedCumulants
            `values` has the shape (times, order). The `errors` are NaN.

        Examples
        --------
        >>> table = model.generalised_cumulants("20ms", z=1)
        >>> np.allclose(table.values, model.cumulants("20ms").factorial)
        True
        """
        check_order(order, MAX_ORDER)
        times = self.windows(times)
        values = derivatives(self.generating_function.series(times, order, float(z)))
        t = np.array(times, dtype=float)
        return GeneralisedCumulants(z, t, values, np.full_like(values, np.nan))

    def cumulant_rates(self, order: int = 4) -> dict[str, np.ndarray]:
        """The limits of κ_m/t and C_F,m/t at long times.

        Parameters
        ----------
        order : int
            The highest m, up to 12.

        Returns
        -------
        dict of str to ndarray, shape (order,)
            "ordinary" and "factorial", in 1/s, from m = 1.

        Examples
        --------
        >>> model.with_detector(None).cumulant_rates(2)["ordinary"].round()
        array([170.,  85.])
        """
        check_order(order, MAX_ORDER)
        function = self.generating_function
        return {kind: derivatives(function.rate_series(order, z)) for kind, z in KINDS.items()}

    def distribution(self, t: Time, *, duration: Time | None = None) -> Distribution:
        """P_N(t), the probability of the count N in a window.

        Parameters
        ----------
        t : float or str
            The window length, in seconds or with a unit.
        duration : float or str, optional
            The length T of a record, in seconds or with a unit. With it, the errors are
            √(P_N (1 − P_N) t/T) (Eq. S15). Without it they are NaN.

        Returns
        -------
        Distribution
            `n`, `p` and `errors`, down to a P_N of about 1e-40.

        Examples
        --------
        >>> model.with_detector(None).distribution("1ms").p[:3].round(2)
        array([0.83, 0.16, 0.  ])
        """
        (t,) = self.windows([t])
        n, p = self.generating_function.probabilities(t)
        if duration is None:
            return Distribution(n, p, np.full_like(p, np.nan))
        windows = statistical.windows(np.array([float(t)]), duration)
        return Distribution(n, p, np.sqrt(np.abs(p * (1 - p)) / windows))

    def waiting_times(self, times: Times) -> np.ndarray:
        """The density of the time from one count to the next.

        Parameters
        ----------
        times : float, str or a sequence of them
            The waiting times, in seconds or with a unit.

        Returns
        -------
        ndarray, shape (times,)
            In 1/s. For a detector with bins, the probability of that many bins divided by `dt`.

        Examples
        --------
        >>> model.with_detector(None).waiting_times(["1ms", "10ms"]).round()
        array([82., 39.])
        """
        return self.generating_function.waiting_times(time_list(times))

    def dwell_times(self, outcome: int, times: Times) -> np.ndarray:
        """The density of the time for which the detector shows one outcome.

        The detectors `Noise` and `FirstOrder` have none, since their false dwells have no length.

        Parameters
        ----------
        outcome : int
            From 0.
        times : float, str or a sequence of them
            The dwell times, in seconds or with a unit.

        Returns
        -------
        ndarray, shape (times,)
            In 1/s. For a detector with bins, the probability of that many bins divided by `dt`.

        Examples
        --------
        >>> model.with_detector(None).dwell_times(0, "1ms").round()  # 346 exp(−0.346)
        array([245.])
        """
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


class FormulaModel(Model):
    """A model of format 2. It has a `system` once all its `conditions` have values."""

    def __init__(self, mechanism: Mechanism, conditions: Mapping[str, float], like: Model) -> None:
        """`like` has the counter and the detector."""
        self.mechanism, self.conditions = mechanism, conditions
        self.count, self.detector = like.count, like.detector
        if set(mechanism.conditions) <= conditions.keys():
            mechanism.check(conditions)

    @cached_property
    def system(self) -> System:  # type: ignore[override]
        self.mechanism.check(self.conditions)
        return self.mechanism.system_at(self.mechanism.parameters.current, self.conditions)

    @property
    def wiring(self) -> System:
        return self.mechanism.system

    def at(self, values: Mapping[str, Rate]) -> "FormulaModel":
        parameters, conditions = Parameters(self.mechanism.parameters), dict(self.conditions)
        for name, written in values.items():
            with located(name):
                value = quantity(written)
            if name in self.mechanism.conditions:
                conditions[name] = value
            elif name in parameters:
                own = parameters[name]
                parameters[name] = replace(own, value=value, scale=abs(value) or own.scale)
            else:
                known = [*self.mechanism.conditions, *parameters]
                raise unknown("condition or parameter", name, known)
        return type(self)(self.mechanism.with_parameters(parameters), conditions, self)

    def with_detector(self, detector: Detector | None) -> "FormulaModel":
        like = Model(self.mechanism.system, count=self.count, detector=detector)
        return type(self)(self.mechanism, self.conditions, like)

    def _facts(self) -> dict[str, object]:
        mechanism = self.mechanism
        facts = Model(mechanism.system, count=self.count, detector=self.detector)._facts()
        conditions = {name: self.conditions.get(name, "not set") for name in mechanism.conditions}
        return facts | conditions | mechanism.parameters.current

    def _rows(self) -> list[dict[str, Any]]:
        written = self.mechanism.formulas.items()
        return [
            {"transition": self.mechanism.system.transition(*pair)}
            | {"rate (1/s)": formula.text if formula else "balance"}
            for pair, formula in written
        ]


def model_in_file(path: PathLike) -> Model:
    """A file without parameters or conditions gives plain rates, each of which a fit frees."""
    found, count, detector = read_model_file(path)
    if isinstance(found, System):
        return Model(found, count=count, detector=detector)
    like = Model(found.system, count=count, detector=detector)
    if found.frequency:
        from jumpstats.theory.driven import DrivenFormulaModel  # which builds on this module

        return DrivenFormulaModel(found, {}, like)
    model = FormulaModel(found, {}, like)
    plain = not (found.parameters or found.conditions or found.loops)
    return Model(model.system, count=count, detector=detector) if plain else model
