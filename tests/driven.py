"""Driven records and rings, and their exact statistics, made without any part of jumpstats.

Rates have the shape (phases, from, to), on an even grid over one period.
"""

import numpy as np
from scipy import linalg, signal

DT, FINER = 1e-4, 4
PHASES = 2 * np.pi * (np.arange(2048) + 0.5) / 2048
RING = np.array([[0, 120, 30], [60, 0, 150], [110, 90, 0.0]])


def gate(kind, delay=0.0, duty=0.5):
    """From −1 to 1."""
    if kind == "sine":
        return np.sin(PHASES - delay)
    return np.where((PHASES - delay) % (2 * np.pi) < 2 * np.pi * duty, 1.0, -1.0)


def following(gate, fastest, slowest):
    """0 → 1 is fastest where the gate is highest, and 1 → 0 where it is lowest."""
    rates, swing = np.zeros((len(gate), 2, 2)), np.log(fastest / slowest) / 2 * gate
    rates[:, 0, 1], rates[:, 1, 0] = np.sqrt(fastest * slowest) * np.exp([swing, -swing])
    return rates


def jumps(rates, periods, duration, rng):
    """When each dwell begins, and its state. `periods` turns times into periods of the drive."""
    bound = rates.sum(axis=2).max()
    times = np.sort(rng.uniform(0, duration, rng.poisson(bound * duration)))
    cells = (periods(times) % 1 * len(rates)).astype(int)
    draws = rng.uniform(0, bound, len(times))
    targets = (np.cumsum(rates, axis=2)[cells] <= draws[:, None, None]).sum(axis=2).tolist()
    states = [0]
    for own in targets:
        states.append(own[states[-1]] if own[states[-1]] < len(own) else states[-1])
    changed = np.diff(states, prepend=-1) != 0
    return np.append(0, times)[changed], np.array(states)[changed]


def trace(rates, frequency, duration, seed, *, levels=(1, 0), noise=0.15, leak=None, lowpass=None):
    """Averaged over each step, or sampled behind a Bessel `lowpass` of (poles, cutoff).

    A third entry names another kind of filter, such as "butter".
    `frequency` may also be a function that turns times into periods.
    """
    rng = np.random.default_rng(seed)
    periods = frequency if callable(frequency) else lambda t: frequency * t
    starts, states = jumps(rates, periods, duration, rng)
    times = (np.arange(round(duration / DT) * FINER) + 0.5) * DT / FINER
    values = np.asarray(levels, float)[states[starts.searchsorted(times) - 1]]
    if leak is not None:
        values += leak[(periods(times) % 1 * len(leak)).astype(int)]
    white = rng.standard_normal(len(values))
    if lowpass:
        poles, cutoff, kind = (*lowpass, "bessel_mag")[:3]
        filtered = signal.iirfilter(
            poles, cutoff, btype="low", ftype=kind, fs=FINER / DT, output="sos"
        )
        values, white = (signal.sosfilt(filtered, x)[::FINER] for x in (values, white))
    else:
        values, white = (x.reshape(-1, FINER).mean(axis=1) for x in (values, white))
    return values + noise * white / white.std()


def current_and_fano(rates, frequency, counted=(0, 1)):
    """From the largest eigenvalue of one period's propagator, by finite differences."""

    def generating(field):
        generators = rates - rates.sum(axis=2)[:, :, None] * np.eye(rates.shape[1])
        generators[:, counted[0], counted[1]] *= np.exp(field)
        steps = linalg.expm(generators / (frequency * len(rates)))
        while len(steps) > 1:
            steps = steps[::2] @ steps[1::2]
        return frequency * np.log(np.linalg.eigvals(steps[0]).real.max())

    up, down = generating(1e-3), generating(-1e-3)
    return (up - down) / 2e-3, 2e3 * (up + down) / (up - down)


def ring_values(rates):
    """The current around 0 → 1 → 2, its affinity, and the entropy production."""
    occupation = linalg.null_space(rates.T - np.diag(rates.sum(axis=1)))[:, 0]
    fluxes = (occupation / occupation.sum())[:, None] * rates
    current = fluxes[0, 1] - fluxes[1, 0]
    affinity = np.log((rates / (rates.T + np.eye(3)))[[0, 1, 2], [1, 2, 0]]).sum()
    return current, affinity, current * affinity
