"""The blocks of a signal that is averaged while the state may change, with Gaussian noise."""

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
    """One bin's propagator, joint with an average below, between and above the `edges`.

    The characteristic function of the average is exp(W Δt + i k levels − k² noise² / 2). Its
    Fourier series converges like a Gaussian, and is integrated term by term. With `instants`, the
    average is that of so many samples, each taken at one instant. Exponents may be stacked.
    """
    low = levels.min() - REACH * noise.max()
    period = levels.max() + REACH * noise.max() - low
    k = 2 * np.pi * np.arange(1 + np.ceil(REACH * period / (2 * np.pi * noise.min())))
    x = np.concatenate([[0], np.clip((edges - low) / period, 0, 1), [1]])
    weights = np.empty((len(x), len(k)), dtype=complex)
    weights[:, 0], turn = x, np.exp(-2j * np.pi * x)[:, None]  # its powers cost less than exp
    weights[:, 1:] = 2j * np.cumprod(np.broadcast_to(turn, (len(x), len(k) - 1)), axis=1) / k[1:]
    weights = np.diff(weights, axis=0)
    phases = 1j * np.outer(k, (levels - low) / period) - np.outer(k, noise / period) ** 2 / 2
    blocks = np.zeros((len(weights), *exponent.shape))
    batch = max(1, 500_000 // exponent.size)
    for first in range(0, len(k), batch):
        part = slice(first, first + batch)
        own = phases[part].reshape(-1, *[1] * (exponent.ndim - 2), len(levels), 1)
        if instants:
            step = np.exp(own / instants) * expm(exponent / instants)
            characteristic = np.linalg.matrix_power(step, instants)
        else:
            characteristic = expm(exponent + own * np.eye(len(levels)))
        parts = np.concatenate([characteristic.real, -characteristic.imag])  # of the real part only
        blocks += np.tensordot(np.hstack([weights[:, part].real, weights[:, part].imag]), parts, 1)
    return np.moveaxis(blocks, 0, -3)
