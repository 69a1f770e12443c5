"""The scatter of a frame around its mean, as an exponential family: ln p = features · natural.

A likelihood then needs only the sums of the features in each class, whatever the parameters do.
Means have the shape (records, classes, channels), and the last class is that of outliers.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import gammaln

OUTLIER_WIDTH = 3  # times the range of the levels and their noise
FEWEST_PHOTONS = 1e-9
_PRODUCTS = {channels: np.triu_indices(channels) for channels in (1, 2)}


class FrameNoise(ABC):
    @abstractmethod
    def features(self, readings: np.ndarray) -> np.ndarray:
        """Of (frames, channels); (frames, features). The first is one."""

    @abstractmethod
    def natural(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        """(records, classes, features)."""

    @abstractmethod
    def expected(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        """The mean of each feature whose factor can change."""


class ShotNoise(FrameNoise):
    """Independent Poisson numbers. An outlier's are geometric."""

    def features(self, readings: np.ndarray) -> np.ndarray:
        factorials = gammaln(readings + 1).sum(axis=1)
        return np.column_stack([np.ones(len(readings)), readings, factorials])

    def natural(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        means = means + FEWEST_PHOTONS
        constant, minus = -means.sum(axis=-1, keepdims=True), -np.ones((*means.shape[:2], 1))
        found = np.concatenate([constant, np.log(means), minus], axis=-1)
        wide = OUTLIER_WIDTH * (means[:, -1] + 1)
        found[:, -1] = np.column_stack(
            [-np.log1p(wide).sum(axis=-1), -np.log1p(1 / wide), np.zeros(len(wide))]
        )
        return found

    def expected(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        return np.pad(means, [(0, 0), (0, 0), (1, 1)], constant_values=1)


class GaussianNoise(FrameNoise):
    """In one channel or two. An outlier's is far wider."""

    def features(self, readings: np.ndarray) -> np.ndarray:
        first, second = _PRODUCTS[readings.shape[1]]
        products = readings[:, first] * readings[:, second]
        return np.column_stack([np.ones(len(readings)), readings, products])

    def natural(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        covariances, size = covariances.copy(), means.shape[-1]
        width = np.ptp(means, axis=1).max(axis=-1) ** 2 + np.einsum("rii->r", covariances[:, -1])
        covariances[:, -1] = OUTLIER_WIDTH**2 * width[:, None, None] * np.eye(size)
        a, b, d = (covariances[..., i, j] for i, j in ((0, 0), (0, -1), (-1, -1)))
        if size == 1:
            x = means[..., 0]
            return np.stack([-(x**2 / a + np.log(2 * np.pi * a)) / 2, x / a, -0.5 / a], axis=-1)
        determinant, x, y = a * d - b**2, means[..., 0], means[..., 1]
        xx, xy, yy = d / determinant, -b / determinant, a / determinant
        p, q = xx * x + xy * y, xy * x + yy * y
        constant = -(p * x + q * y + np.log(4 * np.pi**2 * determinant)) / 2
        return np.stack([constant, p, q, -xx / 2, -xy, -yy / 2], axis=-1)

    def expected(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        first, second = _PRODUCTS[means.shape[-1]]
        products = means[..., first] * means[..., second] + covariances[..., first, second]
        return np.concatenate([np.ones((*means.shape[:2], 1)), means, products], axis=-1)
