"""The size and the kind of the noise in sampled values."""

import numpy as np

from jumpstats.records.kinds import Counts, channels_of

MEDIAN_STEP = 0.9539  # the median of |x − y| for two standard normal numbers
ENOUGH_STEPS = 1 << 16  # for a median to half a percent
SHOT_NOISE_BINS = 1 << 18  # looked at
EXTREME_SHARE = 0.02  # of the bins surely lie in the darkest level, and as many in the brightest
FEWEST_PAIRS = 100
FEWEST_COUNTS = 16  # in a pair of bins, for their difference to be about Gaussian
POISSON_SPREAD = (0.6, 1.35)  # of the Poisson value; whole numbers and jumps move it this far
ONE_SIGMA = 0.68


def sample_noise(values: np.ndarray, lag: int = 1) -> float:
    """The standard deviation from one sample to the next, undisturbed by jumps."""
    stride = max(1, len(values) // ENOUGH_STEPS)
    steps = channels_of(values[lag::stride]).astype(float) - channels_of(values[:-lag:stride])
    return float(np.median(np.abs(steps))) / MEDIAN_STEP if len(steps) else 0.0


def has_shot_noise(counts: Counts) -> bool:
    """Whether neighbours differ as Poisson numbers do. A camera's gain or offset spoils that."""
    values = counts.recorded()[:SHOT_NOISE_BINS]
    before, after = values[:-3], values[3:]
    first, second = values[1:-2].astype(float), values[2:-1].astype(float)
    # A short record gives up to a tenth of its bins, to have enough pairs.
    pairs = max(int(len(first) * EXTREME_SHARE), min(len(first) // 10, 2 * FEWEST_PAIRS))
    # The outer two bins say that the level is darkest or brightest; the inner two show its noise.
    for rank in (np.maximum(before, after), values.max(initial=0) - np.minimum(before, after)):
        chosen = np.argsort(rank, kind="stable")[:pairs]
        total, step = first[chosen] + second[chosen], np.abs(first[chosen] - second[chosen])
        if len(chosen) >= FEWEST_PAIRS and np.median(total) >= FEWEST_COUNTS:
            spread = np.quantile(step / np.sqrt(total + 1e-9), ONE_SIGMA)
            if not POISSON_SPREAD[0] < spread < POISSON_SPREAD[1]:
                return False
    return True
