"""A sweep from its traces to their rates and their law, and what puts all of them in doubt."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.cumulants import KINDS
from jumpstats.fitting.batch import Batch, stationary_states
from jumpstats.models.scheme import Scheme
from jumpstats.records.kinds import Record
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support.errors import Caution, InputError
from jumpstats.sweeps.law_fit import FASTEST, SLOWEST, LawFit, fit_law
from jumpstats.sweeps.laws import arrhenius_law, fermi_laws, own_law
from jumpstats.sweeps.points import SweepPoint
from jumpstats.sweeps.shared_sensor import SharedSensor, shared_sensor
from jumpstats.sweeps.statistics import ideal_statistics
from jumpstats.sweeps.trace_rates import TraceRates, fit_traces
from jumpstats.sweeps.track import Levels, track_levels

MOST_NAMED = 4  # traces in a warning


@dataclass(frozen=True, eq=False)
class SweepFit:
    levels: Levels
    shared: SharedSensor
    rates: TraceRates


def fit_sweep(traces: list[Record], axis: np.ndarray, digitising: dict[str, Any]) -> SweepFit:
    """The `axis` must rise. `digitising` holds arguments of `digitize`."""
    levels, invert = track_levels(traces, axis, digitising), "invert" in digitising
    shared = shared_sensor(levels, invert, digitising.get("bin"))
    hops = np.array([trace.hops for trace in levels.traces])
    hops = hops[:, ::-1, ::-1] if invert else hops
    batch = Batch(Scheme(shared.fit.objective.scheme.given), shared.sensors, shared.readings)
    shots = any(trace.source.shots for trace in traces)
    return SweepFit(
        levels, shared, fit_traces(batch, hops, shared.fit.bin, float(levels.dt), shots)
    )


def law_of(
    fit: SweepFit,
    axis: SweepAxis,
    traces: np.ndarray,
    law: str | Callable[..., Any],
    degeneracy: float | None = None,
    lever_arm: float | None = None,
) -> LawFit:
    found, scheme = fit.rates, fit.rates.batch.scheme
    names = [scheme.given.transition(*group[0]) for group in scheme.groups]
    counts = found.jumps[traces], (found.jumps / found.rates)[traces]
    used = SweepAxis(axis.name, axis.unit, axis.values[traces])
    if len(set(used.values)) < 2:
        raise InputError(f"a law needs traces at two or more values of '{axis.name}'.")
    if callable(law):
        laws = [own_law(law, names)]
    elif law == "fermi":
        laws = fermi_laws(used, *counts, degeneracy, lever_arm)
    else:
        laws = [arrhenius_law(used, *counts, names)]
    return fit_law(laws, found, axis.values, traces)


def curves_of(
    law: LawFit, fit: SweepFit, grid: np.ndarray, count: np.ndarray, t: Fraction, order: int
) -> dict[str, np.ndarray]:
    """The law's rates, and the occupations and the counting statistics that follow from them."""
    rates, scheme = law.rates(grid), fit.rates.batch.scheme
    bounded = np.transpose(list(rates.values())).clip(*np.divide([SLOWEST, FASTEST], fit.rates.dt))
    generators = scheme.liouvillian(bounded)
    names = [f"occupation {a}" for a in fit.levels.labels] + ["current", "fano"]
    names += [f"{kind} {m + 1}" for kind in KINDS for m in range(order)]
    table = np.hstack(
        [stationary_states(generators), ideal_statistics(generators, count, float(t), order)]
    )
    table[:, -2 * order :] /= float(t)
    return rates | dict(zip(names, table.T, strict=True))


def sweep_cautions(
    fit: SweepFit, axis: SweepAxis, points: list[SweepPoint], law: LawFit | None
) -> list[Caution]:
    traces, pooled = fit.levels.traces, fit.shared.fit
    stated = {note.code: note for trace in fit.levels.shown for note in trace.source.cautions}
    cautions = list(stated.values())
    if not pooled.reliable:
        failure = pooled.failure
        seen = f"{failure.seen}. {failure.advice}" if failure else "a level isn't real. Use fewer"
        message = f"In the busiest traces, the readout is not what the fit assumes: {seen}."
        cautions.append(Caution("bad-readout", f"{message} All rates may be far off."))
    for name, number in sorted(Counter(name for t in traces for name in t.removed).items()):
        what = "Hum" if name == "hum" else "A wandering baseline"
        cautions.append(
            Caution(name, f"{what} was subtracted from {number} of the {len(traces)} traces.")
        )
    if fit.rates.free_start and not traces[0].record.source.shots:
        message = (
            "The traces don't begin in the stationary state, so the start of each is fitted too. "
            "The occupations are those that the rates lead to."
        )
        cautions.append(Caution("shots", message))
    places: dict[str, list[str]] = {}
    for point in points:
        for code in {warning.code for warning in point.warnings} - stated.keys():
            places.setdefault(code, []).append(f"{point.value:.5g}")
    for code, values in sorted(places.items()):
        listed = ", ".join(values[:MOST_NAMED]) + ", …" * (len(values) > MOST_NAMED)
        first = next(w.message for point in points for w in point.warnings if w.code == code)
        where = f"{len(values)} of the {len(points)} traces, at {axis.label} = {listed}"
        cautions.append(Caution(code, f"In {where}. The first: {first}"))
    return cautions + (_law_cautions(law, axis) if law else [])


def _law_cautions(law: LawFit, axis: SweepAxis) -> list[Caution]:
    cautions = []
    if not law.describes_data:
        message = (
            f"The law fails to describe the rates: χ² = {law.chi_square:.0f} for {law.freedom} "
            "degrees of freedom. Its errors are widened to match, but its numbers may not mean "
            "what their names say. Compare it with the rates in the report."
        )
        cautions.append(Caution("bad-law", message))
    centre = law.parameters.get("centre") if law.name == "fermi" else None
    if free := [name for name, number in law.parameters.items() if number.reason]:
        message = f"The sweep doesn't determine the law's {' and '.join(free)}. Sweep further."
        cautions.append(Caution("bad-law", message))
    elif centre and not axis.values.min() <= centre.value <= axis.values.max():
        message = (
            "The two rates never become equal within the sweep, so the centre is extrapolated."
        )
        cautions.append(Caution("off-centre", message))
    return cautions
