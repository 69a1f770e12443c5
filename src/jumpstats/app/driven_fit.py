"""`fit` for a record under a periodic drive."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jumpstats.app.drive import Drive, DrivenRecord
from jumpstats.app.drive_search import Found
from jumpstats.app.fit import FitResult
from jumpstats.app.joint import kinetics_of
from jumpstats.app.prepare import file_of
from jumpstats.app.settings import FitSettings
from jumpstats.checks.findings import YOURS, misfit_of
from jumpstats.correction.result import Correction
from jumpstats.rates.driven_fit import DrivenFit, fit_formulas
from jumpstats.rates.fit import Fit
from jumpstats.rates.parameters import ParameterEstimate, parameters_json
from jumpstats.rates.rivals import beaten_by, ranked
from jumpstats.rates.wiring import Component
from jumpstats.support.errors import InputError, located
from jumpstats.theory.driven import DrivenFormulaModel

STEADY = "steady rates"


@dataclass(frozen=True, eq=False, repr=False)
class DrivenFitResult(FitResult):
    fit: DrivenFit
    record: DrivenRecord

    @cached_property
    def corrected(self) -> Correction:
        return self.record.corrected(self.record.times, "sliding", "all")

    @cached_property
    def drive(self) -> Drive:
        return self.record.drive(self.corrected)

    @property
    def parameters(self) -> dict[str, ParameterEstimate]:
        return self.fit.report.estimates

    @property
    def p_value(self) -> float:
        return self.record.adequacy.p_value if self.record.adequacy else float("nan")

    @property
    def dwell_components(self) -> list[Component]:
        return []

    @property
    def _by_parameter(self) -> dict[str, Any]:
        own = {"drive": self.drive.as_json(), **self.corrected.as_json()}
        return parameters_json(self.fit.report) | {"records": [self._record]} | own


def fit_driven(
    found: Found, model: DrivenFormulaModel | None, settings: FitSettings, file: str | None
) -> DrivenFitResult:
    free, constant = found
    fit, name = free, f"periodic rates: {free.shape}"
    rivals: dict[str, Fit] = {STEADY: constant} | ({} if free is constant else {name: free})
    if model:
        with located(name := file_of(settings.model) or "as asked for"):
            if model.wiring.n_outcomes != len(fit.labels):
                raise InputError(
                    f"the record shows {len(fit.labels)} outcomes, and this model must too."
                )
            model.schedule  # noqa: B018, so that a missing condition shows now
            fit = fit_formulas(constant, kinetics_of(model, settings), model.conditions)
    record = DrivenRecord(fit, model.count if model else fit.model().count)
    comparison = ranked(fit, name, rivals)
    beaten = beaten_by(fit, comparison)
    findings = [*record.findings, *fit.report.unfixed]
    if beaten and not record.failures:
        findings.insert(
            0, misfit_of(beaten, next(iter(comparison)), [], YOURS if model else "The drive")
        )
    failures, own = record.failures + beaten, next(n for n, x in comparison.items() if x is fit)
    faults = {own: failures}
    return DrivenFitResult(
        *(fit, {"likelihood": fit.rates}, None, None, comparison, faults, failures, findings),
        *(record.drift, settings, file, record),
    )
