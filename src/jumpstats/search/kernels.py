"""The compiled loops behind the automatic choices."""

import numpy as np

from jumpstats.support.compiling import compiled


@compiled(error_model="numpy")
def filter_forward(
    log_chances: np.ndarray, hops: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's level given the bins up to it, and ln p of each bin given those before it."""
    length, size = log_chances.shape
    filtered, surprise, prior = np.empty((length, size)), np.empty(length), start.copy()
    for t in range(length):
        top, total = log_chances[t, 0], 0.0
        for j in range(1, size):
            top = max(top, log_chances[t, j])
        for j in range(size):
            lag = log_chances[t, j] - top
            filtered[t, j] = prior[j] * (np.exp(lag) if lag < 0 else 1.0)
            total += filtered[t, j]
        surprise[t] = top + np.log(total)
        for j in range(size):
            filtered[t, j] /= total
        for j in range(size):
            value = 0.0
            for i in range(size):
                value += hops[j, i] * filtered[t, i]
            prior[j] = value
    return filtered, surprise


@compiled(error_model="numpy")
def smooth_backward(filtered: np.ndarray, hops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's level given all bins, and the expected number of hops [to, from]."""
    length, size = filtered.shape
    chances, hopped = np.zeros((length, size)), np.zeros((size, size))
    chances[-1] = filtered[-1]
    for t in range(length - 2, -1, -1):
        for j in range(size):
            prior = 0.0
            for i in range(size):
                prior += hops[j, i] * filtered[t, i]
            ratio = chances[t + 1, j] / prior
            for i in range(size):
                joint = ratio * hops[j, i] * filtered[t, i]
                chances[t, i] += joint
                hopped[j, i] += joint
    return chances, hopped


@compiled()
def draw_backward(filtered: np.ndarray, hops: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """One path, drawn with its probability given all bins."""
    length, size = filtered.shape
    path, weights = np.empty(length, np.int64), np.empty(size)
    for t in range(length - 1, -1, -1):
        total = 0.0
        for i in range(size):
            total += filtered[t, i] * (hops[path[t + 1], i] if t + 1 < length else 1.0)
            weights[i] = total
        level = 0
        while level < size - 1 and weights[level] < uniform[t] * total:
            level += 1
        path[t] = level
    return path


@compiled(fastmath=True)
def cheapest_offsets(
    cells: np.ndarray, misfit: np.ndarray, first: np.ndarray, block: int, creep: float, leap: float
) -> np.ndarray:
    """Viterbi's path through a grid of offsets, one for each block of samples.

    A sample in cell c costs misfit[c + k] at the offset k, and `first` is the cost of each offset
    at the start. Moving by n costs n² `creep`, or at most `leap`.
    """
    size, blocks = len(first), (len(cells) + block - 1) // block
    cost, moved = first.copy(), np.empty_like(first)
    before, reach = np.empty((blocks, size), np.int16), int(np.sqrt(leap / creep))
    for n in range(blocks):
        best = int(cost.argmin())
        for k in range(size):
            least, source = cost[best] + leap, best
            for j in range(max(k - reach, 0), min(k + reach + 1, size)):
                if cost[j] + creep * (j - k) ** 2 < least:
                    least, source = cost[j] + creep * (j - k) ** 2, j
            moved[k], before[n, k] = least - cost[best], source
        for cell in cells[n * block : (n + 1) * block]:
            row = misfit[cell : cell + size]
            for k in range(size):
                moved[k] += row[k]
        cost, moved = moved, cost
    path, k = np.empty(blocks, np.int64), int(cost.argmin())
    for n in range(blocks - 1, -1, -1):
        path[n], k = k, before[n, k]
    return path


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


@compiled()
def squared_distances(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """From each row of `values` to each row of `levels`."""
    squares = np.zeros((len(values), len(levels)))
    for t in range(len(values)):
        for j in range(len(levels)):
            for k in range(values.shape[1]):
                squares[t, j] += (values[t, k] - levels[j, k]) ** 2
    return squares


@compiled()
def part_means(series: np.ndarray, parts: int) -> np.ndarray:
    """The means of the rows in so many parts of about equal length."""
    means = np.zeros((parts, series.shape[1]))
    for n in range(parts):
        first, last = n * len(series) // parts, (n + 1) * len(series) // parts
        for t in range(first, last):
            for k in range(series.shape[1]):
                means[n, k] += series[t, k] / (last - first)
    return means


@compiled()
def largest(rows: np.ndarray) -> np.ndarray:
    """argmax of each row, which NumPy is slow at if the rows are short."""
    places = np.zeros(len(rows), np.int64)
    for t in range(len(rows)):
        for j in range(1, rows.shape[1]):
            if rows[t, j] > rows[t, places[t]]:
                places[t] = j
    return places
