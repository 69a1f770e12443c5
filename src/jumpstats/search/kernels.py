"""The compiled loops behind the hum and the baseline."""

import numpy as np

from jumpstats.support.compiling import compiled


@compiled()
def demodulate(values: np.ndarray, turn: float, block: int) -> np.ndarray:
    """Σ values[t] exp(−i turn t) in each block."""
    sums, step = np.zeros((len(values) + block - 1) // block, np.complex128), np.exp(-1j * turn)
    for n in range(len(sums)):
        phase, total = np.exp(-1j * turn * (n * block)), 0j
        for value in values[n * block : (n + 1) * block]:
            total += value * phase
            phase *= step
        sums[n] = total
    return sums


@compiled()
def add_wave(values: np.ndarray, turn: float, block: int, amplitudes: np.ndarray) -> None:
    """Add Re a(t) exp(i turn t), where a runs straight between the middles of the blocks."""
    step, last = np.exp(1j * turn), len(amplitudes) - 1
    phase = 1 + 0j
    for t in range(len(values)):
        place = (t + 0.5) / block - 0.5
        n = max(min(int(place), last - 1), 0)
        slope = amplitudes[min(n + 1, last)] - amplitudes[n]
        values[t] += ((amplitudes[n] + (place - n) * slope) * phase).real
        phase *= step


def part_means(series: np.ndarray, parts: int) -> np.ndarray:
    """The means of the rows in so many parts of about equal length."""
    _add_means(series, means := np.zeros((parts, series.shape[1])))
    return means


@compiled()
def _add_means(series: np.ndarray, means: np.ndarray) -> None:
    parts = len(means)
    for n in range(parts):
        first, last = n * len(series) // parts, (n + 1) * len(series) // parts
        for t in range(first, last):
            for k in range(series.shape[1]):
                means[n, k] += series[t, k] / (last - first)
