"""What a model gives in the long run, under the keys that summary.json has for it."""

from typing import Any

from jumpstats.support.quantity import Quantity
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.model import Model

FORMAT = 1
ROUNDING = 1e-10  # of the variance; a smaller current is none


def long_time_summary(model: Model) -> dict[str, Any]:
    """The counts are those of its detector. The thermodynamics is the system's own."""
    current, variance = model.cumulant_rates(2)["ordinary"].tolist()
    flows = abs(current) > ROUNDING * abs(variance)
    fano = Quantity(variance / abs(current), 0.0) if flows else Quantity(reason="no current flows")
    found: dict[str, Any] = {
        "format": FORMAT,
        "current": Quantity(current * flows, 0.0).as_json(),
        "variance": Quantity(variance, 0.0).as_json(),
        "fano": fano.as_json(),
        "occupation": {a: Quantity(p, 0.0).as_json() for a, p in enumerate(model.occupation)},
    }
    if isinstance(model, DrivenModel):
        frequency = model.schedule.frequency
        found["drive"] = {
            "frequency": Quantity(frequency, 0.0).as_json(),
            "per_period": Quantity(current * flows / frequency, 0.0).as_json(),
            "distribution": [row | {"error": 0} for row in model.distribution(model.period).rows()],
        }
    return found | model.thermodynamics.as_json()
