"""Which model the records prefer, whether it describes them, and whether they agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from jumpstats.checks.adequacy import LEVEL
from jumpstats.ensembles.agreement import Kinds, two_kinds
from jumpstats.ensembles.dwell_histograms import DwellHistogram
from jumpstats.ensembles.shared_fit import SharedFit
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.kinetics import Kinetics
from jumpstats.rates import rivals
from jumpstats.rates.rivals import DECISIVE
from jumpstats.support import progress

Sets = Mapping[str, Sequence[int]]
"""By title, the numbers of records under the same conditions, whose dwells are pooled."""


@dataclass(frozen=True, eq=False)
class DwellTest:
    histograms: list[DwellHistogram]
    p_value: float
    worst: str

    @staticmethod
    def of(fit: SharedFit, sets: Sets) -> "DwellTest":
        views, histograms = {view.number: view for view in fit.views}, list[DwellHistogram]()
        for title, numbers in sets.items():
            own = [views[number] for number in numbers if number in views]
            for a, label in enumerate(fit.labels.tolist() if own else []):
                histograms += filter(None, [DwellHistogram.of(title, own, a, label)])
        tests = [each.test for each in histograms]
        chance, worst = min([(1.0, ""), *tests], key=lambda test: (test[0], not test[1]))
        return DwellTest(histograms, min(1.0, chance * len(tests)) if worst else 1.0, worst)

    @property
    def failures(self) -> list[str]:
        return [self.worst] * (self.p_value < LEVEL)


@dataclass(frozen=True, eq=False)
class Judgement:
    """`comparison` has the best model first. `kinds` is there if the records differ."""

    fit: SharedFit
    comparison: dict[str, SharedFit]
    tests: dict[str, DwellTest]
    kinds: Kinds | None
    compared_records: bool

    @property
    def asked(self) -> str:
        return next(name for name, fit in self.comparison.items() if fit is self.fit)

    @property
    def preferred(self) -> str:
        return next(iter(self.comparison))

    @property
    def failures(self) -> list[str]:
        return self.tests[self.asked].failures + rivals.beaten_by(self.fit, self.comparison)


def judged(
    fit: SharedFit, name: str, others: Mapping[str, Kinetics], sets: Sets, *, search: bool
) -> Judgement:
    """With `search`, hidden states are tried. Else they are only if the records seem to differ."""
    comparable = fit.under_one_condition and len(fit.members) > 1 and fit.converged
    kinds = two_kinds(fit) if comparable else None
    tested = cache(lambda each: DwellTest.of(each, sets))
    wanted: dict[str, Kinetics] = dict(others)
    if searched := (search or bool(kinds)) and fit.under_one_condition and fit.reliable:
        usual = rivals.usual_rivals(fit.labels, fit.system.outcome_rates)
        wanted = {
            n: k for n, k in usual.items() if n != name and isinstance(fit.kinetics, ConstantRates)
        } | wanted
    fits = {name: fit}
    for k, (title, kinetics) in enumerate(wanted.items()):
        progress.report("Comparing models", k / len(wanted))
        fits[title] = fit.refit(kinetics)
    if searched and search:
        fits = rivals.with_more_states(fits, lambda each: not tested(each).failures)
    comparison = rivals.ranked(fit, name, fits)
    winner = next(iter(comparison.values()))
    if kinds and winner.bic < kinds.bic - DECISIVE and not two_kinds(winner):
        kinds = None  # a hidden state makes records scatter too
    tests = {
        t: tested(x) for t, x in comparison.items() if x is fit or x.bic < winner.bic + DECISIVE
    }
    if kinds:
        fit = replace(fit, scattered=True)
        comparison = {name: fit} | {t: x for t, x in comparison.items() if t != name}
    return Judgement(fit, comparison, tests, kinds, comparable)
