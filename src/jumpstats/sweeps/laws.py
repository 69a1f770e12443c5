"""How rates may depend on the axis of a sweep."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support.errors import InputError
from jumpstats.support.units import PREFIXES

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15  # K
LOWEST_RATE = 1e-300


@dataclass(frozen=True, eq=False)
class Law:
    """log_rates(x, θ) is by place and transition. quoted(θ) gives what a user wants of θ, by name.

    A fit begins at `first`. The `units` go with what is quoted.
    """

    name: str
    log_rates: Callable[[np.ndarray, np.ndarray], np.ndarray]
    first: np.ndarray
    quoted: Callable[[np.ndarray], dict[str, float]]
    units: dict[str, str] = field(default_factory=dict)


def fermi_laws(
    axis: SweepAxis,
    jumps: np.ndarray,
    time: np.ndarray,
    degeneracy: float | None,
    lever_arm: float | None,
) -> list[Law]:
    """The plain law, then those with a free degeneracy, a barrier that tilts, and both.

    Γ(0 → 1) = g Γ f and Γ(1 → 0) = Γ (1 − f), with a Fermi function f. `jumps` in `time`, by trace
    and transition, give the starting values.
    """
    if jumps.shape[1] != 2:
        raise InputError(
            "a Fermi function describes two levels. Give `levels=2`, or another law. If a pulse "
            "makes the further levels, choose the read window with `start` and `stop`."
        )
    x, energy = axis.values, _electronvolts(axis, lever_arm)
    weights = 1 / (1 / jumps).sum(axis=1)
    slope, height = np.polyfit(x, np.log(jumps / time) @ [1, -1], 1, w=np.sqrt(weights))
    slope = slope or 1 / np.ptp(x)
    middle, total = np.clip(-height / slope, x.min(), x.max()), weights @ (jumps / time).sum(axis=1)
    unit = 1 / abs(slope)  # so that each parameter is about one

    def law(free: tuple[str, ...]) -> Law:
        def named(theta: np.ndarray) -> tuple[float, ...]:
            more = dict(zip(free, theta[3:], strict=True))
            log_g = more.get("degeneracy", float(np.log(degeneracy or 1)))
            return (
                middle + unit * theta[0],
                theta[1] / unit,
                theta[2],
                log_g,
                more.get("tilt", 0) / unit,
            )

        def log_rates(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
            centre, steepness, log_rate, log_g, tilt = named(theta)
            ratio = steepness * (x - centre)
            back = log_rate + tilt * (x - centre) + log_g - np.logaddexp(log_g, ratio)
            return np.column_stack([back + ratio, back])

        def quoted(theta: np.ndarray) -> dict[str, float]:
            centre, steepness, log_rate, log_g, tilt = named(theta)
            found = {"centre": centre, "width": 1 / abs(steepness), "rate": np.exp(log_rate)}
            found |= {"degeneracy": np.exp(log_g)} if degeneracy or "degeneracy" in free else {}
            found |= {"tilt": tilt} if "tilt" in free else {}
            return found | ({"temperature": energy * found["width"] / BOLTZMANN} if energy else {})

        first = [0, np.sign(slope), np.log(total / weights.sum()), *[0] * len(free)]
        per = f"1/{axis.unit}" * bool(axis.unit)
        units = {
            "centre": axis.unit,
            "width": axis.unit,
            "rate": "Hz",
            "tilt": per,
            "temperature": "K",
        }
        return Law("fermi", log_rates, np.array(first), quoted, units)

    freedoms: list[tuple[str, ...]] = [(), ("degeneracy",), ("tilt",), ("degeneracy", "tilt")]
    return [law(free) for free in freedoms if not (degeneracy and "degeneracy" in free)]


def _electronvolts(axis: SweepAxis, lever_arm: float | None) -> float | None:
    """In one unit of the axis, if that is known."""
    small = [prefix for prefix, power in PREFIXES.items() if power <= 0]  # "MV" is mV in capitals
    match = re.fullmatch(f"({'|'.join(small)})(e?V)", axis.unit)
    if match and (lever_arm or match[2] == "eV"):
        return 10.0 ** PREFIXES[match[1]] * (lever_arm or 1)
    if lever_arm:
        raise InputError(
            f"a `lever_arm` is in eV per volt, but the axis is '{axis.label}'. State a voltage as "
            f"its unit, as in `axis='{axis.name}(mV)'`."
        )
    return None


def arrhenius_law(axis: SweepAxis, jumps: np.ndarray, time: np.ndarray, names: list[str]) -> Law:
    """Each rate is its attempt rate times exp(−barrier / kT)."""
    mean = np.mean(1 / _kelvin(axis, axis.values))

    def log_rates(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        heights, barriers = np.split(theta, 2)
        return heights - np.outer(1 / _kelvin(axis, x) / mean - 1, barriers)

    def quoted(theta: np.ndarray) -> dict[str, float]:
        found = {}
        for name, height, barrier in zip(names, *np.split(theta, 2), strict=True):
            found[f"barrier {name}"] = barrier * BOLTZMANN / mean
            found[f"attempt rate {name}"] = np.exp(height + barrier)
        return found

    cold = 1 / _kelvin(axis, axis.values) / mean - 1
    lines = [
        np.polyfit(-cold, np.log(n / t), 1, w=np.sqrt(n))
        for n, t in zip(jumps.T, time.T, strict=True)
    ]
    first = np.transpose(lines)[::-1].ravel()
    units = {name: "eV" if name.startswith("barrier") else "Hz" for name in quoted(first)}
    return Law("arrhenius", log_rates, first, quoted, units)


def _kelvin(axis: SweepAxis, values: np.ndarray) -> np.ndarray:
    """An axis with no unit is taken to be in kelvin."""
    unit = axis.unit.replace("deg", "°").replace(" ", "") or "K"
    if unit in ("°C", "C", "℃"):
        kelvin = values + ZERO_CELSIUS
    elif unit.endswith("K") and unit[:-1] in PREFIXES:
        kelvin = values * 10.0 ** PREFIXES[unit[:-1]]
    else:
        raise InputError(f"Arrhenius' law needs a temperature in K or °C, not '{axis.label}'.")
    if kelvin.min() <= 0:
        raise InputError(
            f"Arrhenius' law needs temperatures above zero, but {axis.show(values.min())}. State "
            f"their unit, as in `axis='{axis.name}(°C)'`."
        )
    return kelvin


def own_law(function: Callable[..., Any], names: list[str]) -> Law:
    """function(x, a=…, b=…) returns the rates by transition. The defaults are starting values."""
    _, *parameters = inspect.signature(function).parameters.values()
    if not parameters or any(not isinstance(each.default, int | float) for each in parameters):
        raise InputError(
            "a law takes the axis, then parameters whose defaults are starting values, as in "
            "def law(x, rate=1000.0, slope=0.5)."
        )
    first = np.array([each.default for each in parameters], dtype=float)
    scale = np.where(first == 0, 1, np.abs(first))

    def quoted(theta: np.ndarray) -> dict[str, float]:
        return {each.name: value for each, value in zip(parameters, theta * scale, strict=True)}

    def log_rates(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        rates = function(x, **quoted(theta))
        if isinstance(rates, Mapping):
            given = {re.sub(r"\s*(->|→)\s*", " -> ", key.strip()): rates[key] for key in rates}
            rates = [given[name] for name in names if name in given]
        if not isinstance(rates, list | tuple | np.ndarray) or len(rates) != len(names):
            raise InputError(
                f"the law must return these rates, by name or in order: {', '.join(names)}."
            )
        return np.log(np.maximum(np.column_stack(np.broadcast_arrays(x, *rates)[1:]), LOWEST_RATE))

    name = getattr(function, "__name__", "law").strip("<>")
    # The parameters of a built-in law have meanings, which a namesake must not inherit.
    name = f"own {name}" if name in ("fermi", "arrhenius") else name
    return Law(name, log_rates, first / scale, quoted)
