"""The smooth spectrum of a residual, and how probable the residual is as noise of that spectrum.

Series have the shape (bins, channels). The cosine transform takes them as mirrored at their ends,
so a drift makes no edge there. The probability is Whittle's approximation.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

BAND_RATIO = 1.3  # of a band's highest frequency to its lowest
FEWEST_IN_BAND = 6  # coefficients
MOST_BANDS = 32  # of equal width, which resolve the steep edge of a filter
REWEIGHTINGS = 4  # of a least-squares fit to the bands, which then is the likeliest one
BURST_BINS = 32  # the stretch over which the size of the noise may change
BURST_COST = 2.5  # in ln L, to state that size
# The share of samples that are outliers, and how many times wider than the rest they scatter.
TAILS = ((0.0, 1.0), (0.002, 10.0), (0.05, 3.0))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The `coefficients` of a series, and their mean square in bands between `edges`."""

    coefficients: np.ndarray
    edges: np.ndarray
    power: np.ndarray

    @staticmethod
    def of(series: np.ndarray) -> "Spectrum":
        coefficients, edges = transform(series), [1]
        while edges[-1] < len(series):
            width = min(edges[-1] * (BAND_RATIO - 1), len(series) / MOST_BANDS)
            edges.append(edges[-1] + max(int(width), FEWEST_IN_BAND))
        bounds = np.array([*edges[: max(len(edges) - 2, 1)], len(series)])
        squares = np.add.reduceat((coefficients**2).mean(axis=1), bounds[:-1])
        return Spectrum(coefficients, bounds, squares / np.diff(bounds) + 1e-24)

    def spread(self, by_band: np.ndarray) -> np.ndarray:
        """Values by band, interpolated to every coefficient."""
        middles = np.sqrt(self.edges[1:] * self.edges[:-1])
        return np.interp(np.arange(len(self.coefficients)), middles, by_band)

    @property
    def variances(self) -> np.ndarray:
        return np.exp(self.spread(np.log(self.power)))


def transform(series: np.ndarray) -> np.ndarray:
    return fft.dct(series, axis=0, norm="ortho")


def restore(coefficients: np.ndarray) -> np.ndarray:
    return fft.idct(coefficients, axis=0, norm="ortho")


def quick_length(length: int) -> int:
    """The longest length up to this one whose transform is quick."""
    return int(fft.prev_fast_len(length, real=True))


def log_density(residual: np.ndarray, clipped: np.ndarray | None = None) -> float:
    """ln p of a series as noise of any smooth spectrum, with outliers or bursts if that helps.

    Bins that are `clipped` say nothing of the noise, and are left out.
    """
    residual = residual[: quick_length(len(residual))]
    spectrum = Spectrum.of(residual - residual.mean(axis=0))
    variances = spectrum.variances
    white = restore(spectrum.coefficients / np.sqrt(variances)[:, None])
    if clipped is not None and np.count_nonzero(~clipped[: len(white)]) >= BURST_BINS:
        white = white[~clipped[: len(white)]]
    squares = white.ravel() ** 2
    blocks = squares[: len(squares) // BURST_BINS * BURST_BINS].reshape(-1, BURST_BINS)
    local = blocks.mean(axis=1) + 1e-12
    # Each stretch has the usual size of noise, or pays for its own.
    usual = float(np.median(local)) if len(local) else 1.0
    own = (np.log(local) + 1) * BURST_BINS / 2 + BURST_COST
    bursts = np.minimum(own, (np.log(usual) + local / usual) * BURST_BINS / 2).sum()
    costs = [bursts + squares[blocks.size :].sum() / 2, *(_tail_cost(squares, *t) for t in TAILS)]
    return -float(min(costs) + len(squares) * np.log(variances).mean() / 2)


def _tail_cost(squares: np.ndarray, share: float, width: float) -> float:
    """−ln p of values of which a `share` scatter `width` times as far as the rest."""
    if not share:
        return (np.log(squares.mean() + 1e-300) + 1) * len(squares) / 2
    variance = np.median(squares[:: 1 + len(squares) // 5000]) / 0.455 + 1e-12  # χ²'s median
    half = squares / (2 * variance)
    cost = np.minimum(half - np.log1p(-share), half / width**2 + np.log(width / share))
    return float(cost.sum() + np.log(variance) * len(squares) / 2)


@dataclass(frozen=True)
class Lorentzian:
    """A process that relaxes at `speed` per bin, on white noise of the variance `floor`.

    `gain` is what it adds to ln L, against white noise alone.
    """

    speed: float
    variance: float
    floor: float
    gain: float

    @staticmethod
    def fitted_to(series: np.ndarray) -> "Lorentzian":
        """The likeliest one, for a series of the shape (bins,)."""
        spectrum = Spectrum.of(series[: quick_length(len(series)), None])
        sizes, power, length = np.diff(spectrum.edges), spectrum.power, spectrum.edges[-1]
        turns = np.pi * np.sqrt(spectrum.edges[1:] * spectrum.edges[:-1]) / length
        speeds = np.geomspace(1 / length, 2, 3 * int(length).bit_length())[:, None]
        shapes = np.sinh(speeds) / (np.cosh(speeds) - np.cos(turns))
        terms, model = np.stack([shapes, np.ones_like(shapes)], axis=1), power
        for _ in range(REWEIGHTINGS):
            weighted = terms * (sizes / model**2)[..., None, :]
            normal = weighted @ terms.swapaxes(1, 2)
            heights = (np.linalg.pinv(normal) @ (weighted @ power)[..., None]).clip(0)
            model = (heights * terms).sum(axis=1) + 1e-3 * power.min()
        costs = (power / model + np.log(model)) @ sizes / 2
        best, mean = costs.argmin(), np.average(power, weights=sizes)
        (variance, floor), white = heights[best, :, 0], (1 + np.log(mean)) * sizes.sum() / 2
        return Lorentzian(speeds[best, 0], variance, floor, white - costs[best])
