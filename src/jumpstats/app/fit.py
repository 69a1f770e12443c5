"""`fit`: from a record to the rates of a model, and whether that model holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jumpstats.app.keywords import takes_options
from jumpstats.app.prepare import file_of, prepare
from jumpstats.app.provenance import digitising_choices, provenance, sensor_json, warnings_json
from jumpstats.app.settings import FitSettings
from jumpstats.display import Displayed
from jumpstats.errors import Caution
from jumpstats.files import plain
from jumpstats.infer.all_estimates import all_estimates
from jumpstats.infer.checks.adequacy import Adequacy
from jumpstats.infer.checks.cautions import misfit_caution, record_cautions
from jumpstats.infer.checks.drift import find_drift
from jumpstats.infer.estimate import Estimate, rate_rows, rates_json
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.infer.likelihood_rates import fit_rates
from jumpstats.infer.rivals import beaten_by, compare_models, ranked
from jumpstats.theory.model import Model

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
        The name of the best model. `comparison` has each one's Fit by name, the best first.
    fit : Fit
        The likelihood's fit of the model that was asked for.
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
    adequacy: Adequacy
    comparison: dict[str, Fit]
    failures: list[str]
    warnings: list[Caution]
    settings: FitSettings
    file: str | None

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
    def preferred(self) -> str:
        return next(iter(self.comparison))

    @cached_property
    def summary(self) -> dict[str, Any]:
        signal = self.fit.signal
        found = {
            "format": FORMAT,
            "log_likelihood": self.fit.log_likelihood,
            "method": self.method,
            "rates": rates_json(self.rates),
            "bin": self.fit.dt,
            "duration": signal.duration,
            "simulated": signal.source.simulated,
            "readout": self.fit.readout,
            "sensor": sensor_json(self.fit),
            "estimates": {method: rates_json(rates) for method, rates in self.estimates.items()},
            "describes_data": self.describes_data,
            "p_value": self.adequacy.p_value,
            "preferred": self.preferred,
            "comparison": [self._rival(name) for name in self.comparison],
            "warnings": warnings_json(self.warnings),
            "settings": digitising_choices(signal),
            "provenance": provenance("fit", self.file, self.settings),
        }
        return plain(found)

    def _rival(self, name: str) -> dict[str, Any]:
        rival = self.comparison[name]
        return {
            "model": name,
            "fitted": rival is self.fit,
            "states": len(rival.system.names),
            "parameters": len(rival.x),
            "log_likelihood": rival.log_likelihood,
            "bic": rival.bic,
        } | ({"rates": rates_json(rival.rates)} if name == self.preferred else {})

    def _facts(self) -> dict[str, object]:
        return {
            "source": self.fit.signal._facts()["source"],
            "describes the data": "yes" if self.describes_data else "no",
            "preferred": self.preferred,
            "warnings": [warning.code for warning in self.warnings] or "none",
            **self.rates,
        }

    def _rows(self) -> list[dict[str, Any]]:
        methods = self.estimates.items()
        return [{"method": name} | row for name, rates in methods for row in rate_rows(rates)]


@takes_options(FitSettings)
def fit(record: object, settings: FitSettings) -> FitResult:
    """Fit a model, test it, and look for a hidden state, as `jumpstats fit` does.

    Parameters
    ----------
    record : path, array, Record or Measurement
        A file, or anything else that `read` takes or gives, or a result of `digitize`.
    {options}

    Returns
    -------
    FitResult
        `write_report` turns it into the command's files.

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
    model, others = settings.model, settings.compare or ()
    if not isinstance(model, Model | None):
        model = Model.from_file(model)
    if not isinstance(others, Mapping):
        others = {str(path): Model.from_file(path) for path in others}
    signal = prepare(record, settings, model=model)
    best = fit_rates(signal, model, **settings.given("fixed", "tied", "bin"))
    estimates, adequacy = all_estimates(best, settings.digitizer == "decoded"), Adequacy.of(best)
    name = file_of(settings.model) or "as asked for"
    comparison = ranked(best, name, compare_models(best, others))
    cautions = list(record_cautions(best, find_drift(best.signal)))
    failed = [adequacy.worst] * (not adequacy.describes_data) + beaten_by(best, comparison)
    if failed and best.reliable:
        cautions.insert(0, misfit_caution(failed))
    return FitResult(
        best, estimates, adequacy, comparison, failed, cautions, settings, file_of(record)
    )
