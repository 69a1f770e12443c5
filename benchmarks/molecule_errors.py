"""Do the errors of the rates hold for molecules that bleach and blink? All records are simulated.

    benchmarks/molecule_errors.py [FIRST [LAST]]

Each seed draws one set. Those from 1100 to 1199 are the default, and docs/molecules.md reports
them; the method was developed on seeds below 1100. Every fifth set is also analysed with the same
photons in frames ten times shorter.
"""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from molecules import Molecules

import jumpstats as js

SHORTER = 10


def drawn_set(rng):
    """A fifth of the sets have three states, which lie closer and so get more photons."""

    def between(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    states = 3 if rng.random() < 0.2 else 2
    photons = between(2 if states == 2 else 10, 2000)
    middle = [rng.uniform(0.5, 0.6)] * (states - 2)
    return Molecules(
        rates=between(0.3, 1.5, (states, states)) * (1 - np.eye(states)) / (states - 1),
        efficiencies=(rng.uniform(0.75, 0.88), *middle, rng.uniform(0.22, 0.35)),
        photons=photons,
        frames=400,
        lifetimes=between(30, 100, 2),
        blinks=[(between(0.01, 0.05), between(1, 4)) for _ in range(2)],
        leakage=rng.uniform(0, 0.08),
        gamma=between(0.75, 1.3),
        background=photons * rng.uniform(0, 0.05),
    )


def trial(seed):
    rng = np.random.default_rng(seed)
    truth = drawn_set(rng)
    fine = truth.many(int(rng.integers(30, 60)), seed, SHORTER)
    frames = [own.reshape(-1, SHORTER, 2).sum(axis=1) for own in fine]
    begun, found = time.process_time(), []
    for records, dt in [(frames, truth.frame), (fine, truth.frame / SHORTER)][
        : 1 + (seed % 5 == 0)
    ]:
        try:
            result = js.analyze(records, colours="0,1", sample_interval=dt)
        except js.InputError as error:
            print(seed, error, flush=True)
            return None, None
        found.append(np.array([(rate.value, rate.error) for rate in result.rates.values()]))
        if len(found) == 1:
            codes, levels = [each.code for each in result.warnings], result.summary["levels"]
    true = truth.rates[~np.eye(len(truth.rates), dtype=bool)]
    pulls = shifts = None
    if len(found[0]) == len(true):
        pulls = (found[0][:, 0] - true) / found[0][:, 1]
    if len(found) > 1 and pulls is not None:
        same = len(found[1]) == len(true)
        shifts = (
            (found[1][:, 0] - found[0][:, 0]) / found[0][:, 1]
            if same
            else np.full(len(true), np.inf)
        )
    print(
        f"{seed}: {truth.photons:6.1f} photons, {len(levels)} of {len(truth.rates)} levels, "
        f"{time.process_time() - begun:3.0f} s, misses",
        pulls if pulls is None else pulls.round(1),
        "" if shifts is None else f"shifts {shifts.round(1)}",
        *codes,
        flush=True,
    )
    return pulls, shifts


if __name__ == "__main__":
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 1100
    seeds = range(first, int(sys.argv[2]) + 1 if len(sys.argv) > 2 else first + 100)
    with ProcessPoolExecutor() as pool:
        pulls, shifts = (
            [x for x in each if x is not None] for each in zip(*pool.map(trial, seeds), strict=True)
        )
    misses, moved = np.concatenate(pulls), np.abs(np.concatenate([[], *shifts]))
    misses = misses[np.isfinite(misses)]
    print(f"{len(pulls)} of {len(seeds)} sets got their number of levels, and {len(misses)} rates.")
    for errors in (1, 3):
        print(f"Within {errors} σ: {np.mean(np.abs(misses) < errors):.1%}.")
    print(f"The mean miss is {misses.mean():+.2f} errors.")
    if len(moved):
        usual, most = np.nanmedian(moved), np.nanmax(moved)
        print(f"Shorter frames move a rate by {usual:.2f} errors, and {most:.2f} at most.")
