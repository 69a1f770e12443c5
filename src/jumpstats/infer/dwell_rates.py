"""Rates from dwell times: at face value, and corrected for what the detector misses and adds."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from jumpstats.errors import InputError
from jumpstats.infer.estimate import Estimate, by_transition, propagated_errors
from jumpstats.infer.likelihood.scheme import Scheme
from jumpstats.measure.digitize import Digitized
from jumpstats.measure.dwells import JumpTally
from jumpstats.measure.histogram import photon_histogram
from jumpstats.records.kinds import Signal
from jumpstats.theory.detectors import Binned, Integrating
from jumpstats.theory.optics import photon_distribution, two_state_dot
from jumpstats.theory.system import System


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


@dataclass(frozen=True)
class DotEstimates:
    """Γ_in, Γ_out, Γ_X and Γ_bg in 1/s."""

    rate_in: float
    rate_out: float
    emission: float
    background: float


def estimate_dot(signal: Digitized) -> DotEstimates:
    """As the paper does: photon rates from the histogram, tunnelling rates from waiting times.

    Each depends a little on the other, so both are solved together. The waiting times are
    corrected for the detector, since at face value they put the rates 3 % low.
    """
    if len(signal.levels.means) != 2 or not signal.levels.poissonian:
        raise InputError(
            "the paper's figures need two levels and at most 500 photons per bin. Use narrower "
            "bins, or put 'no' in the sample sheet's column 'figures'."
        )
    tally, histogram, dt = JumpTally.of(signal), photon_histogram(signal.samples), float(signal.dt)
    n, jumps = np.arange(len(histogram)), ([1, 0], [0, 1])
    if not tally.rates[jumps].all():
        raise InputError("the record doesn't jump both ways at the reference setting.")
    bright, dark = signal.levels.means / dt
    scale = np.array([*tally.rates[jumps], bright - dark, max(dark, 1e-3 * bright)])

    def residuals(x: np.ndarray) -> np.ndarray:
        rate_in, rate_out, emission, background = x * scale
        system = two_state_dot(rate_in, rate_out)
        detector = Integrating(signal.dt, [emission + background, background], signal.thresholds)
        expected = photon_distribution(system, detector).at(n) * histogram.sum()
        waits = seen_rates(system, detector)[jumps] / tally.rates[jumps] - 1
        # The waiting times weigh so much that they are met, not traded against the histogram.
        photons = np.sqrt(expected + 0.375) - np.sqrt(histogram + 0.375)
        return np.append(photons, 30 * np.sqrt(histogram.sum()) * waits)

    found = least_squares(residuals, np.ones(4), bounds=(1e-9, 30), diff_step=1e-6, x_scale="jac")
    # Six digits are far more than the data hold, and the same on every processor.
    return DotEstimates(*(float(f"{value:.6g}") for value in found.x * scale))
