"""The rates in each part of a period, as the jumps show them, beside the fitted ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.models.periodic import TURN
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.estimate import Estimate
from jumpstats.support.display import Displayed
from jumpstats.support.matrix_series import expm

PARTS = 24
SHARP = 2.0  # the factor by which a rate changes from one class to the next at a step
ROOM = 0.05  # of a rate; a reading that holds a step is no more exact than that
FEWEST_EXPECTED = 5  # jumps in a part, for it to be tested
UNKNOWN = Estimate(np.nan, np.nan, "undetermined")


@dataclass(frozen=True, eq=False, repr=False)
class RatesInPhase(Displayed):
    """The rates over one period.

    Attributes
    ----------
    edges : ndarray, shape (parts + 1,)
        The phases at which the parts begin, and the last one ends, in radians.
    rates : dict of str to list of Estimate
        In 1/s, by transition. `fitted` has the fitted shape's mean in each part.
    p_value : float
        The chance of so large a departure from that shape, if it is right.

    Examples
    --------
    >>> found = js.analyze(trace, drive="50Hz").drive.rates
    >>> list(found.rates), found.p_value > 0.001
    (['0 -> 1', '1 -> 0'], True)
    """

    edges: np.ndarray
    rates: dict[str, list[Estimate]]
    fitted: dict[str, np.ndarray]
    p_value: float

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "phase": self.edges[k : k + 2].mean(),
                "start": self.edges[k],
                "stop": self.edges[k + 1],
            }
            | {"transition": name, "rate": rate.value, "error": rate.error, "below": rate.below}
            | {"model": self.fitted[name][k]}
            for name, rates in self.rates.items()
            for k, rate in enumerate(rates)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"parts": len(self.edges) - 1, "transitions": list(self.rates)}


def rates_in_phase(fit: DrivenFit) -> RatesInPhase:
    """The fitted rate, times the jumps of a drawn path over those that the fit expects there."""
    edges = fit.likelihood.kinetics.classes.edges
    member = fit.system.outcomes == np.arange(len(fit.labels))[:, None]
    firsts, tally = _first_classes(fit), fit.tally
    visits = tally.sum(axis=1)[:, None] + 1e-9  # a state that a part never sees still has rates
    seen, expected, true = (
        np.add.reduceat(member @ each @ member.T, firsts)
        for each in (
            tally,
            expm(fit.generators * fit.bin) * visits,
            fit.generators * visits,
        )
    )
    readings = expected.sum(axis=1, keepdims=True)
    rates, fitted, pulls = {}, {}, []
    for name, (a, b) in zip(fit.rates, np.argwhere(fit.system.outcome_rates.T > 0), strict=True):
        whole, n, mean = fit.rates[name], seen[:, b, a], expected[:, b, a]
        if not whole.value > 0:
            continue
        fitted[name] = true[:, b, a] / readings[:, 0, a]
        time = np.where(
            fitted[name] > 0, mean / (fitted[name] + 1e-300), readings[:, 0, a] * fit.bin
        )
        # Through noise, the jumps of a drawn path say less than so many that were seen.
        worth = min((whole.value / whole.error) ** 2 / max(n.sum(), 1), 1)
        found = (
            Estimate.counted(worth * x, worth * t) if t > fit.bin else UNKNOWN
            for x, t in zip(n, time, strict=True)
        )
        rates[name] = list(map(fit.judged, found))
        tested = mean > FEWEST_EXPECTED
        pulls += ((n - mean)[tested] / np.sqrt(mean + (ROOM * mean) ** 2)[tested]).tolist()
    chance = float(chdtrc(len(pulls), np.sum(np.square(pulls)))) if pulls else 1.0
    return RatesInPhase(TURN * np.append(edges[firsts], 1), rates, fitted, chance)


def _first_classes(fit: DrivenFit) -> np.ndarray:
    """Of each part. They are about even, but none reaches across a step."""
    edges = fit.likelihood.kinetics.classes.edges[:-1]
    rates = np.abs(fit.generators) + 1 / fit.recorded
    changes = np.abs(np.log(rates / np.roll(rates, 1, axis=0))).max(axis=(1, 2))
    steep = changes > np.log(SHARP)
    peaks = steep & (changes >= np.roll(changes, 1)) & (changes > np.roll(changes, -1))
    # A step within a class shows at both of its ends.
    steps = np.flatnonzero(steep & (peaks | np.roll(peaks, 1) | np.roll(peaks, -1)))
    even = np.abs(edges[:, None] - np.arange(PARTS) / PARTS).argmin(axis=0)
    clear = np.abs(edges[even, None] - edges[steps]).min(axis=1, initial=1) > 0.5 / PARTS
    return np.union1d(np.append(0, steps), even[clear])
