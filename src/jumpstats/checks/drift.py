"""Whether a record is the same throughout."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from jumpstats.counting.dwells import JumpTally
from jumpstats.counting.windows import Events
from jumpstats.records.kinds import Signal
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_rate

LEVEL = 0.002
STRONG = 2.5
BLOCK = 20  # jumps in a block, and relaxation times too, so that its neighbour is independent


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
    """Of a block's jump rate and mean level, if its jumps come at random and at constant rates.

    A few blocks can happen to agree far better than that, and any difference would then be drift.
    """
    jumps, time = max(tally.jumps.sum(), 1) / blocks, tally.time.sum() / blocks
    place = np.arange(len(tally.time))
    spread = tally.occupation @ place**2 - (tally.occupation @ place) ** 2
    two_states = 4 * min(spread, 0.25) / jumps  # of the variance survives averaging over a block
    return np.array([jumps / time**2, spread * min(two_states, 1)]) + 1e-300


def find_drift(signal: Signal) -> Drift:
    """Analysis of variance: do long stretches differ more than the short blocks within them imply?

    It assumes no model, so bunching by a hidden state is not taken for drift unless it outlasts a
    block. Many levels can take many jumps to forget where they were, and then get longer blocks.
    """
    steps, rates = Events.of(signal, {}), JumpTally.of(signal, np.empty(0, np.int64)).rates
    relaxation = np.sort(np.linalg.eigvals(np.diag(rates.sum(axis=0)) - rates).real)[1:]
    most = min(len(signal.outcomes), steps.length, *relaxation * signal.duration)
    blocks = 2 ** int(np.log2(np.clip(most / BLOCK, 4, 1024)))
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
