"""An analog low pass in front of the average over each bin, solved exactly from bin to bin.

With time in bins, H(s) = Σ r/(s − p) is a sum of modes x′ = p x + u. Integrating that over a bin
gives the mean of the output as ū + Σ (r/p) Δx. No finer grid is needed, whatever the cutoff.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.sensors.trajectory import Trajectory

MOST_POLES = 10  # the steepest of laboratory filters; beyond it the modes cancel ever more digits


@dataclass(frozen=True)
class Lowpass:
    """An RC filter if it has one pole, else a Bessel filter. `cutoff` is at −3 dB, in hertz."""

    poles: int
    cutoff: float

    def modes(self, dt: Fraction) -> tuple[np.ndarray, np.ndarray]:
        """The poles p per bin, and their weights r/p. One stands for both of a conjugate pair."""
        from scipy.signal import besselap

        _, poles, gain = besselap(self.poles, norm="mag")
        poles = np.sort_complex(np.asarray(poles, complex))
        apart = poles[:, None] - poles + np.eye(self.poles)
        weights = gain / apart.prod(axis=1) / poles
        copies = np.where(np.isclose(poles.imag, 0), 1, 2 * (poles.imag > 0))
        per_bin = poles * (2 * math.pi * self.cutoff * float(dt))
        return per_bin[copies > 0], (weights * copies)[copies > 0]

    def readings(
        self,
        path: Trajectory,
        dt: Fraction,
        levels: np.ndarray,
        noise: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """The mean output in each bin, for `levels` plus white noise, both by outcome.

        `noise` is what a bin would show with no filter. In a bin with a jump, its variance is the
        mean of the two. The filter starts settled on the first level and its noise.
        """
        from scipy.signal import lfilter

        poles, weights = self.modes(dt)
        first, step = levels[path.outcomes[0]], float(dt)
        signal = levels - first  # so that the modes start at rest, and integrals keep their digits
        integrals = path.integral(signal), path.integral(noise**2)
        jump_times, jump_sizes = path.times[1:-1] / step, np.diff(signal[path.outcomes])
        with_mean = np.append(0, poles)  # ū is the drive of a mode that doesn't decay
        mixing = _noise_mixing(with_mean, one_bin=True)
        state = noise[path.outcomes[0]] * _drawn(_noise_mixing(poles, one_bin=False), 1, rng)[:, 0]
        parts = []
        for edges in path.bins(dt):
            mean, variance = (
                np.diff(np.interp(edges * step, path.times, integral)) / step
                for integral in integrals
            )
            white = np.sqrt(variance) * _drawn(mixing, len(mean), rng)
            values = first + mean + white[0].real
            earlier = jump_times.searchsorted(edges)
            at_start, jumps = signal[path.outcomes[earlier[:-1]]], slice(earlier[0], earlier[-1])
            whole, fraction = np.divmod(jump_times[jumps], 1)
            for k, (pole, weight) in enumerate(zip(poles, weights, strict=True)):
                drive = white[k + 1] + at_start * np.expm1(pole) / pole
                since = jump_sizes[jumps] * np.expm1(pole * (1 - fraction)) / pole
                np.add.at(drive, whole.astype(np.int64) - edges[0], since)
                mode = lfilter([1], [1, -np.exp(pole)], np.append(state[k], drive))
                values += (weight * (np.expm1(pole) * mode[:-1] + drive)).real
                state[k] = mode[-1]
            parts.append(values)
        return np.concatenate(parts)


def _noise_mixing(poles: np.ndarray, one_bin: bool) -> np.ndarray:
    """A root of the covariance of ∫ exp(p t) dW, over one bin or all the past.

    The real parts of all poles come first, then the imaginary ones.
    """

    def integral(rates: np.ndarray) -> np.ndarray:
        if not one_bin:
            return -1 / rates
        return np.divide(np.expm1(rates), rates, out=np.ones_like(rates), where=rates != 0)

    plain, crossed = (integral(poles[:, None] + other) for other in (poles, poles.conj()))
    total, difference = (plain + crossed) / 2, (plain - crossed) / 2
    covariance = np.block([[total.real, difference.imag], [total.imag, -difference.real]])
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(variances.clip(0)) @ axes.T


def _drawn(mixing: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Complex, of shape (poles, size)."""
    real, imaginary = np.split(mixing @ rng.standard_normal((size, len(mixing))).T, 2)
    return real + 1j * imaginary
