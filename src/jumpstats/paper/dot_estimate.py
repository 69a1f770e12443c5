"""The paper's own way to the four rates of its dot."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from jumpstats.app.prepare import prepare
from jumpstats.app.settings import Settings
from jumpstats.counting.dwells import JumpTally
from jumpstats.paper.dot import Estimates
from jumpstats.rates.dwell_rates import seen_rates
from jumpstats.records import Counts, Samples
from jumpstats.sensors.histogram import photon_histogram
from jumpstats.sensors.photon_counter import POISSON_UP_TO
from jumpstats.support.errors import InputError
from jumpstats.theory.detectors import Integrating
from jumpstats.theory.optics import photon_distribution, two_state_dot


def estimate_dot(counts: Samples, dataset: str, deleted: float, threshold: int | None) -> Estimates:
    """As the paper does: photon rates from the histogram, tunnelling rates from waiting times.

    Each depends a little on the other, so both are solved together. The waiting times are
    corrected for the detector, since at face value they put the rates 3 % low.
    """
    # The paper's model is one of Poisson photons, and the stage before has marked the gaps.
    counts = replace(counts, shot_noise=True) if isinstance(counts, Counts) else counts
    signal = prepare(counts, Settings(bin=counts.dt, thresholds=threshold, keep_gaps=True))
    mixture = signal.mixture
    if not mixture or len(signal.labels) != 2 or mixture.sensor.means[0] > POISSON_UP_TO:
        raise InputError(
            f"the paper's figures need two levels and at most {POISSON_UP_TO} photons per bin. "
            "Give narrower `bins`."
        )
    tally, histogram, dt = JumpTally.of(signal), photon_histogram(mixture.samples), float(signal.dt)
    n, jumps = np.arange(len(histogram)), ([1, 0], [0, 1])
    if not tally.rates[jumps].all():
        raise InputError("the record doesn't jump both ways at the reference setting.")
    bright, dark = mixture.sensor.means / dt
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
    rate_in, rate_out, *light = (float(f"{value:.6g}") for value in found.x * scale)
    emission, background = (rate / (1 - deleted) for rate in light)
    duration = float(len(mixture.samples.recorded()) * signal.dt)
    simulated = signal.source.simulated
    return Estimates(dataset, simulated, duration, rate_in, rate_out, emission, background)
