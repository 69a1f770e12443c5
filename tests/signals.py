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


def two_state(up, down, samples, dt, rng, start=None):
    """0 or 1 at each instant. `up` leads from 0 to 1; the start is stationary unless given."""
    state = int(rng.random() < up / (up + down)) if start is None else start
    ends, first = [0.0], state
    while ends[-1] < samples * dt:
        ends.append(ends[-1] + rng.exponential(1 / (down if state else up)))
        state = 1 - state
    return (first + np.searchsorted(ends[1:], (np.arange(samples) + 1) * dt)) % 2


def fermi_rates(x, total=1000, degeneracy=1):
    filled = 1 / (1 + degeneracy * np.exp(-np.asarray(x)))
    return np.column_stack([degeneracy * total * filled, total * (1 - filled)])


def sweep_states(rates, samples, dt=1e-4, seed=0):
    rng = np.random.default_rng([seed, 2])
    return np.array([two_state(*pair, samples, dt, rng) for pair in rates])


def noisy(states, noise=0.1, seed=0):
    """State 0 is the higher level."""
    return 1 - states + noise * np.random.default_rng([seed, 3]).standard_normal(np.shape(states))


def averaged(rates, samples, seed, heights=(1, 0), dt=1e-4):
    """The mean height of the states in each of so many samples."""
    ends, states = jumps(rates, samples * dt, seed)
    ends = ends.clip(0)
    areas = np.cumsum(np.take(heights, states) * np.diff(ends, prepend=0))
    return np.diff(np.interp(np.arange(samples + 1) * dt, [0, *ends], [0, *areas])) / dt


def traps(table, samples, noise, seed=0):
    """The sum of sources with an amplitude, a rate down and a rate up."""
    parts = (
        size * averaged([[0, down], [up, 0]], samples, 10 * seed + k)
        for k, (size, down, up) in enumerate(table)
    )
    return sum(parts) + noise * np.random.default_rng([seed, 4]).standard_normal(samples)
