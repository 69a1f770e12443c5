"""What a jump within a bin, or a filter, makes of the bins around a jump.

Signals have the shape (bins, channels).
"""

import numpy as np

EDGE_REACH = 3  # bins on either side of a jump whose mean shape is fitted
LONGEST_EDGE = 8  # bins on either side of a jump; a slower filter calls for wider bins
ARRIVED = 0.015  # of a jump
MOST_ON_EDGES = 0.4  # of all bins
TURNS = 4  # of fitting the edges' shape and their times; more hardly change the score


def on_edges(path: np.ndarray, levels: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """The bins around the jumps in which a filtered signal is, on average, still on its way."""
    at = np.flatnonzero(path[1:] != path[:-1]) + 1
    at = at[(at > LONGEST_EDGE + 1) & (at < len(path) - LONGEST_EDGE - 2)]
    marked, jumps = np.zeros(len(path), dtype=bool), levels[path[at]] - levels[path[at - 1]]
    for side, first in ((1, at), (-1, at - 1)) if len(at) else ():
        near = residual[first[:, None] + side * np.arange(LONGEST_EDGE + 2)]
        short = -side * np.einsum("jkc,jc->k", near, jumps) / max(np.vdot(jumps, jumps), 1e-300)
        for k in range(LONGEST_EDGE):
            # Against a later bin, since the level itself may still be off.
            if short[k] - short[k + 2] < ARRIVED or marked.mean() > MOST_ON_EDGES:
                break
            marked[first + side * k] = True
    return marked


def bridged(series: np.ndarray, left_out: np.ndarray) -> np.ndarray:
    """With straight lines over the bins that are left out."""
    missing, kept = np.flatnonzero(left_out), np.flatnonzero(~left_out)
    for column in series.T if len(missing) else ():
        column[missing] = np.interp(missing, kept, column[kept])
    return series


def with_edges(signal: np.ndarray, values: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
    """A `signal` of sharp jumps with the edges that the `values` show, and their cost in ln L.

    All edges share a shape, by least squares. Each may also pay for stating when in its bin it
    lies. Without that, a level that the signal merely passes would be worth its price. The bins
    that pay say nothing of the shape, so the two are fitted in turn.
    """
    jumps = np.diff(signal, axis=0, prepend=signal[:1])
    padded = np.pad(jumps, [(EDGE_REACH, EDGE_REACH), (0, 0)])
    shifted = np.array([padded[k : k + len(jumps)] for k in range(2 * EDGE_REACH)])
    at, left = np.flatnonzero(jumps.any(axis=1)), values - signal
    size = np.linalg.norm(jumps[at], axis=1)
    bins, along = np.append(at - 1, at), np.vstack([jumps[at], -jumps[at]])  # before and after
    size = np.tile(size, 2)
    along, price = along / size[:, None], np.log(np.maximum(size / noise, np.e))
    normal, overlap = _normal_equations(shifted, left)
    worth = np.zeros(len(bins), dtype=bool)
    for _ in range(TURNS):
        paying = np.unique(bins[worth])
        own = _normal_equations(shifted[:, paying], left[paying])
        shape = np.linalg.lstsq(normal - own[0], overlap - own[1])[0]
        residual = left[bins] - np.tensordot(shape, shifted[:, bins], 1)
        towards = np.minimum((residual * along).sum(axis=1), size)
        worth = towards > noise * np.sqrt(2 * price)
    signal = signal + np.tensordot(shape, shifted, 1)
    np.add.at(signal, bins[worth], (along * towards[:, None])[worth])
    return signal, price[worth].sum()


def _normal_equations(columns: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = columns.reshape(len(columns), -1)
    return flat @ flat.T, flat @ target.ravel()
