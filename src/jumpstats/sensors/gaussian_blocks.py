"""The blocks of a signal that is averaged while the state may change, with Gaussian noise.

A block is one bin's propagator, joint with an average below, between or above some `edges`. The
characteristic function of the average is exp(W Δt + i k levels − k² noise² / 2). Its Fourier
series converges like a Gaussian, and is integrated term by term.
"""

from collections.abc import Callable

import numpy as np

from jumpstats.support.matrix_series import expm

REACH = 8.5  # a Gaussian is below rounding this many standard deviations out


def averaged_blocks(
    exponent: np.ndarray,
    levels: np.ndarray,
    noise: np.ndarray,
    edges: np.ndarray,
    instants: int = 0,
) -> np.ndarray:
    """With `instants`, the average is that of so many samples, each taken at one instant.

    Exponents may be stacked.
    """

    def characteristic(k: np.ndarray, low: float) -> np.ndarray:
        phases = 1j * np.outer(k, levels - low) - np.outer(k, noise) ** 2 / 2
        own = phases.reshape(-1, *[1] * (exponent.ndim - 2), len(levels), 1)
        if not instants:
            return expm(exponent + own * np.eye(len(levels)))
        return np.linalg.matrix_power(np.exp(own / instants) * expm(exponent / instants), instants)

    return _inverted(characteristic, exponent.shape, levels, noise, edges)


def summed_blocks(
    exponents: np.ndarray,
    amplitudes: np.ndarray,
    lowest: float,
    noise: float,
    edges: np.ndarray,
    aperture: float,
) -> np.ndarray:
    """For a sum of independent sources, each with an exponent of the shape (2, 2), high first.

    The characteristic function is the Kronecker product of theirs. A reading averages over the
    last share `aperture` of its bin.
    """
    before = expm(exponents * (1 - aperture))

    def characteristic(k: np.ndarray, low: float) -> np.ndarray:
        product = np.exp(1j * k * (lowest - low) - (k * noise) ** 2 / 2)[:, None, None]
        phases = 1j * np.outer(amplitudes, k)[..., None, None] * np.diag([1, 0])
        for factor in expm(exponents[:, None] * aperture + phases) @ before[:, None]:
            size = 2 * product.shape[-1]
            product = np.einsum("kab,kcd->kacbd", product, factor).reshape(-1, size, size)
        return product

    ends = lowest + np.array([amplitudes.clip(max=0).sum(), amplitudes.clip(0).sum()])
    return _inverted(characteristic, (2 ** len(amplitudes),) * 2, ends, np.array([noise]), edges)


def _inverted(
    characteristic: Callable[[np.ndarray, float], np.ndarray],
    shape: tuple[int, ...],
    levels: np.ndarray,
    noise: np.ndarray,
    edges: np.ndarray,
) -> np.ndarray:
    """`characteristic` takes wave numbers, and the reading from which the phases count."""
    low = levels.min() - REACH * noise.max()
    period = levels.max() + REACH * noise.max() - low
    k = 2 * np.pi * np.arange(1 + np.ceil(REACH * period / (2 * np.pi * noise.min())))
    x = np.concatenate([[0], np.clip((edges - low) / period, 0, 1), [1]])
    weights = np.empty((len(x), len(k)), dtype=complex)
    weights[:, 0], turn = x, np.exp(-2j * np.pi * x)[:, None]  # its powers cost less than exp
    weights[:, 1:] = 2j * np.cumprod(np.broadcast_to(turn, (len(x), len(k) - 1)), axis=1) / k[1:]
    weights = np.diff(weights, axis=0)
    blocks = np.zeros((len(weights), *shape))
    batch = max(1, 500_000 // int(np.prod(shape)))
    for first in range(0, len(k), batch):
        part = slice(first, first + batch)
        terms = characteristic(k[part] / period, low)
        parts = np.concatenate([terms.real, -terms.imag])  # of the real part only
        blocks += np.tensordot(np.hstack([weights[:, part].real, weights[:, part].imag]), parts, 1)
    return np.moveaxis(blocks, 0, -3)
