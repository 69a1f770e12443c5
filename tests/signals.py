"""Telegraph signals that are made without the simulator."""

import numpy as np


def jumps(rates, duration, seed):
    """When each dwell ends, and its state. rates[a][b] leads from a to b."""
    rates, rng = np.array(rates, float), np.random.default_rng([seed, 1])
    leaving, choices = rates.sum(axis=1), np.cumsum(rates, axis=1)
    state, now, ends, states = 0, -20 / leaving.min(), [], []
    while now < duration:
        now += rng.exponential(1 / leaving[state])
        ends.append(now)
        states.append(state)
        state = np.searchsorted(choices[state], rng.random() * leaving[state])
    return np.array(ends), np.array(states)


def telegraph(rates, samples, *, dt=1e-4, seed=0):
    """The state at each of so many instants."""
    ends, states = jumps(rates, samples * dt, seed)
    return states[np.searchsorted(ends, np.arange(samples) * dt)]
