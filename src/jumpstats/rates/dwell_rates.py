"""Rates from dwell times: at face value, and corrected for what the detector misses and adds."""

import numpy as np

from jumpstats.counting.dwells import JumpTally
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, least_squares_rates
from jumpstats.records.kinds import Signal
from jumpstats.theory.detectors import Binned


def mean_dwell_rates(signal: Signal) -> dict[str, Estimate]:
    """Jumps a → b per time spent in a. With two outcomes that is one over the mean dwell time."""
    tally, labels = JumpTally.of(signal), signal.labels
    errors = np.linalg.norm(tally.rate_replicates(), axis=-1)
    return {
        f"{labels[a]} -> {labels[b]}": Estimate.judged(tally.rates[b, a], errors[b, a])
        for a, b in np.argwhere(tally.rates.T > 0)
    }


def seen_rates(system: System, detector: Binned) -> np.ndarray:
    """What JumpTally.rates would be for this system behind this detector."""
    blocks, trace = detector.blocks(system), system.basis.trace
    before = blocks @ system.stationary
    pairs = (trace @ blocks) @ before.T
    return (pairs - np.diag(pairs.diagonal())) / (before @ trace) / float(detector.dt)


def corrected_dwell_rates(signal: Signal, detector: Binned, start: System) -> dict[str, Estimate]:
    """The rates, one state per level, for which `detector` shows the measured mean dwell times.

    The errors take the detector as known.
    """
    tally, kinetics = JumpTally.of(signal), ConstantRates(start)
    source, target = start.outcomes[np.transpose(list(start.rates))]
    time = tally.time.sum(axis=-1)[source]
    spread = np.sqrt(tally.jumps.sum(axis=-1)[target, source] + 1) / time
    scale = np.maximum(list(kinetics.parameters.current.values()), spread.min())

    def residuals(system: System) -> np.ndarray:
        return (seen_rates(system, detector) - tally.rates)[target, source] / spread

    fastest = np.maximum(20 / (scale * float(detector.dt)), 2)
    deviations = tally.rate_replicates()[target, source] / spread[:, None]
    return least_squares_rates(kinetics, residuals, deviations, scale, (1e-9, fastest))
