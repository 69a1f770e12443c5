"""More than two analog channels on one system, as the two combinations that show its jumps.

Up to three levels lie in a plane, so nothing is lost for them, and little for more.
"""

import numpy as np

from jumpstats.records.kinds import as_complex

LOOKED_AT = 1 << 18  # samples
NOISE_SHARE = 0.8  # of the steps from one sample to the next are taken for noise
SPIKE = 1e-3  # the share of the steps that is taken for spikes
FEWEST_STEPS = 200


def combined(channels: np.ndarray) -> np.ndarray:
    """From (samples, channels) to complex values in units of the noise; NaN where any is."""
    values = channels[np.isfinite(channels).all(axis=1)][:LOOKED_AT].astype(float)
    if len(values) < 2 * channels.shape[1]:
        return as_complex(channels[:, 0], channels[:, 1]) + 0 * channels.sum(axis=1)
    scale = values.std(axis=0) + 1e-300
    steps = np.diff(values / scale, axis=0) / np.sqrt(2)
    whitening = _whitening(_within(steps @ (first := _whitening(steps)), NOISE_SHARE))
    whitening = first @ whitening
    means, scatter = values / scale @ whitening, np.zeros((len(scale), len(scale)))
    # Steps between means of 1, 4, 16, … samples show the jumps, and hardly any drift.
    while not scatter.any() or len(means) > FEWEST_STEPS:
        steps = _within(np.diff(means, axis=0), 1 - SPIKE)
        scatter += steps.T @ steps / len(steps) + 1e-300
        means = means[: len(means) // 4 * 4].reshape(-1, 4, len(scale)).sum(axis=1) / 2
    weights = whitening @ np.linalg.eigh(scatter)[1][:, :-3:-1]
    # Each rises with the first channel, so that the outcomes keep its order.
    weights *= np.where(np.cov(values / scale, rowvar=False)[0] @ weights < 0, -1, 1)
    return as_complex(*((channels - values.mean(axis=0)) / scale @ weights).T)


def _whitening(steps: np.ndarray) -> np.ndarray:
    """A channel that is constant, or follows from the others, gets no weight."""
    variances, directions = np.linalg.eigh(steps.T @ steps / len(steps))
    sizes = np.where(variances > 1e-10 * variances.max(), np.abs(variances) + 1e-300, np.inf)
    return directions * sizes**-0.5


def _within(steps: np.ndarray, share: float) -> np.ndarray:
    sizes = (steps**2).sum(axis=1)
    return steps[sizes <= np.quantile(sizes, share)]
