"""Models and helpers that many tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from jumpstats.models.system import System
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"


def reference_model(name):
    return Model.from_file(REFERENCE / "models" / f"{name}.yaml")


def dot(detector=None, rates=(346, 334)):
    return Model(two_state_dot(*rates), detector=detector)


def random_model(seed):
    """Two to five states, two or three outcomes, steps of either sign, often a coherence."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 6))
    outcomes = np.arange(size) % min(size, int(rng.integers(2, 4)))
    pairs = [(a, b) for a in range(size) for b in range(size) if a != b]
    rates = {f"{a} -> {b}": rng.uniform(50, 500) for a, b in pairs}
    couplings = {
        f"{a} <-> {b}": rng.uniform(0, 900)
        for a, b in pairs
        if a < b and outcomes[a] == outcomes[b]
    }
    system = System.from_rates(outcomes.tolist(), rates, couplings=couplings)
    count = rng.integers(-1, 3, (system.n_outcomes,) * 2)
    np.fill_diagonal(count, 0)
    count[0, 1] = 1
    return Model(system, count=count)


def jumpstats(*arguments, cwd=None):
    command = [sys.executable, "-m", "jumpstats", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
