"""What every law offers."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Values
from jumpstats.models.system import System
from jumpstats.records.stacks.stack import SweepAxis

SLOWEST, FASTEST = 1e-30, 30.0  # jumps per reading; a law's rates are held between these


@dataclass(frozen=True, eq=False)
class Law(Kinetics):
    """Rates as functions of one condition, "axis".

    Attributes
    ----------
    axis : SweepAxis
        Its `name`, its `unit`, and its `values` for the traces that are fitted.
    jumps, time : ndarray, shape (traces, transitions)
        For starting values: each trace's rates are about so many jumps in so many seconds.
    dt : float
        The time between readings.
    options : mapping
        Those options of `sweep` that were given, by name.
    """

    title: ClassVar[str] = ""  # begins a sentence of the report
    meanings: ClassVar[Mapping[str, str]] = {}  # of what is quoted, for the report
    system: System
    axis: SweepAxis
    jumps: np.ndarray
    time: np.ndarray
    dt: float
    options: Mapping[str, Any]

    @abstractmethod
    def log_rates(self, values: Values, x: np.ndarray) -> np.ndarray:
        """ln of the rates in 1/s at these values of the axis; (len(x), transitions)."""

    @property
    def units(self) -> Mapping[str, str]:
        """Of what is quoted."""
        return {}

    def quoted(self, values: Values) -> dict[str, float]:
        """What a user wants to know of the parameters, by name."""
        return {name: values[name] for name in self.parameters.free}

    def exact(self, x: np.ndarray) -> tuple[Kinetics, Values]:
        """The kinetics that the likelihood takes, and their conditions at these places."""
        return self, {"axis": x}

    def extensions(self) -> list[Self]:
        """The same law with further free parameters, for data that demand them."""
        return []

    def meaningless(self, relative_errors: Mapping[str, float]) -> list[str]:
        """What must not be quoted with such errors, though it has a value."""
        return []

    def centre(self, values: Values) -> float | None:
        """A value of the axis that the sweep should have passed."""
        return None

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        logs = np.nan_to_num(self.log_rates(values, conditions["axis"]))
        return np.exp(logs.clip(*np.log(np.divide([SLOWEST, FASTEST], self.dt))))
