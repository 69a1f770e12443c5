"""Rates from dwell times: at face value, and corrected for what the detector misses and adds."""

import numpy as np

from jumpstats.counting.dwells import JumpTally
from jumpstats.models.scheme import Scheme
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, by_transition, propagated_errors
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
    from scipy.optimize import least_squares  # slow to import

    tally, scheme = JumpTally.of(signal), Scheme(start)
    source, target = start.outcomes[np.transpose(scheme.pairs)]
    time = tally.time.sum(axis=-1)[source]
    spread = np.sqrt(tally.jumps.sum(axis=-1)[target, source] + 1) / time
    scale = np.maximum([start.rates[group[0]] for group in scheme.groups], spread.min())

    def residuals(x: np.ndarray) -> np.ndarray:
        return (seen_rates(scheme.system(x * scale), detector) - tally.rates)[
            target, source
        ] / spread

    fastest = np.maximum(20 / (scale * float(detector.dt)), 2)
    found = least_squares(residuals, np.ones(len(scale)), bounds=(1e-9, fastest), diff_step=1e-5)
    deviations = tally.rate_replicates()[target, source] / spread[:, None]
    errors = propagated_errors(found.jac, deviations) * scale
    estimates = [Estimate.judged(*pair) for pair in zip(found.x * scale, errors, strict=True)]
    return by_transition(scheme, estimates)
