"""Whether the stretches of a record begin in its usual state, or as shots do, in a prepared one."""

import numpy as np
from scipy.special import chdtrc, xlogy

from jumpstats.records.kinds import GAP, Signal

LEVEL = 0.005
WORTH_A_FIT = 0.05  # the chance, by the digitised signal alone, below which the likelihood decides
NOT_STATIONARY = (
    "the shots are not stationary, and counting statistics hold only for a stationary system"
)


def start_looks_prepared(signal: Signal) -> bool:
    """A G-test of each stretch's first outcome against the share of the time in each."""
    recorded = signal.outcomes != GAP
    firsts = signal.outcomes[recorded & np.append(True, ~recorded[:-1])]
    if len(firsts) < 2:
        return False
    seen = np.array([np.count_nonzero(firsts == label) for label in signal.labels])
    time = np.array([signal.lengths[signal.outcomes == label].sum() for label in signal.labels])
    surprise = 2 * xlogy(seen, seen / (len(firsts) * time / time.sum())).sum()
    return bool(chdtrc(len(seen) - 1, surprise) < WORTH_A_FIT)
