"""How often drives and rings come out right, on signals made without our simulator.

    python benchmarks/driven_errors.py drives|rings|balanced [RECORDS] [FIRST SEED]

docs/drives.md and docs/thermodynamics.md have the results, and the ranges that are drawn here.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import jumpstats as js

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import driven

DURATION = 20.0  # seconds


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drive(seed):
    rng = np.random.default_rng([0, seed])
    frequency = 50.0 if rng.random() < 0.15 else log_uniform(rng, 5, 300)
    gate = driven.gate(["square", "sine"][seed % 2], rng.uniform(0, 7), rng.uniform(0.3, 0.7))
    fastest = log_uniform(rng, max(200, 3 * frequency), 2500)
    rates = driven.following(gate, fastest, fastest / log_uniform(rng, 4, 1000))
    leak = rng.choice([-1, 1]) * rng.uniform(0.1, 0.5) * (seed % 4 > 1) * gate
    sensor = {"noise": rng.uniform(0.1, 0.3), "lowpass": (4, 2500) if seed % 3 == 0 else None}
    values = driven.trace(rates, frequency, DURATION, seed, leak=leak, **sensor)
    if rng.random() < 0.2:
        times = np.arange(len(values)) * driven.DT
        values += 0.25 * np.sin(2 * np.pi * 60 * times) + 0.5 * times / DURATION
    found = js.analyze(values, sample_interval=driven.DT)
    truths, ours = driven.current_and_fano(rates, frequency), found.corrected
    pairs = list(zip((ours.current, ours.fano), truths, strict=True))
    right = all(abs(x.value - true) < 3 * x.error + 0.03 * true for x, true in pairs)
    covered = [abs(x.value - true) < x.error for x, true in pairs]
    return {"with a drive": bool(found.drive), "right": right and bool(found.drive)} | dict(
        zip(("current within one error", "Fano factor within one error"), covered, strict=True)
    )


def ring(seed, balanced):
    rng = np.random.default_rng([1 + balanced, seed])
    rates = np.exp(rng.uniform(np.log(30), np.log(200), (3, 3))) * (1 - np.eye(3))
    affinity = 0 if balanced else rng.uniform(0.5, 3)
    lacking = affinity - driven.ring_values(rates)[1]
    rates *= np.exp(lacking / 6 * (np.roll(np.eye(3), 1, axis=1) - np.roll(np.eye(3), -1, axis=1)))
    levels = np.cumsum([0, *rng.permutation([1, rng.uniform(1, 2)])])[::-1]
    lowpass = int(rng.choice([1, 4])), rng.uniform(1000, 3000)
    sensor = {"levels": levels, "noise": rng.uniform(0.1, 0.25), "lowpass": lowpass}
    values = driven.trace(rates[None], 1, DURATION, seed, **sensor)
    found = js.analyze(values, sample_interval=driven.DT).thermodynamics
    results = {name: found and found.balance == name for name in ("broken", "undecided", "holds")}
    if balanced or not (found and found.cycles):
        return results
    cycle, truths = found.cycles[0], driven.ring_values(rates)
    ours = {"current": cycle.current, "affinity": cycle.affinity}
    ours["entropy production"] = found.entropy_production
    return results | {
        f"{name} within one error": cycle.outcomes == [0, 1, 2] and abs(x.value - true) < x.error
        for (name, x), true in zip(ours.items(), truths, strict=True)
    }


if __name__ == "__main__":
    kind, number, first = [*sys.argv[1:], *[200, 0][len(sys.argv) - 2 :]]
    one = drive if kind == "drives" else partial(ring, balanced=kind == "balanced")
    seeds = range(int(first), int(first) + int(number))
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(one, seeds))
    for name in dict.fromkeys(key for row in rows for key in row):
        print(f"{name}: {sum(bool(row.get(name)) for row in rows)} of {len(rows)}")
    if failed := [seed for seed, row in zip(seeds, rows, strict=True) if row.get("right") is False]:
        print("Not right:", *failed)
