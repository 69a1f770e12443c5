"""What a converter's rounding and its rails do to noise, which must not pass for levels."""

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

MOST_CODES = 64  # with more, rounding is far finer than anything that could be a level
LOOKED_AT = 1 << 17  # samples
DITHER = 0.6  # codes; Gaussian noise of this width leaves no ripple in a histogram of whole numbers
RESTING = 0.4  # codes²: the mean square change between samples, below which they dwell on codes
WANDERING = 1.2  # times that, over two samples; white noise gives 1, and slow noise √2
NEIGHBOURS = 1.5  # codes
CLIPPED_SHARE = 0.005  # of the samples at a rail, from which on it matters
PILE_UP = 10  # times as many as on the values next to it
LEAST_KEPT = 0.005  # of a level's samples inside the rail, to tell its noise by
DEFAULT_NOISE = 0.05  # of a jump, for a level that lies beyond it
WITHIN_REACH = 3.5  # deviations; from a level further off, only a jump leads to the rail
MEMORY_LEVEL = 1e-4
FEWEST_JUMPS = 20


def undo_rounding(values: np.ndarray) -> tuple[np.ndarray, float]:
    """The values, with seeded noise on each channel that a coarse converter has rounded.

    Noise that is slow and smaller than a code still dwells on the codes. Levels must then lie
    further apart than the second result.
    """
    blurred, rng, closest = values, np.random.default_rng(0), 0.0
    for k, column in enumerate(values.T):
        codes, index = np.unique(column[:LOOKED_AT], return_inverse=True)
        if 2 < len(codes) <= min(MOST_CODES, len(index) // 4) and not _are_states(index):
            blurred, code = blurred.copy(), float(np.median(np.diff(codes)))
            blurred[:, k] += rng.normal(0, DITHER * code, len(values))
            near, further = (np.mean((index[lag:] - index[:-lag]) ** 2) for lag in (1, 2))
            if near < RESTING and further > WANDERING * near:
                closest = max(closest, NEIGHBOURS * code)
    return blurred, closest


def rails(values: np.ndarray) -> list[float]:
    """The lowest and the highest value, if far more samples have it than its neighbour."""
    codes, number = np.unique(values[:: 1 + len(values) // LOOKED_AT], return_counts=True)
    if len(codes) <= MOST_CODES:
        return []
    ends = ((codes[0], number[0], number[1:5]), (codes[-1], number[-1], number[-5:-1]))
    least = CLIPPED_SHARE * number.sum()
    return [float(code) for code, own, near in ends if own > max(least, PILE_UP * near.mean())]


def unclipped(
    values: np.ndarray, rail: float, inner: np.ndarray, jump: float, others: np.ndarray
) -> np.ndarray:
    """With the samples at a rail drawn anew, from the tail of the Gaussian that it cut off.

    `inner` marks the samples of the level next to it. `jump` leads to that level from the next one.
    `others` has the level of each sample that belongs to another, and else NaN.
    """
    at_rail, outwards = values == rail, np.sign(jump)
    depth = (rail - values[inner & ~at_rail]) * outwards
    kept = np.clip(len(depth) / (len(depth) + np.sum(at_rail & inner) + 1e-9), LEAST_KEPT, 1 - 1e-9)
    noise = DEFAULT_NOISE * abs(jump)
    if kept > LEAST_KEPT:  # else what lies inside is only the edges of the jumps
        noise = np.median(depth) / (ndtri(kept) - ndtri(kept / 2))
    cut = (rail - others[at_rail]) * outwards / noise
    cut = np.where(cut < WITHIN_REACH, cut, ndtri(kept))
    tail = ndtri(np.random.default_rng(0).uniform(ndtr(cut), 1)) - cut
    drawn = values.copy()
    drawn[at_rail] = rail + outwards * noise * tail
    return drawn


def _are_states(index: np.ndarray) -> bool:
    """Whether these few values are levels without noise, rather than noise that was rounded.

    A jump between states forgets where it came from. Rounded noise that has just crossed into a
    code is still next to the one that it left, so short stays end otherwise than long ones.
    """
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    if len(starts) > len(index) / 2:
        return False
    codes, lengths = index[starts], np.diff(starts)
    inner = (codes[1:-1] > 0) & (codes[1:-1] < index.max())
    if inner.sum() < FEWEST_JUMPS:
        return True
    came, went = (np.sign(np.diff(codes))[part][inner] for part in (slice(-1), slice(1, None)))
    kinds = 2 * codes[1:-1][inner] + (lengths[1:][inner] > np.median(lengths))
    chi_square, freedom = 0.0, 0
    for kind in np.unique(kinds):
        a, b = came[kinds == kind], went[kinds == kind]
        if a.std() * b.std() > 0:
            chi_square, freedom = chi_square + len(a) * np.corrcoef(a, b)[0, 1] ** 2, freedom + 1
    return not freedom or chdtrc(freedom, chi_square) > MEMORY_LEVEL
