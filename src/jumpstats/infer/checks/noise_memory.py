"""Whether the noise of neighbouring bins is correlated, as it is behind a low-pass filter."""

import numpy as np

from jumpstats.measure.binning import rebin
from jumpstats.measure.measurement import Measurement
from jumpstats.records.kinds import Samples
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.theory.system import System

NOTICEABLE = 0.1
_BINS = 200_000


def noise_correlation(signal: Measurement, system: System) -> float:
    """The correlation of neighbouring residuals beyond what the fitted model makes; else zero.

    Misread and ambiguous bins correlate residuals a little even with white noise. A short
    simulation of the fitted model says by how much.
    """
    mixture = signal.mixture
    if not mixture or mixture.sensor.spreads.max() < 0.01 * -np.diff(mixture.sensor.means).max():
        return 0.0  # no noise to speak of
    values = _beginning(mixture.samples)
    seen = _residual_correlation(values, signal.thresholds)
    if seen < max(NOTICEABLE, 4 / np.sqrt(len(values))):
        return 0.0
    path = draw_trajectory(system, float(_BINS // 4 * signal.dt), np.random.default_rng(0))
    twin = rebin(signal.sensor.record(path, np.random.SeedSequence(1)), signal.dt)
    assert isinstance(twin, Samples)
    white = _beginning(twin)
    excess = seen - max(_residual_correlation(white, signal.thresholds), 0)
    return excess if excess > NOTICEABLE else 0.0


def bins_to_forget(correlation: float) -> int:
    """How many bins to merge for the noise to be nearly white again."""
    return int(np.ceil(3 * (1 + correlation) / (1 - min(correlation, 0.95))))


def _beginning(samples: Samples) -> np.ndarray:
    return samples.recorded()[:_BINS].astype(float)


def _residual_correlation(values: np.ndarray, thresholds: np.ndarray) -> float:
    region = np.searchsorted(thresholds, values)
    means = np.bincount(region, values) / np.maximum(np.bincount(region), 1)
    residuals = values - means[region]
    # Bins next to a jump are on their way; only the inside of a dwell shows the noise alone.
    same = region[1:] == region[:-1]
    inside = 1 + np.flatnonzero(same[:-2] & same[1:-1] & same[2:])
    first, second = residuals[inside], residuals[inside + 1]
    if len(inside) < 10 or not first.std() * second.std() > 0:
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])
