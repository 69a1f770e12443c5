"""Whether a record is the same throughout."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from jumpstats.counting.dwells import JumpTally
from jumpstats.counting.windows import Events
from jumpstats.models.liouvillian import integrated_relaxation, relaxation_rate
from jumpstats.models.system import System
from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import TrapFit
from jumpstats.records.clock import Clock
from jumpstats.records.kinds import Signal
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_rate

LEVEL = 0.002
REPEATS = 20  # relaxation times in the record
STRONG = 2.5


@dataclass(frozen=True, eq=False)
class Drift(Finding):
    """Jumps per second in equal stretches, and the chance of such scatter.

    Of all outcomes, this `outcome` has the `occupation` that differs most between the stretches.
    """

    code = "drift"
    title = "The rates change during the record, so these are averages."
    advice = (
        "Pick a steady stretch in the plot of the rates in time, and analyse it alone with "
        "`start` and `stop`."
    )
    p_value: float
    jump_rate: np.ndarray
    outcome: int
    occupation: np.ndarray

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
            "The record changes as it goes on, by more than chance allows (p = "
            f"{max(self.p_value, 1e-99):.0e}). From one stretch to another, the number of jumps "
            f"per second, both ways together, goes from {show_rate(self.jump_rate.min())} to "
            f"{show_rate(self.jump_rate.max())}. It spends {self.occupation.min():.1%} to "
            f"{self.occupation.max():.1%} of its time in level {self.outcome}. Such drift can pass "
            "for a correlation. If it keeps coming back, it may be a slow hidden state, which "
            "`jumpstats fit` can model. A step of the sensor or the background can look the same "
            "and add a false level; `levels` sets their number."
        )


@dataclass(frozen=True)
class Scatter(Finding):
    """The rates of successive stretches differ, though the jumps show no slow trend."""

    code = "drift"
    advice = (
        "Look at the plot of the rates in time. If a few stretches stand out, leave them out with "
        "`start` and `stop`. If not, `jumpstats fit` looks for a hidden state."
    )
    title = "The rates seem to fluctuate during the record."
    test: str

    @property
    def message(self) -> str:
        return (
            f"The rates of successive stretches scatter more than their error bars ({self.test}). "
            "Either they fluctuate, or the noise does. So the errors of the mean rates may be too "
            "small."
        )


@dataclass(frozen=True)
class SeparateLevels(Finding):
    """The signal jumps often within each of these `groups` of outcomes, and seldom between them."""

    code = "drift"
    title = "The levels may have moved during the record."
    advice = (
        "See in the plot of the signal when that happens, and analyse each part alone with "
        "`start` and `stop`."
    )
    groups: list[list[int]]

    @property
    def message(self) -> str:
        named = ", and ".join(f"between levels {_listed(own)}" for own in self.groups)
        return (
            f"The signal jumps {named}, but too seldom from one group to another for a rate. They "
            "may be the same states before and after a step of the sensor or the background. The "
            "occupations and the counting statistics then mean little."
        )


def _listed(outcomes: list[int]) -> str:
    return f"{', '.join(map(str, outcomes[:-1]))} and {outcomes[-1]}"


def separate_levels(fit: Fit) -> SeparateLevels | None:
    """The test for drift allows for slow rates, and so takes a single step for one of those."""
    system = fit.system
    if fit.traps or len(system.names) != len(fit.labels) or len(fit.labels) < 4:
        return None
    joined = np.eye(len(fit.labels), dtype=bool)
    for pair in system.rates:
        a, b = system.outcomes[list(pair)]
        joined[[a, b], [b, a]] |= fit.rates[system.transition(*pair)].value > 0
    reached = np.unique(np.linalg.matrix_power(joined, len(joined)), axis=0)[::-1]
    groups = [fit.labels[own].tolist() for own in reached if own.sum() > 1]
    return SeparateLevels(groups) if len(groups) > 1 else None


def _least_variances(rates: np.ndarray, shares: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Of the jump rate and the mean level over a long stretch, times its length, at constant rates.

    A few blocks can happen to agree far better than that, and blocks that are shorter than the
    slowest relaxation always do. Any difference between stretches would then be drift. The
    arguments are by state, and `rates` is indexed [to, from].
    """
    shown = rates * (heights[:, None] != heights)
    leaving = shown.sum(axis=0)
    current, heights = leaving @ shares, heights - heights @ shares
    lasting = integrated_relaxation(rates)
    jumps = current + 2 * (leaving - current) @ lasting @ (shown @ shares - current * shares)
    return np.abs([jumps, 2 * heights @ lasting @ (heights * shares)])


def _repeats(system: System, duration: float) -> bool:
    """Whether its slowest switching recurs within the record. If not, it may stand for a drift."""
    relaxation = relaxation_rate(system.liouvillian)
    return len(system.names) == len(system.liouvillian) and relaxation * duration > REPEATS


def drift_of(fit: Fit, signal: Signal) -> Drift:
    """In this `signal` of the fit; or among several sources, in the one that shows most."""
    if not isinstance(fit, TrapFit):
        hidden = len(fit.system.names) > len(fit.labels) and _repeats(fit.system, fit.recorded)
        return find_drift(signal, fit.system if hidden else None)
    each = [find_drift(path) for path in fit.drawn_paths if len(path.labels) > 1]
    worst = min(each, key=lambda drift: drift.p_value)
    return replace(worst, p_value=min(worst.p_value * len(each), 1))


def find_drift(signal: Signal, system: System | None = None, clock: Clock | None = None) -> Drift:
    """Analysis of variance: do long stretches differ more than the short blocks within them imply?

    It assumes no model, so bunching by a hidden state is not taken for drift unless it outlasts a
    block of twenty jumps or more. What the hidden states of a `system` cause is allowed for.
    With the `clock` of a drive, blocks are whole periods.
    """
    steps = Events.of(signal, {})
    periods = clock.frequency * float(steps.length * signal.dt) / 2 if clock else np.inf
    most = min(min(signal.jump_count + 1, steps.length) / 20, periods)
    cuts = steps.divide(blocks := 2 ** int(np.log2(np.clip(most, 4, 1024))))
    if clock:
        first = clock(np.zeros(1))
        times = clock.time_of(first + np.round(clock(cuts * float(signal.dt)) - first))
        cuts = np.rint(times / float(signal.dt)).astype(np.int64)
    tally = JumpTally.of(signal, cuts)
    time = np.maximum(tally.time.sum(axis=0), 1e-300)
    series = (
        np.array([tally.jumps.sum(axis=(0, 1)), np.arange(len(tally.time)) @ tally.time]) / time
    )
    p_values, least = (
        [],
        _least_variances(tally.rates, tally.occupation, np.arange(len(tally.time))),
    )
    if system:
        rates = system.liouvillian.clip(0)
        least = np.maximum(least, _least_variances(rates, system.stationary, system.outcomes))
    least = least * blocks / tally.time.sum() + 1e-300
    for stretches in (n for n in (2, 8, 32, 128) if 2 * n <= blocks):
        grouped = series.reshape(2, stretches, -1)
        between = grouped.mean(axis=2).var(axis=1, ddof=1) * grouped.shape[2]
        within = grouped.var(axis=2, ddof=1).mean(axis=1)
        ratio = between / np.maximum(within, least)
        p_values += list(fdtrc(stretches - 1, blocks - stretches, ratio))
    number = int(np.clip(blocks // 16, 2, 16))
    shown = np.vstack([series[0], tally.time / time]).reshape(-1, number, blocks // number)
    jump_rate, *shares = shown.mean(axis=2)
    a = int(np.ptp(shares, axis=1).round(9).argmax())
    p_value = min(1.0, min(p_values) * len(p_values))
    return Drift(p_value, jump_rate, int(signal.labels[a]), shares[a])
