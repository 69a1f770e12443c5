"""`analyze`: from a record to its cumulants, rates and verdict."""

import warnings
from dataclasses import asdict, dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jumpstats.app.detector_shift import shift_findings
from jumpstats.app.drive_search import prepare_with_drive
from jumpstats.app.flags import with_flags
from jumpstats.app.keywords import takes_options
from jumpstats.app.prepare import are_many, file_of
from jumpstats.app.provenance import (
    choice,
    digitising_choices,
    provenance,
    sensor_json,
    signal_unit,
    warnings_json,
)
from jumpstats.app.settings import AnalysisSettings
from jumpstats.app.uncorrected import UncorrectedAnalysis, analyze_measurement
from jumpstats.checks.drift import Drift
from jumpstats.checks.findings import Misfit, false_rates
from jumpstats.correction.result import Correction, correct_fit, doubt_of, unavailable
from jumpstats.correction.thermodynamics import measure_thermodynamics
from jumpstats.counting.binning import rebin
from jumpstats.counting.statistics import generalised_of
from jumpstats.counting.windows import Events
from jumpstats.cumulants import KINDS, GeneralisedCumulants
from jumpstats.rates.estimate import rates_json
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import NOT_STATIONARY
from jumpstats.records import Record, Samples, Signal
from jumpstats.records.findings import Note
from jumpstats.search.measurement import Measurement
from jumpstats.support.display import Displayed
from jumpstats.support.errors import OneLevelError
from jumpstats.support.files import PathLike, plain
from jumpstats.support.findings import Finding, first_of, warnings_of
from jumpstats.support.quantity import Quantity
from jumpstats.support.transitions import show_count
from jumpstats.support.units import round_bins, show_time, show_times
from jumpstats.theory.thermodynamics import Thermodynamics

if TYPE_CHECKING:
    from jumpstats.app.drive import Drive
    from jumpstats.app.pooled import PooledAnalysis

FORMAT = 1
LISTED_STEPS = 3  # of the default counter; more are summed up in words
OVERVIEW_BINS = 5000


class OneLevel(Note):
    code = "one-level"
    title = "No jumps were found."
    advice = "Check that `channel` is the right one. If you know that it jumps, give `levels=2`."


class FewCarriers(Note):
    """Few windows carry a generalised cumulant."""

    code = "few-windows"
    title = "Few windows carry a generalised cumulant."
    advice = "Use a `z` nearer to 1, shorter `times` or a longer run."


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(UncorrectedAnalysis, Displayed):
    """All that `analyze` finds in a record.

    Attributes
    ----------
    signal : Measurement
        The digitised record.
    cumulants : Cumulants
        As counted on it. `generalised` has a table for each `z` that was asked for.
    corrected : Correction
        The same for the true process, with its current, Fano factor and occupations.
    fit : Fit
        The rates in 1/s, with one state per level. `model` is that system behind its detector.
    traps : list of Trap
        From the fastest to the slowest, if the trace is a sum of two or more independent sources.
    drive : Drive or None
        If the rates are periodic. Those of `fit` are then means, and windows are whole periods.
    thermodynamics : Thermodynamics or None
        For three outcomes or more: the cycles, the entropy production, and whether balance holds.
    verdict : Verdict
    rates_in_time : RatesInTime
        `rates` by transition, an Estimate for each stretch between the `edges`.
    spectrum : Spectrum or None
        The `power` at `frequencies`, with `errors`, and what the model `expected`.
    shots : Shots or None
        For repeated shots: the `start`, and the `shares` of the outcomes at `times` within one.
        Unless they are `stationary`, the tables of cumulants have no rows.
    warnings : list of Caution
        Each has a `code` and a `message`.
    summary : dict
        The content of summary.json.

    Examples
    --------
    >>> analysis = js.analyze(trace)
    >>> analysis.summary["outcomes"], analysis.corrected.method
    ([0, 1], 'signed-weights')
    """

    corrected: Correction
    generalised: list[GeneralisedCumulants]
    settings: AnalysisSettings
    file: str | None

    @property
    def drive(self) -> "Drive | None":
        return None

    @cached_property
    def thermodynamics(self) -> Thermodynamics | None:
        fit = self.fit
        if len(fit.labels) < 3:
            return None
        if fit.traps or not self.stationary:
            cause = "independent sources are balanced by assumption; `traps='off'` tests that"
            return Thermodynamics.unknown(cause if fit.traps else "the shots are not stationary")
        misfit = any(isinstance(each, Misfit | Drift) for each in self.findings)
        return measure_thermodynamics(fit, doubt_of(fit), misfit, self.model.count, self.corrected)

    @cached_property
    def summary(self) -> dict[str, Any]:
        signal, verdict, measured = self.signal, self.verdict, self.cumulants
        peaks = {}
        if signal.mixture and len(signal.thresholds):
            sensor = signal.mixture.sensor.renumbered(signal.digitizer.order)
            peaks = {"levels": sensor.means, "noise": sensor.spreads, "confusion": signal.confusion}
        found: dict[str, Any] = {
            "bin": signal.dt,
            "duration": signal.duration,
            "thresholds": signal.thresholds,
            **peaks,
            "outcomes": signal.labels,
            "events": self.event_count,
            "rates": rates_json(self.fit.rates),
            **_flagged(plain(self.corrected.as_json())),
            "sensor": sensor_json(self.fit),
            "false_rates": false_rates(self.fit),
            "verdict": verdict.name,
            "reason": with_flags(verdict.reason),
            "significance": verdict.significance,
            "checks": [asdict(check) for check in self.checks],
            "warnings": warnings_json(self.warnings),
            "settings": digitising_choices(signal, self.settings.trap) + self._counting_choices(),
            "typical_time": float(self.typical_time),
            "times": measured.times,
            "biased": measured.biased,
            "systematic_error": {kind: self._systematic(kind) for kind in KINDS},
        }
        found |= {"traps": [trap.as_json() for trap in self.traps]} if self.traps else {}
        found |= _flagged(self.thermodynamics.as_json()) if self.thermodynamics else {}
        found |= {"drive": self.drive.as_json()} if self.drive else {}
        found |= {"shots": self.shots.as_json()} if self.shots else {}
        return _framed(found, signal.origin.given, self.file, self.settings)

    @property
    def event_count(self) -> int:
        """The sum of the counter's steps, without their signs."""
        return int(np.abs(self.events.sizes).sum())

    def _systematic(self, kind: str) -> np.ndarray:
        if not self.stationary:
            return np.empty(0)
        return self.expected.of(kind)[0] - self.error_free.of(kind)[0]

    def _counting_choices(self) -> list[dict[str, str]]:
        given, count = self.settings.given(), self.model.count
        listed = "count" in given or np.count_nonzero(count) <= LISTED_STEPS
        counted = show_count(count, self.signal.labels.tolist())
        rows = [
            ("count", counted if listed else "each step to a lower number counts one", "default"),
            ("times", show_times(self.cumulants.times), "chosen: 0.03 to 30 events per window"),
            ("order", str(self.cumulants.order), "default"),
            ("windows", self.windows, "default"),
        ]
        rows = rows if self.stationary else rows[:1]
        return [choice(key, value, "given" if key in given else why) for key, value, why in rows]

    def _facts(self) -> dict[str, object]:
        return {
            "source": self.signal._facts()["source"],
            "verdict": self.verdict.name,
            "warnings": [warning.code for warning in self.warnings] or "none",
            "events": f"{self.event_count:,}",
            "bin": show_time(self.signal.dt),
            **(self.fit.free_rates if self.traps else self.fit.rates),
            "current": str(self.corrected.current),
            "fano": str(self.corrected.fano),
        }

    def _rows(self) -> list[dict[str, Any]]:
        return self.cumulants.rows()


@dataclass(frozen=True, eq=False)
class NoJumps:
    """Not switching is a finding, and at the ends of a sweep the usual one."""

    record: Record
    message: str
    settings: AnalysisSettings
    file: str | None

    @cached_property
    def summary(self) -> dict[str, Any]:
        cautions = warnings_of([*self.record.source.findings, OneLevel(self.message)])
        nothing = Quantity(reason="the record shows only one level").as_json()
        found: dict[str, Any] = {
            "bin": None,
            "duration": self.record.duration,
            "thresholds": [],
            "events": 0,
            "rates": {},
            "current": nothing,
            "fano": nothing,
            "occupation": {},
            "correction": {"method": "unavailable", "assumes": "", "left_out": []},
            "verdict": "undecided",
            "reason": "The record shows only one level, so there are no jumps to count.",
            "significance": None,
            "checks": [],
            "warnings": warnings_json(cautions),
            "settings": [],
        }
        return _framed(found, self.record, self.file, self.settings)

    @cached_property
    def overview(self) -> Samples | None:
        """The record in few enough bins to draw."""
        record = self.record
        if isinstance(record, Signal):
            return None
        narrowest = max(record.duration / OVERVIEW_BINS, float(record.step))
        return rebin(record, round_bins(record.bin_unit, narrowest, 3 * narrowest)[0])


@takes_options(AnalysisSettings)
def analyze(record: object, settings: AnalysisSettings) -> "Analysis | PooledAnalysis":
    """Turn a record into cumulants, rates and a verdict, as `jumpstats analyze` does.

    Parameters
    ----------
    record : path, array, Record, Measurement or list
        A file, or anything else that `read` takes or gives, or a result of `digitize`. A folder, a
        ZIP or a list holds many records of one system.
    {options}

    Returns
    -------
    Analysis or PooledAnalysis
        The second is for many records, two colours and a dead time.
        `write_report` turns either into the command's files.

    Raises
    ------
    OneLevelError
        If the record doesn't switch.

    Notes
    -----
    The keywords are the command's options. Times are seconds, or text with a unit.

    Examples
    --------
    >>> analysis = js.analyze(trace, bin="100us", times=["1ms", "20ms"], order=3)
    >>> analysis.cumulants.factorial.shape, analysis.verdict.name
    ((2, 3), 'no-violation')
    """
    if are_many(record, settings):
        from jumpstats.app.pooled import analyze_together  # a single record needs none of it

        return analyze_together(record, settings)
    signal, driven = prepare_with_drive(record, settings, times=settings.times)
    if driven:
        from jumpstats.app.driven_analysis import analyze_driven  # which builds on this module

        return analyze_driven(driven[0], settings, file_of(record))
    return analysis_of(signal, settings, file_of(record))


def analysis_of(
    signal: Measurement, settings: AnalysisSettings, file: str | None, fit: Fit | None = None
) -> Analysis:
    found = analyze_measurement(
        signal, fit=fit, **settings.given("count", "times", "order", "windows", "digitizer")
    )
    parts = {each.name: getattr(found, each.name) for each in fields(found)}
    table, remove = found.cumulants, settings.correct or "all"
    if not found.stationary:
        nothing = unavailable(NOT_STATIONARY, found.fit, [], table.order, remove)
        return Analysis(**parts, corrected=nothing, generalised=[], settings=settings, file=file)
    times = [found.signal.dt * round(t / found.signal.dt) for t in table.times]
    tables, unsure = generalised_tables(found.events, times, settings)
    misfit = bool(first_of(Misfit, found.findings))
    corrected = correct_fit(
        found.fit,
        found.signal,
        found.model.count,
        times,
        table.order,
        found.windows,
        remove,
        misfit,
    )
    shifts = [] if found.traps else shift_findings(found, corrected)
    parts["findings"] = [*found.findings, *shifts, *unsure]
    return Analysis(**parts, corrected=corrected, generalised=tables, settings=settings, file=file)


def analyze_file(
    file: PathLike | list[str] | None, settings: AnalysisSettings
) -> "Analysis | PooledAnalysis | NoJumps":
    """For the commands, to which a record with one level is no failure."""
    try:
        return analyze(file, **settings.given())
    except OneLevelError as error:
        return NoJumps(error.record, str(error), settings, file_of(file))


def generalised_tables(
    events: Events, times: list[Fraction], settings: AnalysisSettings
) -> tuple[list[GeneralisedCumulants], list[Finding]]:
    order, windows = settings.order or 4, settings.windows or "sliding"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tables = [
            generalised_of(events, times, z, order, windows)
            for z in settings.given("z").get("z", [])
        ]
    return tables, [FewCarriers(str(warning.message)) for warning in caught]


def _flagged(content: Any) -> Any:
    """With the options that its texts name as flags."""
    if isinstance(content, dict):
        return {key: _flagged(item) for key, item in content.items()}
    if isinstance(content, list):
        return [_flagged(item) for item in content]
    return with_flags(content) if isinstance(content, str) else content


def _framed(
    found: dict[str, Any], record: Record, file: str | None, settings: AnalysisSettings
) -> dict[str, Any]:
    head = {"format": FORMAT, "kind": record.kind, "simulated": record.source.simulated}
    head["unit"] = signal_unit(record)
    return plain(
        head | found | {"provenance": provenance("analyze", [file] if file else [], settings)}
    )
