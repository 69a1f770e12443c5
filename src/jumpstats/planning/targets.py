"""The plan for each kind of target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.special import ndtr, ndtri

from jumpstats.checks.verdict import (
    FEWEST_EVENTS,
    FEWEST_WINDOWS,
    SIGN_ORDER,
    criterion_obstacle,
    detector_allowance,
    look_times,
    wrong_sign,
)
from jumpstats.counting.statistics import MAX_ORDER, WINDOWS_PER_ORDER, measure_cumulants
from jumpstats.cumulants import check_order, to_ordinary
from jumpstats.models.constant_rates import ConstantRates, Fixed
from jumpstats.planning.corrected import corrected_runs
from jumpstats.planning.driven import pilot_fit, with_thresholds
from jumpstats.planning.pilot import (
    PILOT_WINDOWS,
    median_significance,
    pilot_signal,
    pilots_for_fitting,
)
from jumpstats.planning.settings import bin_of, settings
from jumpstats.rates.decoded_path import passing_changes
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.rates.parameters import ParameterEstimate
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, unknown
from jumpstats.support.transitions import split_arrow
from jumpstats.support.units import Seconds, Time, show_time
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Option(Displayed):
    """One setting of the detector, and the run that it needs.

    Attributes
    ----------
    model : Model
        With the detector at this setting.
    duration : float
        In seconds. It is infinite where the target is out of reach.
    bin : float or None
        In seconds, or None for a detector without bins. `dt` is exact.
    thresholds : ndarray, shape (outcomes − 1,)
        In the `threshold_unit`: photons per bin, or that of the model's levels. Empty for a
        detector that has none.
    systematic, statistical : float
        Relative errors; `statistical` is the one at that duration, or NaN where there is none.

    Examples
    --------
    >>> best = js.plan_cumulant(model.with_detector(None), 2, "5ms", 0.05).best
    >>> print(best.bin, best.systematic)
    None 0.0
    """

    model: Model
    duration: float
    systematic: float = 0.0
    statistical: float = math.nan

    @property
    def dt(self) -> Fraction | None:
        return bin_of(self.model)

    @property
    def bin(self) -> float | None:
        return None if self.dt is None else Seconds(self.dt)

    def _facts(self) -> dict[str, object]:
        names = ("duration", "bin", "thresholds", "systematic", "statistical")
        return {name: getattr(self, name) for name in names}

    @property
    def thresholds(self) -> np.ndarray:
        return self.model.detector.thresholds

    @property
    def threshold_unit(self) -> str:
        sensor = self.model.detector.sensor
        return sensor.reading_unit if sensor and len(self.thresholds) else ""


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Displayed):
    """How to measure something. `plan_cumulant`, `plan_rate` and `plan_violation` return one.

    Attributes
    ----------
    target : str
        What is to be measured, in words.
    best : Option
        The setting to use, with `duration` and `bin` in seconds, `thresholds`, and the relative
        errors `systematic` and `statistical`.
    options : list of Option
        All the settings that were tried.
    obstacle : str
        If no duration is enough, this says why. Otherwise it is empty.

    Examples
    --------
    >>> plan = js.plan_cumulant(model.with_detector(None), 2, "5ms", 0.05)
    >>> plan.target, plan.obstacle
    ('the factorial cumulant of order 2 at t = 5 ms, to 5 %', '')
    """

    target: str
    best: Option
    options: list[Option]
    obstacle: str = ""

    def _facts(self) -> dict[str, object]:
        if self.obstacle:
            return {"target": self.target, "obstacle": self.obstacle}
        return {"target": self.target, **self.best._facts()}


def plan_cumulant(
    model: Model,
    order: int,
    t: Time,
    precision: float,
    *,
    ordinary: bool = False,
    corrected: bool | None = None,
) -> Plan:
    """Find the bin, the thresholds and the shortest run that give a cumulant to some precision.

    The relative errors add in squares: systematic² + statistical² ≤ precision². The statistical
    one is that of sliding windows, from a simulated run.

    Parameters
    ----------
    model : Model
        The expected system and detector.
    order : int
        The cumulant's m, up to 8.
    t : float or str
        The window length, in seconds or with a unit.
    precision : float
        The relative error to reach, between 0 and 1: 0.05 for 5 %.
    ordinary : bool
        Plan for κ_m instead of the factorial cumulant C_F,m.
    corrected : bool, optional
        Whether to plan for the value with the detector taken out, or for that as counted. By
        default it is the first, which `analyze` says to quote, wherever that can be planned.

    Returns
    -------
    Plan
        It has an `obstacle` if the detector's error alone exceeds `precision`.

    Examples
    --------
    >>> plan = js.plan_cumulant(model.with_detector(None), order=2, t="5ms", precision=0.05)
    >>> print(plan.best.duration < 60)
    True
    """
    check_order(order, MAX_ORDER)
    _check_precision(precision)
    (time,), kind = model.windows([t]), "ordinary" if ordinary else "factorial"
    true = model.with_detector(None).cumulants([time], order).of(kind)[0][0, -1]
    if true == 0:
        raise InputError("this cumulant is zero in the model, so it has no relative precision.")
    if corrected is None:
        sensor = model.detector.sensor
        corrected = sensor is not None and not passing_changes(model.count, sensor.ranks)
    name = f"the {'corrected ' * corrected}{kind} cumulant of order {order}"
    counted = ", as counted" * (model.detector.sensor is not None and not corrected)
    target = f"{name} at t = {show_time(time)}{counted}, to {100 * precision:.3g} %"
    if corrected:
        mix = to_ordinary(order) if ordinary else np.eye(order)
        return _plan_corrected(model, target, time, mix[-1], precision)
    options = []
    tried = [with_thresholds(model)] if isinstance(model, DrivenModel) else settings(model, time)
    for setting in tried:
        values, errors = setting.cumulants([time], order, duration=time).of(kind)
        bias, variance = abs(values[0, -1] / true - 1), (errors[0, -1] / true) ** 2 * float(time)
        room = precision**2 - bias**2
        duration = variance / room if room > 0 else math.inf
        options.append(Option(setting, duration, bias, math.sqrt(max(room, 0))))
    best = min(options, key=lambda option: (option.duration, option.systematic))
    if best.duration == math.inf:
        obstacle = (
            f"At the best setting the detector alone puts it {best.systematic:.2%} off. Ask for "
            "less, get more signal, or plan for the corrected cumulant or a rate."
        )
        return Plan(target, replace(best, statistical=math.nan), options, obstacle)
    needed = best.duration  # whole periods can't slide by much, so the formula stands for them
    if not isinstance(model, DrivenModel):
        signal = pilot_signal(best.model, PILOT_WINDOWS * float(time))
        error = measure_cumulants(signal, [time], order, count=model.count).of(kind)[1][0, -1]
        needed = (error / true / best.statistical) ** 2 * signal.duration
    duration = max(needed, WINDOWS_PER_ORDER * order * float(time))
    options = [replace(o, duration=o.duration * duration / best.duration) for o in options]
    statistical = best.statistical * math.sqrt(needed / duration)
    return Plan(target, replace(best, duration=duration, statistical=statistical), options)


def _plan_corrected(
    model: Model, target: str, t: Fraction, mix: np.ndarray, precision: float
) -> Plan:
    """For the cumulant that is `mix` times the factorial ones."""
    true = mix @ model.with_detector(None).cumulants([t], len(mix)).factorial[0]
    options = [Option(*each) for each in corrected_runs(model, t, mix / true, precision)]
    best = min(options, key=lambda option: (option.duration, option.systematic))
    best = _widest(options) if best.duration < math.inf else best
    obstacle = (
        "In every bin either too many jumps are missed or too many readings are wrong: the "
        f"correction leaves {best.systematic:.2%} at best. Ask for less, or get more signal."
    )
    return Plan(target, best, options, obstacle * (best.duration == math.inf))


def plan_violation(model: Model, significance: float) -> Plan:
    """Find the bin, the thresholds and the shortest run that give the verdict "correlated".

    That takes a factorial cumulant, up to order 4, that violates (−1)^(m−1) C_F,m ≥ 0 by more than
    the detector explains.

    Parameters
    ----------
    model : Model
        The expected system and detector.
        It must count single jumps, one way.
    significance : float
        In standard deviations, above 0 and up to 30. Half of all runs will reach it.

    Returns
    -------
    Plan
        It has an `obstacle` if the system shows no such violation.

    Examples
    --------
    >>> js.plan_violation(model.with_detector(None), significance=5).best.duration  # two states
    inf
    """
    if not 0 < significance <= 30:
        raise InputError(f"the significance must be above 0 and at most 30, not {significance:g}.")
    if isinstance(model, DrivenModel):
        raise InputError(
            "a violation can be planned for steady rates only. Plan a cumulant instead."
        )
    target = f"a violation of the sign criterion at {significance:g} σ"
    event_rate = model.with_detector(None).cumulant_rates(1)["ordinary"][0]
    if criterion_obstacle(model.count) or not event_rate > 0:
        raise InputError("the sign criterion needs single jumps, counted one way. Change 'count'.")

    seen = model.system.outcome_rates
    plain = ConstantRates.of_levels(np.arange(len(seen)), seen)
    null = plain.system_at(next(plain.guesses(seen)))

    def uncorrelated(setting: Model) -> Model:
        """What the analysis will test against: one state per level, behind the same detector."""
        return Model(null, count=model.count, detector=setting.detector)

    def duration(setting: Model, variance: Callable[[list[Fraction]], np.ndarray]) -> float:
        times = look_times(bin_of(setting) or Fraction(1, 10**15), event_rate)
        excess = wrong_sign(setting.cumulants(times, SIGN_ORDER).factorial)
        excess = excess - detector_allowance(uncorrelated(setting), times, SIGN_ORDER)
        needed = -ndtri(ndtr(-significance) / excess[:, 1:].size)
        real = excess > 1e-9 * event_rate * np.array(times, dtype=float)[:, None]
        spans = np.where(real, variance(times) * needed**2 / np.where(real, excess, 1) ** 2, np.inf)
        fewest = np.maximum(FEWEST_WINDOWS * np.array(times, float), FEWEST_EVENTS / event_rate)
        return float(np.maximum(spans, fewest[:, None]).min())

    def predicted(setting: Model) -> Callable[[list[Fraction]], np.ndarray]:
        return lambda times: (
            setting.cumulants(times, SIGN_ORDER, duration=times[-1]).factorial_err ** 2
            * float(times[-1])
        )

    options = [Option(s, duration(s, predicted(s))) for s in settings(model, None)]
    best = min(options, key=lambda option: option.duration)
    if best.duration == math.inf:
        obstacle = "Up to order 4 this system shows no violation beyond what its detector makes."
        return Plan(target, Option(model, math.inf), options, obstacle)
    signal = pilot_signal(best.model, 0)

    def piloted(times: list[Fraction]) -> np.ndarray:
        times = [signal.dt * max(1, round(t / signal.dt)) for t in times]
        measured = measure_cumulants(signal, times, SIGN_ORDER, count=model.count)
        return measured.factorial_err**2 * signal.duration

    needed = duration(best.model, piloted)
    # Short runs allow fewer looks than this assumes, so try the real test on pieces of the pilot.
    while (
        8 * needed < signal.duration
        and median_significance(signal, uncorrelated(best.model), needed, SIGN_ORDER) < significance
    ):
        needed *= 1.2
    gain = needed / best.duration
    options = [replace(option, duration=option.duration * gain) for option in options]
    return Plan(target, replace(best, duration=best.duration * gain), options)


def plan_rate(model: Model, transition: str, precision: float, *, fixed: Fixed = ()) -> Plan:
    """Find the bin and the run that give a rate to some precision, by fitting a simulated run.

    The rate comes from the likelihood, which needs no threshold and has no systematic error. The
    bin is the widest that takes at most a tenth longer than the quickest.

    Parameters
    ----------
    model : Model
        The expected system and detector.
    transition : str
        "a -> b", by the names of the states. With a drive, it is the mean rate between two
        outcomes, or the name of a parameter.
    precision : float
        The relative error to reach, between 0 and 1: 0.05 for 5 %.
    fixed : sequence of str, or mapping
        Rates that the fit will hold, as for `fit_rates`.

    Returns
    -------
    Plan
        It has an `obstacle` if the simulated run doesn't determine the rate.

    Examples
    --------
    >>> plan = js.plan_rate(model.with_detector(None), "empty -> occupied", precision=0.01)
    >>> print(50 < plan.best.duration < 70)  # 10,000 jumps at 170 per second
    True
    """
    _check_precision(precision)
    if isinstance(model, DrivenModel):
        return _plan_driven_rate(model, transition, precision, list(fixed))
    a, b = split_arrow(transition, model.system.names, "state")
    name, true = model.system.transition(a, b), model.system.rates.get((a, b))
    if not true:
        raise InputError(f"the model has no rate '{name}' above zero. Name one of its rates.")
    options = []
    for setting, signal in pilots_for_fitting(model):
        rate = fit_rates(signal, model, fixed=fixed, bin=signal.dt).rates[name]
        if rate.status == "fixed":
            raise InputError(f"'{name}' is fixed, so there is nothing to plan. Free it.")
        duration = (rate.error / true / precision) ** 2 * signal.duration
        options.append(
            Option(setting, math.inf if rate.status == "undetermined" else duration, 0, precision)
        )
    target = f"the rate {name}, to {100 * precision:.3g} %"
    shortest = min(option.duration for option in options)
    if shortest == math.inf:
        obstacle = (
            f"A simulated record of {show_time(signal.duration, 2)} doesn't determine this rate: "
            "other rates can make up for it, or the signal is too weak. Hold another rate fixed."
        )
        return Plan(target, Option(model, math.inf), options, obstacle)
    return Plan(target, _widest(options), options)


def _widest(options: list[Option]) -> Option:
    """Of the bins that cost under a tenth more than the quickest. Narrower ones read worse."""
    shortest = min(option.duration for option in options)
    return [option for option in options if option.duration <= 1.1 * shortest][-1]


def _plan_driven_rate(model: DrivenModel, name: str, precision: float, fixed: list[str]) -> Plan:
    if "->" in name:
        wiring = model.wiring
        a, b = wiring.outcomes[split_arrow(name, wiring.names, "state")]
        key, target = f"{a} -> {b}", f"the mean rate {name.strip()}"
    else:
        key, target = name, f"the parameter {name}"
    fit = pilot_fit(model, None, fixed)
    found: dict[str, Estimate | ParameterEstimate] = {**fit.rates, **fit.report.estimates}
    if key not in found or found[key].status == "fixed":
        raise unknown("rate or free parameter", name, fit.report.free)
    target = f"{target}, to {100 * precision:.3g} %"
    if found[key].status != "fitted":
        obstacle = f"A simulated record of {show_time(fit.recorded, 2)} doesn't determine it."
        return Plan(target, Option(model, math.inf), [], obstacle)
    duration = (found[key].error / found[key].value / precision) ** 2 * fit.recorded
    best = Option(with_thresholds(model), duration, 0, precision)
    return Plan(target, best, [best])


def _check_precision(precision: float) -> None:
    if not 0 < precision < 1:
        raise InputError(f"the precision must be a share like 0.05 or 5%, not {precision:g}.")
