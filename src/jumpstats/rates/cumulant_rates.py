"""Rates from factorial cumulants, which need no model of the detector."""

import numpy as np

from jumpstats.counting.dwells import JumpTally
from jumpstats.counting.jackknife import replicates
from jumpstats.counting.statistics import measure_cumulants, spread_times
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, by_transition, least_squares_rates
from jumpstats.records.kinds import Signal
from jumpstats.support.transitions import counting_matrix
from jumpstats.theory.model import Model

ORDER = 3
SHORTEST_BINS = 10
SHRINKAGE = 0.2


def cumulant_rates(signal: Signal, kinetics: ConstantRates, start: System) -> dict[str, Estimate]:
    """Fit the ideal model to C_F,2 and C_F,3, and to the share of time in each outcome.

    The mean is left out, since it takes the detector's errors in first order. The shares are
    needed because counting statistics alone can't tell the two rates of a cycle apart.
    """
    tally = JumpTally.of(signal)
    between = 2 * tally.time.sum() / tally.jumps.sum()
    shortest = max(between / 2, SHORTEST_BINS * float(signal.dt))
    times = spread_times(signal.dt, shortest, max(8 * between, 4 * shortest), 5)
    unbroken = int(np.diff(signal.stretches).max()) * signal.dt
    times = [t for t in times if t < tally.time.sum() / 100 and t <= unbroken / 2]
    scale = np.array([start.rates[group[0]] for group in kinetics.groups.values()])
    if not times:
        return by_transition(kinetics, dict.fromkeys(kinetics.groups, Estimate.judged(0, np.inf)))
    count = counting_matrix(None, signal.labels.tolist())
    measured = measure_cumulants(signal, times, ORDER)
    blocks = int(measured.blocks.min())
    data = np.append(measured.factorial[:, 1:], tally.occupation[1:])
    deviations = np.concatenate(
        [
            measured.power_sums["factorial"].replicates(blocks)[:, 1:].reshape(-1, blocks),
            replicates(tally.time, blocks, lambda time: time[1:] / time.sum(axis=0)),
        ]
    )
    covariance = deviations @ deviations.T
    # Neighbouring times are so alike that the bare covariance would magnify second-order errors.
    covariance += SHRINKAGE * np.diag(np.maximum(covariance.diagonal(), 1e-14))
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    scale = np.maximum(scale, 1e-3 * scale.max())

    def residuals(system: System) -> np.ndarray:
        expected = Model(system, count=count).cumulants(times, ORDER).factorial[:, 1:]
        return whiten @ (np.append(expected, system.occupation[1:]) - data)

    return least_squares_rates(kinetics, residuals, whiten @ deviations, scale, (1e-6, 1e3))
