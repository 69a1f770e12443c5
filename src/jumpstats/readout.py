"""Thresholds and the misreadings p(b|a) that they cause. Measurement and theory share these.

Levels are listed by outcome. Matrices have the reading b as row and the true outcome a as column.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike


def by_outcome(regions: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Reorder what is listed from the lowest signal up, so that each outcome gets its own."""
    rank = np.argsort(np.argsort(-levels, kind="stable"))
    return regions[::-1][rank]


def poisson(mean: float, length: int = 0) -> np.ndarray:
    """Poisson probabilities of 0, 1, 2, …: at least `length` of them, and the whole peak."""
    n = np.arange(length + int(mean + 12 * math.sqrt(mean)) + 40)
    if mean == 0:
        return (n == 0).astype(float)
    log_factorial = np.array([math.lgamma(k + 1) for k in n])
    return np.exp(n * math.log(mean) - mean - log_factorial)


def ambiguous_distribution(mean: float) -> np.ndarray:
    """p_n^amb: the photons of a bin that is bright for a uniformly random share of its time.

    p_n^amb = (1/μ) Σ_{k>n} e^(−μ) μ^k / k!, the third part of Eq. (S24).

    Parameters
    ----------
    mean : float
        μ, the mean number of photons in a bin that is bright throughout. Above zero.

    Returns
    -------
    ndarray, shape (counts,)
        For n = 0, 1, 2, …, until well past μ.

    Examples
    --------
    >>> js.readout.ambiguous_distribution(20)[:3].round(3)
    array([0.05, 0.05, 0.05])
    """
    return np.cumsum(poisson(mean)[::-1])[::-1][1:] / mean


def photon_thresholds(means: ArrayLike) -> np.ndarray:
    """The paper's rule: the n that puts nearest to half of the ambiguous bins at or below it.

    A bin is ambiguous if it holds a jump. The darker level of each neighbouring pair takes the
    part of the background.

    Parameters
    ----------
    means : array_like, shape (outcomes,)
        The mean number of photons per bin at each level, in any order.

    Returns
    -------
    ndarray of int, shape (outcomes − 1,)
        Photons per bin, from the darkest pair up.

    Examples
    --------
    >>> js.readout.photon_thresholds([29.83, 0.029])
    array([14])
    """
    ordered = np.sort(np.asarray(means, dtype=float))
    thresholds = []
    for dark, bright in pairwise(ordered):
        ambiguous = np.convolve(ambiguous_distribution(max(bright - dark, 1e-9)), poisson(dark))
        thresholds.append(np.abs(np.cumsum(ambiguous) - 0.5).argmin())
    return np.array(thresholds, dtype=np.int64)


def photon_confusion(means: ArrayLike, thresholds: ArrayLike) -> np.ndarray:
    """p(b|a) of a photon counter, in bins without a jump (Eq. S26).

    p(b|a) = Σ e^(−μ_a) μ_a^n / n!, summed over the n that read as b. Tails are summed, never
    taken from one, so p = 3e-33 keeps its digits.

    Parameters
    ----------
    means : array_like, shape (outcomes,)
        μ_a, the mean number of photons per bin by outcome, background included.
    thresholds : array_like, shape (outcomes − 1,)
        Photons per bin. A number at or below one reads as the darker level.

    Returns
    -------
    ndarray, shape (outcomes, outcomes)
        The reading b is the row and the true outcome a the column.

    Examples
    --------
    >>> js.readout.photon_confusion([5, 0.1], thresholds=[1]).round(3)
    array([[0.96 , 0.005],
           [0.04 , 0.995]])
    """
    levels = np.asarray(means, dtype=float)
    cuts = np.sort(np.floor(np.atleast_1d(thresholds)).astype(np.int64)) + 1
    length = min(int(cuts[-1]), int(10 * levels.max()) + 1000)
    columns = [[part.sum() for part in np.split(poisson(mean, length), cuts)] for mean in levels]
    regions = np.transpose(columns)
    return by_outcome(regions / regions.sum(axis=0), levels)


def gaussian_regions(levels: np.ndarray, noise: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The weight of each Gaussian peak (columns) below, between and above the sorted `edges`."""
    from scipy.special import ndtr

    x = (np.concatenate([[-np.inf], edges, [np.inf]])[:, None] - levels) / noise
    return np.where(x[:-1] > 0, -np.diff(ndtr(-x), axis=0), np.diff(ndtr(x), axis=0))


def gaussian_confusion(levels: ArrayLike, noise: ArrayLike, thresholds: ArrayLike) -> np.ndarray:
    """p(b|a) from the overlaps of Gaussian histogram peaks (Fig. S1).

    It is the weight of the peak a between the thresholds that enclose the level b.

    Parameters
    ----------
    levels : array_like, shape (outcomes,)
        The centre of each outcome's peak, in any unit.
    noise : float or array_like, shape (outcomes,)
        The standard deviation in that unit, of all peaks or of each.
    thresholds : array_like, shape (outcomes − 1,)
        In that unit.

    Returns
    -------
    ndarray, shape (outcomes, outcomes)
        The reading b is the row and the true outcome a the column.

    Examples
    --------
    >>> js.readout.gaussian_confusion([1, 0], noise=0.25, thresholds=[0.5]).round(3)
    array([[0.977, 0.023],
           [0.023, 0.977]])
    """
    centres = np.asarray(levels, dtype=float)
    edges = np.sort(np.atleast_1d(thresholds))
    return by_outcome(gaussian_regions(centres, np.asarray(noise, dtype=float), edges), centres)
