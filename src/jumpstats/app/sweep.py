"""`sweep`: from many traces to their rates along an axis, and the law that those follow."""

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.app.analyze import analysis_of
from jumpstats.app.flags import with_flags
from jumpstats.app.keywords import takes_options
from jumpstats.app.prepare import DIGITISING, file_of, model_of
from jumpstats.app.provenance import choice, provenance, sensor_json, signal_unit, warnings_json
from jumpstats.app.settings import AnalysisSettings, SweepSettings
from jumpstats.app.sweep_traces import load_traces
from jumpstats.checks.findings import AboutCounts, FewEvents, NotConverged, TooSlow
from jumpstats.checks.overview import UNTESTED, Check, chance, readout_check, word
from jumpstats.checks.verdict import FEWEST_EVENTS
from jumpstats.models.kinetics import check_classical
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import NOT_STATIONARY
from jumpstats.rates.likelihood_rates import fit_with_sensor, levels_to_find
from jumpstats.rates.readout_check import ReadoutFailure
from jumpstats.records.findings import Gap
from jumpstats.records.kinds import Record
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import plain
from jumpstats.support.findings import Caution, Finding, first_of, warnings_of
from jumpstats.support.quantity import Quantity
from jumpstats.support.transitions import counting_matrix
from jumpstats.support.units import Seconds, show_time, time_list
from jumpstats.sweeps.findings import LeftOut, NoData
from jumpstats.sweeps.law_fit import LawFit, fit_law
from jumpstats.sweeps.points import (
    SweepPoint,
    occupations,
    rates_of,
    statistics_of_rates,
    tallies,
    with_statistics,
)
from jumpstats.sweeps.track import holds_data
from jumpstats.sweeps.tracked import at_known_levels
from jumpstats.sweeps.whole import SweepFit, curves_of, fit_sweep, sweep_findings
from jumpstats.theory.model import FormulaModel, Model

FORMAT = 1
DEFAULT_ORDER = 3
TYPICAL_EVENTS = 5  # in a window of the busiest trace
FEWEST_WINDOWS = 20
CURVE_POINTS = 201
# A sweep gives no cumulants as counted, and names its gaps once.
_UNRELATED = AboutCounts, FewEvents, Gap


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Displayed):
    """All that `sweep` finds.

    Attributes
    ----------
    axis : SweepAxis
        Its `name`, its `unit`, and its rising `values`.
    points : list of SweepPoint
        One for each trace, in the order of the axis.
    law : LawFit or None
    warnings : list of Caution
        About the sweep as a whole.
    summary : dict
        The content of sweep.json. `rows()` gives that of sweep.csv.

    Examples
    --------
    >>> found = js.sweep(traces, sample_interval="100us", axis="gate (mV)", values=gates)
    >>> found.axis.unit, len(found.points)
    ('mV', 7)
    """

    axis: SweepAxis
    points: list[SweepPoint]
    law: LawFit | None
    findings: list[Finding]
    fit: SweepFit
    fitted: np.ndarray  # the points that hold data
    count: np.ndarray
    window: Fraction
    settings: SweepSettings
    files: list[str]

    @property
    def warnings(self) -> list[Caution]:
        return warnings_of(self.findings)

    @property
    def simulated(self) -> bool:
        return any(point.simulated for point in self.points)

    @property
    def name(self) -> str:
        first = self.fit.levels.shown[0].source.name
        return f"{first} and {len(self.files) - 1} more files" if len(self.files) > 1 else first

    @property
    def determined(self) -> int:
        """How many traces determine every rate."""
        return sum(all(rate.value > 0 for rate in point.rates.values()) for point in self.points)

    @property
    def checks(self) -> list[Check]:
        found = [readout_check(self.fit.shared.fit)]
        if law := self.law:
            test = f"χ² = {law.chi_square:.1f} for {law.freedom} degrees of freedom"
            answer = word(law.describes_data), f"{test}, {chance(law.p_value)}"
            answer = answer if law.freedom else (UNTESTED, "there are too few jumps")
            if law.describes_data and len(law.contradicting):
                answer = "failed", f"{test}, but single traces contradict it"
            found.append(Check("law", "Does the law describe the rates?", *answer))
        return found

    @cached_property
    def law_curves(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Values of the axis, and what the law gives there, by the name of each quantity."""
        grid = np.linspace(self.axis.values[0], self.axis.values[-1], CURVE_POINTS)
        if not self.law:
            return grid, {}
        order = self.settings.order or DEFAULT_ORDER
        return grid, curves_of(
            self.law, self.fit.levels.labels, grid, self.count, self.window, order
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        pooled, given = self.fit.shared.fit, self.settings.given()
        chosen = {"bin": show_time(pooled.dt), "levels": str(len(pooled.labels))}
        chosen["times"] = show_time(self.window)
        points = [
            point.as_json()
            | {"reason": with_flags(point.reason), "warnings": warnings_json(point.warnings)}
            for point in self.points
        ]
        found = {
            "format": FORMAT,
            "axis": {"name": self.axis.name, "unit": self.axis.unit},
            "simulated": self.simulated,
            "unit": signal_unit(self.fit.levels.shown[0]),
            "points": points,
            "law": self.law and self.law.as_json() | {"reliable": pooled.reliable},
            "t": Seconds(self.window),
            "sensor": sensor_json(pooled),
            "checks": [asdict(check) for check in self.checks],
            "warnings": warnings_json(self.warnings),
            "settings": [
                choice(k, v, "given" if k in given else "chosen") for k, v in chosen.items()
            ],
            "provenance": provenance("sweep", self.files, self.settings),
        }
        return plain(found)

    def rows(self) -> list[dict[str, Any]]:
        return [{"value": point.value} | point.row() for point in self.points]

    def _rows(self) -> list[dict[str, Any]]:
        return [{self.axis.label: p.value, "events": p.events, **p.rates} for p in self.points]

    def _facts(self) -> dict[str, object]:
        codes = [warning.code for warning in self.warnings] or "none"
        found = {"axis": self.axis.label, "traces": len(self.points), "warnings": codes}
        return {**found, **(self.law._facts() if self.law else {})}


@takes_options(SweepSettings)
def sweep(record: object, settings: SweepSettings) -> Sweep:
    """Find the rates of many traces that share one sensor, as `jumpstats sweep` does.

    Parameters
    ----------
    record : path, array, DataFrame, DataArray, Dataset or list
        One file or object with all the traces, or a list with one trace in each item.
    {options}

    Returns
    -------
    Sweep
        `write_report` turns it into the command's files.

    Notes
    -----
    `law` may be any function of the axis and of parameters whose defaults are their starting
    values. It returns the rates in 1/s, by the names of the transitions.

    Examples
    --------
    >>> found = js.sweep(traces, sample_interval="100us", values=gates, law="fermi")
    >>> width = found.law.parameters["width"]
    >>> abs(width.value - 1) < 3 * width.error
    True
    """
    if (model := model_of(settings)) and settings.law:
        raise InputError("a `model` takes the place of a `law`. Leave one of them out.")
    traces, axis, numbers = load_traces(record, settings)
    sources = record if isinstance(record, list | tuple) else [record]
    files = [os.fspath(source) for source in sources if isinstance(source, str | os.PathLike)]
    kept = np.flatnonzero(holds_data(traces))
    records = [trace for k in kept if (trace := traces[k])]
    with located(next(filter(None, traces)).source.name):
        if len(records) < 2:
            raise InputError(
                "fewer than two traces hold data. Check `channel`, `start` and `stop`."
            )
        used = replace(axis, values=axis.values[kept])
        options = settings.given() | (_of_model(model, used, records[0], settings) if model else {})
        fit = fit_sweep(
            records, used.values, {n: options[n] for n in (*DIGITISING, "times") if n in options}
        )
        if model and model.wiring.n_outcomes != len(fit.levels.labels):
            raise InputError(
                f"the model has {model.wiring.n_outcomes} outcomes, but the traces show "
                f"{len(fit.levels.labels)}."
            )
        with located("count"):
            count = counting_matrix(settings.count, fit.levels.labels.tolist())
        found, window = _points(fit, used, [numbers[k] for k in kept], count, settings)
        usable = np.flatnonzero([_usable(point, fit.shared.fit.reliable) for point in found])
        law = fit_law(fit.shared, fit.rates, used, usable, options) if "law" in options else None
    by_number = {point.trace: point for point in found}
    points = [
        by_number.get(k)
        or _left_out(SweepPoint(x, k, 0, found[0].rates, found[0].occupation), NoData())
        for k, x in zip(numbers, axis.values.tolist(), strict=True)
    ]
    findings = sweep_findings(fit, axis, points, kept, law)
    return Sweep(axis, points, law, findings, fit, kept, count, window, settings, files)


def _of_model(
    model: Model, axis: SweepAxis, record: Record, settings: SweepSettings
) -> dict[str, Any]:
    """The options that a model stands for. The axis is its one condition that has no value."""
    with located(file_of(settings.model) or "`model`"):
        if not isinstance(model, FormulaModel):
            raise InputError("a sweep needs a model of format 2, with the axis as its condition.")
        names = [name for name in model.mechanism.conditions if name not in model.conditions]
        if len(names) != 1:
            raise InputError(
                f"the axis is the one condition that has no value, but there are {len(names)}. "
                "List it under conditions, and give any others with `set`."
            )
        check_classical(model.mechanism, "a sweep")
        for x in np.unique(axis.values).tolist():
            model.mechanism.check({**model.conditions, names[0]: x})
    found = {"law": model.mechanism, "condition": names[0], "conditions": model.conditions}
    levels = settings.levels or levels_to_find(record, model)
    return found | ({"levels": levels} if levels and settings.thresholds is None else {})


def _usable(point: SweepPoint, sensor_reliable: bool) -> bool:
    failed = first_of(ReadoutFailure, point.findings) and sensor_reliable
    return not (failed or first_of(LeftOut, point.findings))


def _points(
    fit: SweepFit, axis: SweepAxis, numbers: list[int], count: np.ndarray, settings: SweepSettings
) -> tuple[list[SweepPoint], Fraction]:
    found, labels = fit.rates, fit.levels.labels.tolist()
    jumps, time = tallies(fit.paths, fit.shared.fit.labels)
    events = (jumps * np.abs(count)).sum(axis=(1, 2)).astype(int)
    t, order = _window(fit, events, time, settings), settings.order or DEFAULT_ORDER
    own = AnalysisSettings(
        times=[t], order=order, **settings.given("count", "windows", "correct", "digitizer")
    )
    values, errors = statistics_of_rates(found, count, t, order, time.sum(axis=1))
    points, occupied = [], occupations(found, jumps, time)
    for k, trace in enumerate(fit.levels.traces):
        progress.report("Counting in each trace", k / len(events))
        shares = dict(zip(labels, occupied[k], strict=True))
        point = SweepPoint(
            *(
                float(axis.values[k]),
                numbers[k],
                int(events[k]),
                rates_of(found, k, jumps, time),
                shares,
            ),
            levels=tuple(trace.as_recorded[:: -1 if settings.invert else 1].tolist()),
            simulated=trace.record.source.simulated,
        )
        point = point if found.maximum.reached[k] else replace(point, findings=[NotConverged()])
        if trace.doubt:
            point = _left_out(point, trace.doubt)
        elif found.free_start and len(trace.record.stretches) > 1:
            unsteady = Quantity(reason=NOT_STATIONARY)
            reason = f"The sign criterion can't be tested: {NOT_STATIONARY}."
            point = replace(point, current=unsteady, fano=unsteady, reason=reason)
        else:
            point = with_statistics(point, values[k], errors[k], t)
            if point.events >= FEWEST_EVENTS:
                with suppress(InputError):  # a level too rare for a threshold: the rates stand
                    point = _counted(point, fit, k, own, settings.invert)
        points.append(_judged(point, fit.shared.fit))
    return points, t


def _judged(point: SweepPoint, shared: Fit) -> SweepPoint:
    """A visit that is shorter than a reading shows only as much as a filter lets through."""
    fastest = max((r.value for r in point.rates.values() if r.status == "fitted"), default=0)
    if shared.sensor.has_memory and fastest * shared.dt > 1:
        known = first_of(TooSlow, point.findings)
        findings = (
            point.findings if known else [*point.findings, TooSlow(fastest, float(shared.dt))]
        )
        return replace(point.doubted(), findings=findings)
    return point if shared.reliable and shared.converged else point.doubted()


def _window(
    fit: SweepFit, events: np.ndarray, time: np.ndarray, settings: SweepSettings
) -> Fraction:
    if settings.times is not None:
        return max(time_list(settings.times))
    durations, dt = time.sum(axis=1), fit.levels.dt
    unbroken = min(float(np.diff(r.stretches).max() * r.dt) for r in fit.shared.readings)
    wanted = min(TYPICAL_EVENTS / ((events + 1) / durations).max(), unbroken / 2)
    if events.max() >= FEWEST_EVENTS:
        wanted = min(wanted, durations.min() / FEWEST_WINDOWS)
    return dt * max(1, round(float(f"{wanted / dt:.1g}")))


def _left_out(point: SweepPoint, why: LeftOut) -> SweepPoint:
    nothing = Quantity(reason=why.reason)
    return replace(
        point,
        rates=dict.fromkeys(point.rates, Estimate(np.nan, np.nan, "undetermined")),
        occupation=dict.fromkeys(point.occupation, nothing),
        findings=[why],
    )


def _counted(
    point: SweepPoint, fit: SweepFit, k: int, own: AnalysisSettings, invert: bool
) -> SweepPoint:
    """With what `analyze` finds in the trace, with the sweep's sensor."""
    trace = fit.levels.traces[k]
    with progress.listening(lambda text, done: None):
        signal = at_known_levels(trace.record, fit.levels.dt, trace.levels, invert)
        if len(signal.labels) < len(fit.levels.labels):
            return point
        shared, seen = fit.shared, fit.rates.generators(fit.rates.rates[k]).clip(0)
        rates = fit_with_sensor(shared.fit, signal, shared.sensor_of(k), shared.readings[k], seen)
        analysis = analysis_of(signal, own, None, rates)
    corrected, verdict = analysis.corrected, analysis.verdict
    findings = [each for each in analysis.findings if not isinstance(each, _UNRELATED)]
    point = replace(
        point, verdict=verdict.name, reason=verdict.reason, findings=point.findings + findings
    )
    if not analysis.fit.reliable:
        nothing = Quantity(reason="the readout failed its check")
        return replace(
            point.doubted(), current=nothing, fano=nothing, cumulants=None, statistics="none"
        )
    if corrected.method == "unavailable":
        return point
    counted = {
        "current": corrected.current,
        "fano": corrected.fano,
        "cumulants": corrected.cumulants,
    }
    return replace(point, statistics="counts", **counted)  # type: ignore[arg-type]
