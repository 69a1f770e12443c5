"""The state in which each stretch begins, as angles that a fit can move freely."""

import numpy as np


def even_angles(states: int) -> np.ndarray:
    """Those at which all states are equally likely."""
    return np.arccos(np.sqrt(1 / np.arange(states, 1, -1)))


def start_state(angles: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """Each state takes cos² of what those before it left, so zero and one can both be reached."""
    left = np.cumprod(np.append(1, np.sin(angles) ** 2))
    state = np.zeros(len(trace))
    state[trace > 0] = left * np.append(np.cos(angles) ** 2, 1)
    return state
