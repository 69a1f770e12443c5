"""A sweep from its traces to their rates and their law, and what puts all of them in doubt."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.checks.findings import Misfit, NotConverged
from jumpstats.cumulants import KINDS
from jumpstats.models.liouvillian import stationary_state
from jumpstats.records.kinds import Record, Signal
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support.findings import Finding
from jumpstats.sweeps import findings
from jumpstats.sweeps.law_fit import LawFit
from jumpstats.sweeps.points import SweepPoint, decoded_paths
from jumpstats.sweeps.shared_sensor import SharedSensor, shared_sensor
from jumpstats.sweeps.statistics import ideal_statistics
from jumpstats.sweeps.trace_rates import TraceRates, fit_traces
from jumpstats.sweeps.track import Levels, track_levels


@dataclass(frozen=True, eq=False)
class SweepFit:
    levels: Levels
    shared: SharedSensor
    rates: TraceRates

    @cached_property
    def paths(self) -> list[Signal]:
        return list(decoded_paths(self.rates, self.shared))


def fit_sweep(traces: list[Record], axis: np.ndarray, digitising: dict[str, Any]) -> SweepFit:
    """The `axis` must rise. `digitising` holds arguments of `digitize`."""
    levels, invert = track_levels(traces, axis, digitising), "invert" in digitising
    shared = shared_sensor(levels, invert, digitising.get("bin"))
    counts = np.array([trace.transition_counts for trace in levels.traces])
    counts = counts[:, ::-1, ::-1] if invert else counts
    shots = any(trace.source.shots for trace in traces)
    return SweepFit(levels, shared, fit_traces(shared, counts, float(levels.dt), shots))


def curves_of(
    law: LawFit, labels: np.ndarray, grid: np.ndarray, count: np.ndarray, t: Fraction, order: int
) -> dict[str, np.ndarray]:
    """The law's rates, and the occupations and the counting statistics that follow from them."""
    kinetics, conditions = law.law.exact(grid)
    generators, outcomes = (
        kinetics.generators(law.maximum.values, conditions),
        kinetics.system.outcomes,
    )
    names = [f"occupation {a}" for a in labels] + ["current", "fano"]
    names += [f"{kind} {m + 1}" for kind in KINDS for m in range(order)]
    shares = (
        stationary_state(generators, np.ones(len(outcomes))).clip(0) @ np.eye(len(labels))[outcomes]
    )
    counted = ideal_statistics(generators, count[np.ix_(outcomes, outcomes)], float(t), order)
    table = np.hstack([shares, counted])
    table[:, -2 * order :] /= float(t)
    return law.rates(grid) | dict(zip(names, table.T, strict=True))


def sweep_findings(
    fit: SweepFit, axis: SweepAxis, points: list[SweepPoint], fitted: np.ndarray, law: LawFit | None
) -> list[Finding]:
    """`fitted` are the points that hold data, in the order of the fit's traces."""
    pooled, stated = fit.shared.fit, [trace.source.findings for trace in fit.levels.shown]
    of_file = [each for each in stated[0] if all(each in own for own in stated)]
    found = list(of_file)
    of_trace = {
        k: [*own, *(kind() for kind in trace.removed)]
        for k, own, trace in zip(fitted.tolist(), stated, fit.levels.traces, strict=True)
    }
    if not pooled.reliable:
        busiest = findings.named(sorted(fitted[fit.shared.pool]), axis)
        found.append(findings.SharedReadoutFailure(pooled.failure, busiest))
    found += [NotConverged()] * (not pooled.converged)
    if fit.rates.free_start and not fit.levels.traces[0].record.source.shots:
        found.append(findings.PreparedTraces())
    found += _law_findings(law, axis, fitted) if law else []
    by_kind: dict[type, dict[int, Finding]] = {}
    for k, point in enumerate(points):
        for each in [*point.findings, *of_trace.get(k, [])]:
            if each not in of_file:
                by_kind.setdefault(type(each), {}).setdefault(k, each)
    if law and len(law.law.exact(axis.values)[0].system.names) > len(pooled.labels):
        by_kind.pop(Misfit, None)  # that is about one state per level
    return found + [findings.InTraces(own[min(own)], list(own), axis) for own in by_kind.values()]


def _law_findings(law: LawFit, axis: SweepAxis, fitted: np.ndarray) -> Iterator[Finding]:
    odd = fitted[law.contradicting].tolist()
    if not law.describes_data:
        worst = odd or fitted[law.furthest_off].tolist()
        yield findings.LawMisfit(law.chi_square, law.freedom, worst, axis)
    elif odd:
        yield findings.Contradicting(odd, axis)
    yield from law.report.unfixed if law.report else ()
    centre = law.law.centre(law.maximum.values)
    if not law.maximum.converged:
        yield findings.LawNotConverged()
    elif free := tuple(name for name, number in law.parameters.items() if number.reason):
        yield findings.UndeterminedLaw(free)
    elif centre is not None and not axis.values.min() <= centre <= axis.values.max():
        yield findings.OffCentre()
