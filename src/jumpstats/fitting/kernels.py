"""The compiled loops of the likelihood: a long product of small matrices, and its gradient.

`shape` is a tuple as long as the matrices are wide. Its length is part of its type, so each size
is compiled with its loops unrolled.
"""

import numpy as np

from jumpstats.support.compiling import compiled

TINY = 1e-60


@compiled()
def spell_runs(values: np.ndarray, lengths: np.ndarray, alphabet: int) -> np.ndarray:
    """Each run as powers of two: 2^j times the value v becomes the symbol j · alphabet + v."""
    total = 0
    for length in lengths:
        while length:
            total, length = total + 1, length & (length - 1)
    symbols, used = np.empty(total, np.uint16), 0
    for i in range(len(values)):
        length, symbol = lengths[i], values[i]
        while length:
            if length & 1:
                symbols[used] = symbol
                used += 1
            length, symbol = length >> 1, symbol + alphabet
    return symbols


@compiled(fastmath={"contract"})
def forward(
    symbols: np.ndarray, table: np.ndarray, states: np.ndarray, shape: tuple[int, ...]
) -> float:
    """Fill states[n + 1] ∝ table[symbols[n]] @ states[n]. Returns ln of the factor left out."""
    size, log_scale = len(shape), 0.0
    for n in range(len(symbols)):
        symbol, total = symbols[n], 0.0
        for i in range(size):
            value = table[symbol, i, 0] * states[n, 0]
            for j in range(1, size):
                value += table[symbol, i, j] * states[n, j]
            states[n + 1, i] = value
            total += abs(value)
        if not TINY < total < 1 / TINY:
            if not total > 0:
                return -np.inf
            log_scale += np.log(total)
            for i in range(size):
                states[n + 1, i] /= total
    return log_scale


@compiled(fastmath={"contract"}, error_model="numpy")
def backward(
    symbols: np.ndarray,
    table: np.ndarray,
    states: np.ndarray,
    future: np.ndarray,
    gradient: np.ndarray,
    shape: tuple[int, ...],
) -> None:
    """Add ∂ ln L / ∂ table to `gradient`, and carry the row vector `future` back in place."""
    size = len(shape)
    earlier = np.empty(size)
    for n in range(len(symbols) - 1, -1, -1):
        symbol, likelihood, total = symbols[n], 0.0, 0.0
        for j in range(size):
            value = future[0] * table[symbol, 0, j]
            for i in range(1, size):
                value += future[i] * table[symbol, i, j]
            earlier[j] = value
            likelihood += value * states[n, j]
            total += abs(value)
        inverse = 1 / likelihood
        for i in range(size):
            weight = future[i] * inverse
            for j in range(size):
                gradient[symbol, i, j] += weight * states[n, j]
        if not TINY < total < 1 / TINY:
            for j in range(size):
                earlier[j] /= total
        for j in range(size):
            future[j] = earlier[j]


@compiled(error_model="numpy")
def smoothed(
    readings: np.ndarray, table: np.ndarray, start: np.ndarray, trace: np.ndarray
) -> np.ndarray:
    """Each component's share of the likelihood, after each reading."""
    size = len(start)
    shares, state, future = np.empty((len(readings), size)), start.copy(), trace.copy()
    for n in range(len(readings)):
        for i in range(size):
            shares[n, i] = 0.0
            for j in range(size):
                shares[n, i] += table[readings[n], i, j] * state[j]
        total = 1e-300
        for i in range(size):
            total += abs(shares[n, i])
        for i in range(size):
            state[i] = shares[n, i] / total
    for n in range(len(readings) - 1, -1, -1):
        total, scale = 1e-300, 1e-300
        for j in range(size):
            shares[n, j] *= future[j]
            total += shares[n, j]
            state[j] = 0.0
            for i in range(size):
                state[j] += future[i] * table[readings[n], i, j]
            scale += abs(state[j])
        for j in range(size):
            shares[n, j] /= total
            future[j] = state[j] / scale
    return shares


@compiled()
def likeliest_path(readings: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Viterbi's state after each reading. logs[r, to, from] is the logarithm of its matrix."""
    size = logs.shape[1]
    before, path = np.empty((len(readings), size), np.uint8), np.empty(len(readings), np.uint8)
    best, ahead = np.zeros(size), np.empty(size)
    for n in range(len(readings)):
        for i in range(size):
            source = 0
            for j in range(1, size):
                if best[j] + logs[readings[n], i, j] > best[source] + logs[readings[n], i, source]:
                    source = j
            before[n, i], ahead[i] = source, best[source] + logs[readings[n], i, source]
        best, ahead = ahead, best
    state = best.argmax()
    for n in range(len(readings) - 1, -1, -1):
        path[n], state = state, before[n, state]
    return path
