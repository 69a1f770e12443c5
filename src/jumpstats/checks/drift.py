"""Whether a record is the same throughout."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from jumpstats.counting.dwells import JumpTally
from jumpstats.counting.windows import Events
from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import Signal
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_rate

LEVEL = 0.002
STRONG = 2.5


@dataclass(frozen=True, eq=False)
class Drift(Finding):
    """Jumps per second and the mean outcome in equal stretches, and the chance of such scatter."""

    code = "drift"
    p_value: float
    jump_rate: np.ndarray
    mean_outcome: np.ndarray

    @property
    def found(self) -> bool:
        return self.p_value < LEVEL

    @property
    def strong(self) -> bool:
        """So large that no allowance for it can be trusted."""
        return self.found and self.jump_rate.max() > STRONG * self.jump_rate.min()

    @property
    def message(self) -> str:
        return (
            f"The record changes as it goes (p = {max(self.p_value, 1e-99):.0e}): between "
            f"stretches, jumps come at {show_rate(self.jump_rate.min())} to "
            f"{show_rate(self.jump_rate.max())} and the mean level, counted from 0, runs from "
            f"{self.mean_outcome.min():.3g} to {self.mean_outcome.max():.3g}. Drift looks like a "
            "correlation. The rates in time show when it happens. Analyse a shorter stretch with "
            "`start` and `stop`."
        )


def _least_variances(tally: JumpTally, blocks: int) -> np.ndarray:
    """Of the jump rate and the mean level, per block of a long stretch, at constant rates.

    A few blocks can happen to agree far better than that, and blocks that are shorter than the
    slowest relaxation always do. Any difference between stretches would then be drift.
    """
    rates, shares, height = tally.rates, tally.occupation, np.arange(len(tally.time))
    leaving = rates.sum(axis=0)
    current, height = leaving @ shares, height - height @ shares
    # The autocorrelations, integrated over all lags by the generator's pseudoinverse.
    lasting = np.linalg.pinv(np.diag(leaving) - rates)
    jumps = current + 2 * (leaving - current) @ lasting @ (rates @ shares - current * shares)
    level = 2 * height @ lasting @ (height * shares)
    return np.abs([jumps, level]) * blocks / tally.time.sum() + 1e-300


def drift_of(fit: Fit, signal: Signal) -> Drift:
    """In this `signal` of the fit; or among several sources, in the one that shows most."""
    if not isinstance(fit, TrapFit):
        return find_drift(signal)
    each = [find_drift(path) for path in fit.drawn_paths if len(path.labels) > 1]
    worst = min(each, key=lambda drift: drift.p_value)
    return replace(worst, p_value=min(worst.p_value * len(each), 1))


def find_drift(signal: Signal) -> Drift:
    """Analysis of variance: do long stretches differ more than the short blocks within them imply?

    It assumes no model, so bunching by a hidden state is not taken for drift unless it outlasts a
    block of twenty jumps or more.
    """
    steps = Events.of(signal, {})
    blocks = 2 ** int(np.log2(np.clip(min(signal.jump_count + 1, steps.length) / 20, 4, 1024)))
    tally = JumpTally.of(signal, steps.divide(blocks))
    time = np.maximum(tally.time.sum(axis=0), 1e-300)
    series = (
        np.array([tally.jumps.sum(axis=(0, 1)), np.arange(len(tally.time)) @ tally.time]) / time
    )
    p_values, least = [], _least_variances(tally, blocks)
    for stretches in (n for n in (2, 8, 32, 128) if 2 * n <= blocks):
        grouped = series.reshape(2, stretches, -1)
        between = grouped.mean(axis=2).var(axis=1, ddof=1) * grouped.shape[2]
        within = grouped.var(axis=2, ddof=1).mean(axis=1)
        ratio = between / np.maximum(within, least)
        p_values += list(fdtrc(stretches - 1, blocks - stretches, ratio))
    shown = series.reshape(2, int(np.clip(blocks // 16, 2, 16)), -1).mean(axis=2)
    return Drift(min(1.0, min(p_values) * len(p_values)), *shown)
