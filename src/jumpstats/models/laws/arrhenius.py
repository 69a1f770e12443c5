"""Thermal activation over a barrier."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from jumpstats.models.laws.base import Law
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.support.errors import InputError
from jumpstats.support.units import PREFIXES

BOLTZMANN = 8.617333262e-5  # eV/K
ZERO_CELSIUS = 273.15  # K


class ArrheniusLaw(Law):
    """Each rate is its attempt rate times exp(−barrier / kT).

    It is fitted as the rate at the mean of 1/kT, which hardly correlates with the barrier.
    """

    title = "Arrhenius' law"

    @cached_property
    def parameters(self) -> Parameters:
        colder, found = self._beta(self.axis.values) - self._mean_beta, Parameters()
        for name, jumps, time in zip(self.transitions, self.jumps.T, self.time.T, strict=True):
            barrier, height = np.polyfit(-colder, np.log(jumps / time), 1, w=np.sqrt(jumps))
            found[f"barrier {name}"] = Parameter(barrier, 1 / colder.std())
            found[f"ln rate {name}"] = Parameter(height, 1.0)
        return found

    def log_rates(self, values: Values, x: np.ndarray) -> np.ndarray:
        colder = self._beta(x) - self._mean_beta
        logs = [values[f"ln rate {n}"] - values[f"barrier {n}"] * colder for n in self.transitions]
        return np.column_stack(logs)

    @property
    def units(self) -> Mapping[str, str]:
        quoted = {"barrier": "eV", "attempt rate": "Hz"}
        return {
            f"{what} {name}": unit for name in self.transitions for what, unit in quoted.items()
        }

    def quoted(self, values: Values) -> dict[str, float]:
        found = {}
        for name in self.transitions:
            found[f"barrier {name}"] = barrier = values[f"barrier {name}"]
            found[f"attempt rate {name}"] = np.exp(
                values[f"ln rate {name}"] + barrier * self._mean_beta
            )
        return found

    @cached_property
    def _mean_beta(self) -> float:
        return float(self._beta(self.axis.values).mean())

    def _beta(self, x: np.ndarray) -> np.ndarray:
        """1/kT in 1/eV. An axis with no unit is taken to be in kelvin."""
        axis, unit = self.axis, self.axis.unit.replace("deg", "°").replace(" ", "") or "K"
        if unit in ("°C", "C", "℃"):
            kelvin = x + ZERO_CELSIUS
        elif unit.endswith("K") and unit[:-1] in PREFIXES:
            kelvin = x * 10.0 ** PREFIXES[unit[:-1]]
        else:
            raise InputError(f"Arrhenius' law needs a temperature in K or °C, not '{axis.label}'.")
        if kelvin.min() <= 0:
            raise InputError(
                f"Arrhenius' law needs temperatures above zero, but {axis.show(x.min())}. State "
                f"their unit, as in `axis='{axis.name}(°C)'`."
            )
        return 1 / (BOLTZMANN * kelvin)
