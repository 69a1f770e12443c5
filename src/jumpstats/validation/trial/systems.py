"""The systems whose jumps the trial records, and where their levels lie."""

from itertools import combinations

import numpy as np

from jumpstats.models.system import System
from jumpstats.validation.trial.ranges import log_uniform

RATES = (60.0, 1000.0)  # per second; the shortest mean dwell is 20 samples of a trace
LARGEST_RATIO = 8  # of two rates, so that the rarer level has a ninth of the time
LEVELS = (3, 6)
MANY_RATES = (40.0, 400.0)  # per second, so that a level with several exits still lasts
LEAST_OCCUPATION = 0.04
SPACING = (1.0, 2.0)  # between neighbouring levels, before the smallest is scaled to one

SPIN_STATES = {"empty": 0, "up": 1, "down": 1}
SPIN_RATES = {
    "empty -> up": 300.0,
    "empty -> down": 500.0,
    "up -> empty": 120.0,
    "down -> empty": 1500.0,
    "down -> up": 90.0,
}


def system_of(rates: dict[str, float]) -> System:
    """One state for each level that the transitions name."""
    return System.from_rates(range(1 + max(int(name.split()[0]) for name in rates)), rates)


def two_rates(rng: np.random.Generator) -> dict[str, float]:
    while True:
        rates = {name: log_uniform(rng, *RATES) for name in ("0 -> 1", "1 -> 0")}
        if max(rates.values()) <= LARGEST_RATIO * min(rates.values()):
            return rates


def many_rates(rng: np.random.Generator) -> dict[str, float]:
    """Neighbouring levels are linked. In half of the systems, so is every second other pair."""
    size, leaps = int(rng.integers(LEVELS[0], LEVELS[1] + 1)), rng.choice([0, 0.5])
    while True:
        links = [
            (a, b) for a, b in combinations(range(size), 2) if b == a + 1 or rng.random() < leaps
        ]
        pairs = sorted([*links, *((b, a) for a, b in links)])
        rates = {f"{a} -> {b}": log_uniform(rng, *MANY_RATES) for a, b in pairs}
        system = system_of(rates)
        fastest = system.outcome_rates.sum(axis=0).max()
        if system.occupation.min() >= LEAST_OCCUPATION and fastest <= RATES[1]:
            return rates


def uneven_levels(size: int, rng: np.random.Generator) -> np.ndarray:
    """From the highest down to zero, in units of the smallest distance between two."""
    spacings = rng.uniform(*SPACING, size - 1)
    return np.cumulative_sum(spacings / spacings.min(), include_initial=True)[::-1]
