"""Simulated molecules in two colours, made without jumpstats: jump by jump, and then the light."""

from dataclasses import dataclass

import numpy as np

TWO_STATES = np.array([[0, 0.8], [0.5, 0]])  # [from, to], in 1/s; 0 is the high efficiency


def jumps(rng, rates, duration, start=None):
    """The times at which each dwell begins, and its state."""
    leaving = rates.sum(axis=1)
    if start is None:
        balance = np.vstack([(rates - np.diag(leaving)).T, np.ones(len(rates))])
        shares = np.linalg.lstsq(balance, np.eye(len(rates) + 1)[-1])[0].clip(0)
        start = rng.choice(len(rates), p=shares / shares.sum())
    times, states = [0.0], [start]
    while leaving[states[-1]]:
        if (now := times[-1] + rng.exponential(1 / leaving[states[-1]])) > duration:
            break
        times.append(now)
        states.append(rng.choice(len(rates), p=rates[states[-1]] / leaving[states[-1]]))
    return np.array(times), np.array(states)


@dataclass
class Molecules:
    """`photons` and `background` are per frame. A dye has a lifetime, and rates off and on."""

    rates: np.ndarray = None
    efficiencies: tuple = (0.75, 0.3)
    photons: float = 200
    frame: float = 0.1
    frames: int = 300
    lifetimes: tuple = (np.inf, np.inf)  # of the donor and the acceptor
    blinks: tuple = ((0, 1), (0, 1))
    leakage: float = 0.03
    gamma: float = 1.0
    background: float = 0.0
    level_spread: float = 0.02
    brightness_spread: float = 0.2
    rate_spread: float = 0.0

    def exposures(self, rng):
        """Times, and the expected photons of each colour up to them."""
        duration = self.frames * self.frame
        rates = TWO_STATES if self.rates is None else self.rates
        paths = [
            jumps(rng, rates * np.exp(self.rate_spread * rng.normal(size=rates.shape)), duration)
        ]
        for (off, on), lifetime in zip(self.blinks, self.lifetimes, strict=True):
            dye = np.array([[0, off, 1 / lifetime], [on, 0, 0], [0, 0, 0]])
            paths.append(jumps(rng, dye, duration, start=0))
        times = np.unique(np.concatenate([own for own, _ in paths]))
        state, donor, acceptor = (x[np.searchsorted(t, times, "right") - 1] for t, x in paths)
        shifts = self.level_spread * rng.normal(size=len(set(self.efficiencies)))
        own = (
            np.array(self.efficiencies)
            + shifts[np.unique(self.efficiencies, return_inverse=True)[1]]
        )
        share = np.where(acceptor == 0, own.clip(0.01, 0.99)[state], self.leakage)
        light = (donor == 0) * self.photons * np.exp(self.brightness_spread * rng.normal())
        light = light / (1 - share + share / self.gamma)  # the acceptor is seen gamma times as well
        both = np.column_stack([(1 - share) * light, share * light]) + self.background
        edges = np.append(times, duration)
        steps = both * np.diff(edges)[:, None] / self.frame
        return edges, np.vstack([[0, 0], steps.cumsum(axis=0)])

    def counts(self, rng, shorter=1):
        """(frames, colours), in frames that are so many times shorter."""
        times, exposure = self.exposures(rng)
        edges = np.linspace(0, times[-1], self.frames * shorter + 1)
        means = np.diff([np.interp(edges, times, own) for own in exposure.T]).T
        return rng.poisson(means.clip(0))

    def tags(self, rng):
        """The arrival times in seconds, and the detector of each: 0 for the donor's."""
        times, exposure = self.exposures(rng)
        own = [np.interp(rng.uniform(0, x[-1], rng.poisson(x[-1])), x, times) for x in exposure.T]
        order = np.argsort(both := np.concatenate(own))
        return both[order], np.repeat([0, 1], list(map(len, own)))[order]

    def many(self, number, seed, shorter=1):
        rng = np.random.default_rng(seed)
        return [self.counts(rng, shorter) for _ in range(number)]
