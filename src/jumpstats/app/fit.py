"""`fit`: from a record to the rates of a model, and whether that model holds."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jumpstats.app.drive_search import prepare_with_drive
from jumpstats.app.keywords import takes_options
from jumpstats.app.prepare import are_many, file_of, model_of
from jumpstats.app.provenance import (
    digitising_choices,
    provenance,
    sensor_json,
    signal_unit,
    warnings_json,
)
from jumpstats.app.settings import FitSettings
from jumpstats.app.sheet import sheet_model
from jumpstats.checks.adequacy import Adequacy
from jumpstats.checks.drift import Drift, drift_of
from jumpstats.checks.findings import (
    SIMPLEST,
    TRAPS,
    YOURS,
    Disagreement,
    PreferredNotConverged,
    misfit_of,
    record_findings,
)
from jumpstats.checks.overview import UNTESTED, Check, drift_check, readout_check, trap_checks, word
from jumpstats.checks.power_law import PowerLaw, find_power_law
from jumpstats.rates.all_estimates import all_estimates, disagreeing
from jumpstats.rates.decoded_path import decode
from jumpstats.rates.estimate import Estimate, rate_rows, rates_json
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import NOT_STATIONARY
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.rates.parameters import ParameterReport
from jumpstats.rates.rivals import DECISIVE, beaten_by, compare_models, ranked, with_more_states
from jumpstats.rates.shots import Shots, shot_findings, shots_of
from jumpstats.rates.traps import Trap
from jumpstats.rates.wiring import Component, dwell_components, equally_likely
from jumpstats.search.drive import UnmodelledDrive
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import plain
from jumpstats.support.findings import Caution, Finding, warnings_of
from jumpstats.theory.driven import DrivenFormulaModel
from jumpstats.theory.model import FormulaModel, Model

if TYPE_CHECKING:
    from jumpstats.app.drive import Drive
    from jumpstats.app.joint import JointFit

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Displayed):
    """All that `fit` finds in a record.

    Attributes
    ----------
    rates : dict of str to Estimate
        In 1/s, by transition, from the method that was asked for. `estimates` has all four.
    describes_data : bool
        False if the readout fails its check, or the model fails; `failures` then says how.
    preferred : str
        The name of the best model. `comparison` has each one's Fit by name, the best first, and
        `winner` is that one.
    fit : Fit
        The likelihood's fit of the model that was asked for.
    traps : list of Trap
        As in an Analysis.
    drive : Drive or None
        As in an Analysis. The result then also has the `parameters` of the rates' shape.
    shots : Shots or None
        For repeated shots, as in an Analysis.
    warnings : list of Caution
    summary : dict
        The content of fit.json.

    Examples
    --------
    >>> result = js.fit(trace)
    >>> result.describes_data, result.preferred
    (True, 'one state per level')
    """

    fit: Fit
    estimates: dict[str, dict[str, Estimate]]
    adequacy: Adequacy | None  # none for shots that are not stationary
    shots: Shots | None
    comparison: dict[str, Fit]
    faults: dict[str, list[str]]  # of each model that was tested
    failures: list[str]
    findings: list[Finding]
    drift: Drift
    settings: FitSettings
    file: str | None

    @property
    def warnings(self) -> list[Caution]:
        return warnings_of(self.findings)

    @property
    def checks(self) -> list[Check]:
        failures = self.winner_failures
        model = word(not failures), "; ".join(failures) or "no test finds a misfit"
        model = model if self.fit.reliable else (UNTESTED, "the readout failed")
        return [
            readout_check(self.fit),
            drift_check(self.fit, self.drift),
            Check("model", "Does the preferred model describe the record?", *model),
            *trap_checks(self.fit),
        ]

    @property
    def method(self) -> str:
        return self.settings.method or "likelihood"

    @property
    def rates(self) -> dict[str, Estimate]:
        return self.estimates[self.method]

    @property
    def describes_data(self) -> bool:
        return self.fit.reliable and not self.failures

    @property
    def p_value(self) -> float:
        """The chance of the largest departure from the model, if it is right."""
        if self.adequacy:
            return self.adequacy.p_value
        assert self.shots
        return self.shots.misfit[0]

    @property
    def preferred(self) -> str:
        return next(iter(self.comparison))

    @property
    def winner(self) -> Fit:
        return self.comparison[self.preferred]

    @property
    def winner_failures(self) -> list[str]:
        """How the best model still fails to describe the data, if it does."""
        return self.faults.get(self.preferred, [])

    @property
    def rejected(self) -> bool:
        """Whether another model wins, and the record speaks against the one that was asked for."""
        return self.winner is not self.fit and bool(self.failures)

    @property
    def traps(self) -> list[Trap]:
        return self.fit.traps

    @property
    def drive(self) -> "Drive | None":
        return None

    @cached_property
    def dwell_components(self) -> list[Component]:
        """Of the best model, if it has hidden states."""
        hidden = len(self.winner.system.names) > len(self.winner.labels) and not self.traps
        return dwell_components(self.winner) if hidden and self.winner.converged else []

    @cached_property
    def summary(self) -> dict[str, Any]:
        signal = self.fit.signal
        found = {
            "format": FORMAT,
            "log_likelihood": self.fit.log_likelihood,
            "method": self.method,
            "rates": rates_json(self.rates),
            **self._by_parameter,
            "bin": self.fit.dt,
            "duration": signal.duration,
            "simulated": signal.source.simulated,
            "unit": signal_unit(signal.origin.given),
            "readout": self.fit.readout,
            "sensor": sensor_json(self.fit),
            "estimates": {method: rates_json(rates) for method, rates in self.estimates.items()},
            "describes_data": self.describes_data,
            "rejected": self.rejected,
            "p_value": self.p_value,
            "preferred": self.preferred,
            "comparison": [self._rival(name) for name in self.comparison],
            "checks": [asdict(check) for check in self.checks],
            "warnings": warnings_json(self.warnings),
            "settings": digitising_choices(signal, self.settings.trap),
            "provenance": provenance("fit", [self.file] if self.file else [], self.settings),
        }
        if self.dwell_components:
            found["wiring"] = {
                "equally_likely": equally_likely(self.winner, self.comparison),
                "dwell_components": [each.as_json() for each in self.dwell_components],
            }
        laws = [each.as_json() for each in self.findings if isinstance(each, PowerLaw)]
        found |= {"power_laws": laws} if laws else {}
        found |= {"traps": [trap.as_json() for trap in self.traps]} if self.traps else {}
        return plain(found | ({"shots": self.shots.as_json()} if self.shots else {}))

    @property
    def _by_parameter(self) -> dict[str, Any]:
        """The keys that a fit of many records has."""
        fit = self.fit
        hidden = len(fit.system.names) > len(fit.labels)
        report = ParameterReport(fit.likelihood, fit.maximum, fit.kinetics.parameters, hidden)
        found = {"parameters": rates_json(fit.free_rates), "correlation": report.correlation}
        return found | {"records": [self._record]}

    @property
    def _record(self) -> dict[str, Any]:
        about = {"record": self.fit.signal.source.name, "used": "yes", "reason": ""}
        return about | {"duration": self.fit.recorded, "log_likelihood": self.fit.log_likelihood}

    def _rival(self, name: str) -> dict[str, Any]:
        rival = self.comparison[name]
        tested = {"describes_data": rival.reliable and not self.faults.get(name)}
        return (
            {
                "model": name,
                "fitted": rival is self.fit,
                "states": len(rival.system.names),
                "parameters": rival.parameter_count,
                "log_likelihood": rival.log_likelihood,
                "bic": rival.bic,
            }
            | (tested if name in self.faults else {})
            | ({"rates": rates_json(rival.rates)} if name == self.preferred else {})
        )

    def _facts(self) -> dict[str, object]:
        return {
            "source": self.fit.signal._facts()["source"],
            "describes the data": "yes" if self.describes_data else "no",
            "preferred": self.preferred,
            "warnings": [warning.code for warning in self.warnings] or "none",
            **(self.rates if self.winner is self.fit else self.winner.rates),
        }

    def _rows(self) -> list[dict[str, Any]]:
        methods = self.estimates.items()
        return [{"method": name} | row for name, rates in methods for row in rate_rows(rates)]


@takes_options(FitSettings)
def fit(record: object, settings: FitSettings) -> "FitResult | JointFit":
    """Fit a model, test it, and look for a hidden state, as `jumpstats fit` does.

    Parameters
    ----------
    record : path, array, Record, Measurement or list
        A file, or anything else that `read` takes or gives, or a result of `digitize`. A folder, a
        ZIP or a list holds many records of one system. With `sheet`, leave it out.
    {options}

    Returns
    -------
    FitResult or JointFit
        The second is for many records, two colours, a dead time and a model with formulas.
        `write_report` turns either into the command's files.

    Notes
    -----
    The keywords are the command's options. Times are seconds, or text with a unit. `model` may be
    a Model, and `compare` may map names to Models. `fit_rates` does the fit alone.

    Examples
    --------
    >>> result = js.fit(trace, model=model, fixed=["occupied -> empty"])
    >>> print(result.rates["occupied -> empty"])
    334 Hz (fixed)
    """
    if (record is None) == (settings.sheet is None):
        raise InputError("name the records, or a sample sheet with `sheet`, but not both.")
    model, others = model_of(settings, sheet_model(settings)), settings.compare or ()
    if not isinstance(others, Mapping):
        others = {str(path): Model.from_file(path) for path in others}
    driven = model if isinstance(model, DrivenFormulaModel) else None
    formulas = any(
        isinstance(x, FormulaModel) and x is not driven for x in (model, *others.values())
    )
    if formulas or settings.sheet or are_many(record, settings):
        from jumpstats.app.joint import fit_jointly  # a single record needs none of it

        if settings.method == "cumulants":
            raise InputError("only the likelihood fits such records or models. Leave `method` out.")
        return fit_jointly(record, settings, model, others)
    of_levels = bool(others or settings.fixed or settings.tied or settings.method == "cumulants")
    steady = [*settings.given("compare"), *["method"] * (settings.method == "cumulants")]
    steady += [] if driven else settings.given("model", "fixed", "tied")
    if steady and (driven or settings.drive not in (None, "auto", "off")):
        raise InputError(f"`{steady[0]}` is for steady rates here, and doesn't go with a drive.")
    if driven and settings.drive == "off":
        raise InputError("the model has a drive, so `drive` can't be off.")
    with located(file_of(settings.model) or "`model`"):
        expected = driven.schedule.frequency if driven else None
    signal, found = prepare_with_drive(
        record, settings, model=model, as_levels=of_levels, expected=expected
    )
    if found and not steady:
        from jumpstats.app.driven_fit import fit_driven  # which builds on this module

        return fit_driven(found, driven, settings, file_of(record))
    best = fit_rates(signal, model, **settings.given("fixed", "tied", "bin"))
    shots = shots_of(best)
    stationary = shots is None or shots.stationary
    if settings.method == "cumulants" and not stationary:
        with located(signal.source.name):
            raise InputError(f"{NOT_STATIONARY}. Use `method='likelihood'`.")
    estimates = all_estimates(best, settings.digitizer == "decoded", stationary)
    adequacy = Adequacy.of(best) if stationary else None

    @cache
    def faults_of(rival: Fit) -> list[str]:
        if rival is best:
            return _failures(adequacy, shots)
        return _failures(Adequacy.of(rival) if stationary else None, shots_of(rival))

    rivals, name = compare_models(best, others), file_of(settings.model) or "as asked for"
    if best.reliable:
        rivals = with_more_states(ranked(best, name, rivals), lambda rival: not faults_of(rival))
    comparison = ranked(best, name, rivals)
    winner, failed = next(iter(comparison.values())), faults_of(best) + beaten_by(best, comparison)
    faults = {
        title: failed if rival is best else faults_of(rival)
        for title, rival in comparison.items()
        if rival is best or rival.bic < winner.bic + DECISIVE
    }
    drift = drift_of(winner, best.independent.signal.at_best_bin())
    findings = [*record_findings(best, drift), *shot_findings(best, shots)]
    if best.reliable:
        findings += _model_findings(best, comparison, faults, named=model is not None)
    findings[:0] = [UnmodelledDrive(found[0].clock.frequency)] if found else []
    if differing := disagreeing(estimates[settings.method or "likelihood"], best.rates):
        own, likeliest = estimates["cumulants"][differing[0]], best.rates[differing[0]]
        briefest = -1 / best.system.liouvillian.diagonal().min()
        findings.insert(
            0, Disagreement(differing[0], own, likeliest, float(best.signal.dt), briefest)
        )
    parts = best, estimates, adequacy, shots, comparison, faults, failed, findings, drift
    return FitResult(*parts, settings, file_of(record))


def _failures(adequacy: Adequacy | None, shots: Shots | None) -> list[str]:
    worst = [adequacy.worst] if adequacy and not adequacy.describes_data else []
    return worst + (shots.failures if shots else [])


def _model_findings(
    first: Fit, comparison: dict[str, Fit], faults: dict[str, list[str]], named: bool
) -> Iterator[Finding]:
    """The user has `named` the `first` model, or else it is the simplest."""
    preferred, winner = next(iter(comparison.items()))
    if failed := next(faults[name] for name, fit in comparison.items() if fit is first):
        model = YOURS if named else TRAPS if first.traps else SIMPLEST
        better = preferred if winner is not first and winner.converged else None
        yield misfit_of(failed, better, faults[preferred], model)
    if winner is not first and not winner.converged:
        yield PreferredNotConverged(preferred)
    doubtful = (np.bincount(winner.system.outcomes) > 2) | bool(faults[preferred])
    if doubtful.any() and not winner.traps:
        with suppress(InputError):  # too long to decode
            path = decode(winner)  # a threshold's false jumps would cut the long dwells short
            laws = (find_power_law(path, outcome) for outcome in winner.labels[doubtful].tolist())
            yield from filter(None, laws)
