"""Tunnelling to and from a lead, whose states are filled by a Fermi function."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from jumpstats.models.laws.arrhenius import BOLTZMANN
from jumpstats.models.laws.base import Law
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.support.errors import InputError
from jumpstats.support.units import PREFIXES

UNKNOWN_WIDTH = 0.6  # a relative error, at which the rates may well ignore the axis


@dataclass(frozen=True, eq=False)
class FermiLaw(Law):
    """Γ(0 → 1) = g Γ f and Γ(1 → 0) = Γ (1 − f). `extra` names the parameters that are freed."""

    title = "A Fermi function"
    meanings: ClassVar[Mapping[str, str]] = {
        "centre": "where the two rates are equal",
        "width": "over which their ratio changes by e",
        "rate": "1 → 0 where it is fastest",
        "degeneracy": "the highest rate 0 → 1 over the highest rate 1 → 0",
        "tilt": "the growth of the logarithm of both rates along the axis",
        "temperature": "that the width stands for",
    }
    extra: tuple[str, ...] = ()

    @cached_property
    def parameters(self) -> Parameters:
        if self.jumps.shape[1] != 2:
            raise InputError(
                "a Fermi function describes two levels. Give `levels=2`, or another law. If a "
                "pulse makes the further levels, choose the read window with `start` and `stop`."
            )
        x, rates, weights = (
            self.axis.values,
            self.jumps / self.time,
            1 / (1 / self.jumps).sum(axis=1),
        )
        slope, height = np.polyfit(x, np.log(rates) @ [1, -1], 1, w=np.sqrt(weights))
        slope = slope or 1 / np.ptp(x)
        starts = {
            "centre": Parameter(np.clip(-height / slope, x.min(), x.max()), 1 / abs(slope)),
            "steepness": Parameter(slope, abs(slope)),
            "ln rate": Parameter(np.log(np.average(rates.sum(axis=1), weights=weights)), 1.0),
            "ln degeneracy": Parameter(np.log(self.options.get("degeneracy", 1)), 1.0),
            "tilt": Parameter(0.0, abs(slope)),
        }
        return Parameters(starts).fixing({"ln degeneracy", "tilt"} - set(self.extra))

    def log_rates(self, values: Values, x: np.ndarray) -> np.ndarray:
        away, log_g = x - values["centre"], values["ln degeneracy"]
        ratio = values["steepness"] * away
        back = values["ln rate"] + values["tilt"] * away + log_g - np.logaddexp(log_g, ratio)
        return np.column_stack([back + ratio, back])

    @property
    def units(self) -> Mapping[str, str]:
        unit = self.axis.unit
        per = f"1/{unit}" * bool(unit)
        return {"centre": unit, "width": unit, "rate": "Hz", "tilt": per, "temperature": "K"}

    def quoted(self, values: Values) -> dict[str, float]:
        width, energy = 1 / np.abs(values["steepness"]), self._electronvolts()
        found = {"centre": values["centre"], "width": width, "rate": np.exp(values["ln rate"])}
        if "degeneracy" in self.options or "ln degeneracy" in self.extra:
            found["degeneracy"] = np.exp(values["ln degeneracy"])
        found |= {"tilt": values["tilt"]} if "tilt" in self.extra else {}
        return found | ({"temperature": energy * width / BOLTZMANN} if energy else {})

    def extensions(self) -> list[Self]:
        both = [("ln degeneracy",), ("tilt",), ("ln degeneracy", "tilt")]
        return [
            replace(self, extra=x) for x in ([("tilt",)] if "degeneracy" in self.options else both)
        ]

    def meaningless(self, relative_errors: Mapping[str, float]) -> list[str]:
        return (
            [] if relative_errors["width"] < UNKNOWN_WIDTH else ["centre", "width", "temperature"]
        )

    def centre(self, values: Values) -> float:
        return values["centre"]

    def _electronvolts(self) -> float | None:
        """In one unit of the axis, if that is known."""
        axis, lever_arm = self.axis, self.options.get("lever_arm")
        small = [
            prefix for prefix, power in PREFIXES.items() if power <= 0
        ]  # "MV" is mV in capitals
        match = re.fullmatch(f"({'|'.join(small)})(e?V)", axis.unit)
        if match and (lever_arm or match[2] == "eV"):
            return 10.0 ** PREFIXES[match[1]] * (lever_arm or 1)
        if lever_arm:
            raise InputError(
                f"a `lever_arm` is in eV per volt, but the axis is '{axis.label}'. State a voltage "
                f"as its unit, as in `axis='{axis.name}(mV)'`."
            )
        return None
