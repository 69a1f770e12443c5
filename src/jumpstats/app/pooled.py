"""`analyze` for many records: their shared rates, and their pooled cumulants and verdict."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.app.flags import with_flags
from jumpstats.app.joint import JointFit, fit_jointly
from jumpstats.app.settings import AnalysisSettings
from jumpstats.checks.overview import Check, sign_check
from jumpstats.checks.verdict import Verdict
from jumpstats.correction.result import Correction
from jumpstats.correction.thermodynamics import measure_thermodynamics
from jumpstats.counting.statistics import MeasuredCumulants, measure_generalised
from jumpstats.counting.windows import Events
from jumpstats.cumulants import GeneralisedCumulants
from jumpstats.ensembles.pooled import PooledCounts
from jumpstats.rates.estimate import Estimate
from jumpstats.support.display import Displayed
from jumpstats.support.errors import located
from jumpstats.support.files import plain
from jumpstats.support.findings import Caution
from jumpstats.theory.thermodynamics import Thermodynamics


@dataclass(frozen=True, eq=False, repr=False)
class PooledAnalysis(Displayed):
    """All that `analyze` finds in many records, in two colours, or behind a dead time.

    Attributes
    ----------
    fit : JointFit
        With one state per level. It has the `records`, and says whether they agree.
    rates : dict of str to Estimate
        In 1/s, by transition.
    cumulants : Cumulants
        As counted on all records, with errors over them. `generalised` has a table for each `z`.
    corrected : Correction
        The same for the true process, with its current, Fano factor and occupations.
    thermodynamics : Thermodynamics or None
        For three outcomes or more, as in an Analysis.
    verdict : Verdict
    warnings : list of Caution
    summary : dict
        The content of summary.json.

    Examples
    --------
    >>> analysis = js.analyze([js.draw_record(model, "2s", seed=k) for k in range(3)])
    >>> len(analysis.fit.records), analysis.verdict.name
    (3, 'no-violation')
    """

    fit: JointFit
    counts: PooledCounts
    generalised: list[GeneralisedCumulants]

    @property
    def rates(self) -> dict[str, Estimate]:
        return self.fit.rates

    @property
    def cumulants(self) -> MeasuredCumulants:
        return self.counts.cumulants

    @property
    def corrected(self) -> Correction:
        return self.counts.corrected

    @property
    def verdict(self) -> Verdict:
        return self.counts.verdict

    @property
    def warnings(self) -> list[Caution]:
        return self.fit.warnings

    @cached_property
    def thermodynamics(self) -> Thermodynamics | None:
        found, fit = self.fit.judgement, self.fit.fit
        if len(fit.labels) < 3:
            return None
        doubt = "" if fit.reliable and fit.converged else "the rates can't be relied on"
        misfit = bool(found.failures or found.kinds)
        return measure_thermodynamics(fit, doubt, misfit, self.counts.count, self.corrected)

    @property
    def checks(self) -> list[Check]:
        return [*self.fit.checks_of(self.fit.judgement.asked), sign_check(self.verdict)]

    @cached_property
    def summary(self) -> dict[str, Any]:
        own = {
            "kind": self.fit.fit.members[0].channels[0].kind,
            "thresholds": [],
            "events": int(np.abs(Events.of(self.counts.signal, self.counts.count).sizes).sum()),
            **self.corrected.as_json(),
            **(self.thermodynamics.as_json() if self.thermodynamics else {}),
            "verdict": self.verdict.name,
            "reason": with_flags(self.verdict.reason),
            "significance": self.verdict.significance,
            "checks": [asdict(check) for check in self.checks],
            "times": self.cumulants.times,
            "biased": self.cumulants.biased,
            "provenance": self.fit.provenance("analyze"),
        }
        return plain(self.fit.common | own)

    def _facts(self) -> dict[str, object]:
        facts = self.fit._facts()
        return {
            "verdict": self.verdict.name,
            **{k: facts[k] for k in ("records", "warnings")},
            **self.rates,
        }

    def _rows(self) -> list[dict[str, Any]]:
        return self.cumulants.rows()


def analyze_together(source: object, settings: AnalysisSettings) -> PooledAnalysis:
    fit = fit_jointly(source, settings, None, {})
    order, windows = settings.order or 4, settings.windows or "sliding"
    with located(fit.name):
        asked = settings.count, settings.times, order, windows, settings.correct or "all"
        counts = PooledCounts.of(fit.judgement, *asked)
        tables = [
            measure_generalised(
                counts.signal, counts.cumulants.times, z, order, count=counts.count, windows=windows
            )
            for z in settings.given("z").get("z", [])
        ]
    return PooledAnalysis(fit, counts, tables)
