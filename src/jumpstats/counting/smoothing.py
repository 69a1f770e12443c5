"""Smoothing a histogram, and how smooth a series of samples is."""

import numpy as np

BLUR_REACH = 4  # standard deviations
MOST_SAMPLES = 1 << 21  # looked at
CERTAIN = 5  # standard errors; a smaller correlation is reported as none


def blur(number: np.ndarray, width: float) -> np.ndarray:
    """A histogram smoothed with a Gaussian of unit height, `width` cells wide."""
    reach = int(BLUR_REACH * width)
    return np.convolve(number, np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2), "same")


def neighbour_correlation(values: np.ndarray) -> tuple[float, float]:
    """The correlation of neighbouring samples, and the relative modulation that it implies."""
    if len(values) < 3:
        return 0.0, 0.0
    x = values[:MOST_SAMPLES].astype(float)
    mean = x.mean()
    x -= mean
    covariance, variance = x[1:] @ x[:-1], x @ x
    if not covariance > CERTAIN * variance / np.sqrt(len(x)):
        return 0.0, 0.0
    return covariance / variance, np.sqrt(covariance / len(x)) / abs(mean or np.inf)
