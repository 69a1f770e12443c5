"""The most general rates that obey detailed balance."""

from dataclasses import dataclass

import numpy as np

from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System

FAINTEST = 1e-6  # of the largest flux; one that started at zero would stay there


@dataclass(frozen=True, eq=False)
class BalancedRates(Kinetics):
    """Γ(a → b) is one flux for both directions, over the weight of a. It starts near `system`."""

    system: System

    @property
    def parameters(self) -> Parameters:
        weights = self.system.stationary.clip(FAINTEST**2)
        fluxes = self.system.liouvillian.clip(0) * weights
        fluxes = np.maximum((fluxes + fluxes.T) / 2, FAINTEST * fluxes.max())
        found = {f"weight {a}": weight for a, weight in enumerate(weights)}
        found |= {f"flux {min(a, b)} {max(a, b)}": fluxes[b, a] for a, b in self.system.rates}
        parameters = Parameters((name, Parameter.above_zero(x)) for name, x in found.items())
        return parameters.fixing([f"weight {weights.argmax()}"])

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        pairs = self.system.rates
        return np.array(
            [values[f"flux {min(a, b)} {max(a, b)}"] / values[f"weight {a}"] for a, b in pairs]
        )
