"""Simulated sweeps and shots, and how often their error bars cover the truth."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Record, Trace
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.simulate import draw_record
from jumpstats.simulate.jumps import draw_shots
from jumpstats.simulate.readings import observe
from jumpstats.sweeps.law_fit import fit_law
from jumpstats.sweeps.points import occupations, rates_of, tallies
from jumpstats.sweeps.whole import fit_sweep
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot

AXIS = SweepAxis("energy", "kT", np.linspace(-6, 6, 30))
FAR = 4  # errors
SHOTS = 1000
Row = dict[str, Any]


def _fermi_rates(model: Model) -> np.ndarray:
    filled = 1 / (1 + np.exp(-AXIS.values))
    return sum(model.system.rates.values()) * np.column_stack([filled, 1 - filled])


def _draw_sweep(model: Model, duration: float, seed: int) -> list[Record]:
    """From end to end, the levels move along a parabola by up to three jumps, and part by ±30 %."""
    rng, traces = np.random.default_rng(seed), list[Record]()
    slope, bend, growth = rng.uniform(-1, 1, 3) * [1.5, 0.5, 0.3]
    for place, rates in zip(AXIS.values / AXIS.values[-1], _fermi_rates(model), strict=True):
        dot = Model(two_state_dot(*rates), detector=model.detector)
        trace = draw_record(dot, duration, seed=int(rng.integers(2**62)))
        assert isinstance(trace, Trace)
        values = trace.values * (1 + growth * place) + slope * place + bend * place**2
        traces.append(replace(trace, values=values))
    return traces


def check_sweeps(model: Model, duration: float, seeds: range) -> Iterator[Row]:
    """The total rate and the sensor are the model's."""
    truth, pulls, far, rejected = _fermi_rates(model), [], list[list[bool]](), []
    exact = {"centre": 0.0, "width": 1.0}
    for seed in seeds:
        fit = fit_sweep(_draw_sweep(model, duration, seed), AXIS.values, {})
        law = fit_law(fit.shared, fit.rates, AXIS, np.arange(len(truth)), {"law": "fermi"})
        pulls.append(
            [(law.parameters[k].value - exact[k]) / law.parameters[k].error for k in exact]
        )
        rejected.append(not law.describes_data)
        jumps, time = tallies(fit.paths, fit.shared.fit.labels)
        occupied = occupations(fit.rates, jumps, time)
        far.append([])
        for k, true in enumerate(truth):
            rates, share = (
                rates_of(fit.rates, k, jumps, time).values(),
                occupied[k][1],
            )
            found: list[Any] = [*rates, share]
            numbers = zip(found, [*true, true[0] / true.sum()], strict=True)
            far[-1].append(any(abs(n.value - value) > FAR * n.error for n, value in numbers))
    for name, own in zip(exact, np.transpose(pulls), strict=True):
        yield {"check": "sweep coverage", "of": name, "value": np.mean(np.abs(own) <= 1)}
        yield {"check": "sweep bias in errors", "of": name, "value": own.mean()}
    yield {"check": "sweep law rejected", "value": np.mean(rejected)}
    for name, part in (
        ("all traces", np.mean(far)),
        ("the worst trace", np.mean(far, axis=0).max()),
    ):
        yield {"check": "sweep four errors off", "of": name, "value": part}


def check_shots(model: Model, duration: float, seeds: range) -> Iterator[Row]:
    """Each begins in the second state, and nothing says that they are shots."""
    found = []
    for seed in seeds:
        jumps, noise = np.random.SeedSequence(seed).spawn(2)
        lengths = np.full(SHOTS, duration)
        path = draw_shots(model.system, np.array([0.0, 1.0]), lengths, np.random.default_rng(jumps))
        trace = observe(model.detector, model.system, path, noise)
        assert isinstance(trace, Trace)
        ends = np.arange(1, SHOTS) * round(duration / trace.dt)
        found.append(fit_rates(replace(trace, gaps=np.column_stack([ends, ends]))).rates)
    for name, true in zip(found[0], model.system.rates.values(), strict=True):
        covered = np.mean([abs(each[name].value - true) <= each[name].error for each in found])
        yield {"check": "rate coverage", "of": name, "value": covered}
