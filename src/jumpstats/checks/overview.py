"""Which checks a result has passed, in a form for its first lines."""

from dataclasses import dataclass

from jumpstats.checks.adequacy import Adequacy
from jumpstats.checks.drift import Drift
from jumpstats.checks.driven import DrivenAdequacy
from jumpstats.checks.verdict import Verdict
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.fit import Fit
from jumpstats.rates.readout_check import can_be_checked
from jumpstats.rates.shots import Shots
from jumpstats.search.independence import Coupled
from jumpstats.support.findings import first_of

UNTESTED = "not tested"


@dataclass(frozen=True)
class Check:
    """`result` is "passed", "failed" or "not tested"."""

    name: str
    question: str
    result: str
    detail: str


def checks_of(
    fit: Fit,
    drift: Drift,
    adequacy: Adequacy | DrivenAdequacy | None,
    shots: Shots | None,
    verdict: Verdict,
) -> list[Check]:
    whole = "each trap have two states" if fit.traps else "one state per level describe it"
    steady = "Is every period alike?" if isinstance(fit, DrivenFit) else "Are the rates steady?"
    answers = {
        ("readout", "Is the noise what the fit assumes?"): _readout(fit),
        ("drift", steady): (word(not drift.found), chance(drift.p_value)),
        ("model", f"Does {whole}?"): _model(fit, drift, adequacy, shots),
        ("signs", "Does the sign criterion hold?"): sign_check(verdict),
    }
    if fit.traps:
        independent = word(not first_of(Coupled, fit.signal.source.findings))
        answers["traps", "Are the traps independent?"] = independent, "each rate against each state"
    return [Check(*asked, *answer) for asked, answer in answers.items()]


def grounds(adequacy: Adequacy | DrivenAdequacy | None) -> str:
    """What else than the sign criterion speaks for or against independent jumps."""
    if not adequacy:
        return "That is the only test that this record allows, and many correlated systems pass it."
    if not adequacy.describes_data:
        return "Many correlated systems pass that test, and a second one fails: see the warning."
    tested = "dwell times and cumulants" if adequacy.tests_dwells else "cumulants"
    return f"A second test agrees: the {tested} are those of one state per level."


def word(passed: bool) -> str:
    return "passed" if passed else "failed"


def chance(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value > 1e-9 else "p < 1e-9"


def _readout(fit: Fit) -> tuple[str, str]:
    if not fit.reliable:
        return "failed", fit.failure.seen if fit.failure else "one of the levels isn't real"
    if can_be_checked(fit.samples):
        return "passed", "against a simulated twin"
    return UNTESTED, "too few readings" if len(fit.sensor.centres) else "it came digitised"


def _model(
    fit: Fit, drift: Drift, adequacy: Adequacy | DrivenAdequacy | None, shots: Shots | None
) -> tuple[str, str]:
    if adequacy:
        tested = "dwell times and cumulants" if adequacy.tests_dwells else "cumulants only"
        tested = "dwell times" if fit.traps else tested
        return word(adequacy.describes_data), f"{tested}, {chance(adequacy.p_value)}"
    if fit.reliable and shots and not shots.stationary and shots.testable:
        return word(not shots.failures), f"the occupation in time, {chance(shots.misfit[0])}"
    causes = {"the readout failed": not fit.reliable, "drift makes any model fail": drift.found}
    return UNTESTED, next((cause for cause in causes if causes[cause]), "too few shots")


def sign_check(verdict: Verdict) -> tuple[str, str]:
    if verdict.name == "undecided" or not verdict.raw:
        return UNTESTED, "see the verdict"
    if verdict.name == "no-violation":
        return "passed", verdict.raw.tried
    return "failed", "but it need not be the jumps" if verdict.name == "explained" else str(
        verdict.remaining
    )
