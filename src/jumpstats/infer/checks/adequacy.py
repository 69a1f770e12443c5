"""Whether a fitted model describes its record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtr

from jumpstats.cumulants import Cumulants
from jumpstats.infer.analysis import default_times
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.infer.verdict import guarded_errors
from jumpstats.measure.statistics import MeasuredCumulants, measure_cumulants
from jumpstats.measure.windows import Events
from jumpstats.theory.model import Model
from jumpstats.units import show_time

LEVEL = 0.001
ORDER = 3


@dataclass(frozen=True, eq=False)
class Adequacy:
    """The factorial cumulants of the digitised record, against the fit behind its detector."""

    model: Model
    measured: MeasuredCumulants
    p_value: float
    worst: str

    @staticmethod
    def of(fit: Fit) -> "Adequacy":
        signal, model = fit.signal, fit.model()
        measured = measure_cumulants(signal, default_times(Events.of(signal)), ORDER)
        expected = model.cumulants(measured.times, ORDER, duration=signal.duration)
        errors = guarded_errors(measured, expected)
        pulls = np.abs(measured.factorial - expected.factorial) / errors
        chances = np.where(measured.biased, 1, 2 * stdtr(measured.blocks[:, None] - 1, -pulls))
        i, m = np.unravel_index(chances.argmin(), chances.shape)
        worst = f"order {m + 1} at t = {show_time(measured.times[i])} is {pulls[i, m]:.1f} σ off"
        return Adequacy(model, measured, min(1.0, chances[i, m] * chances.size), worst)

    @cached_property
    def expected(self) -> Cumulants:
        return self.model.cumulants(self.measured.times, self.measured.order)

    @property
    def describes_data(self) -> bool:
        return self.p_value >= LEVEL
