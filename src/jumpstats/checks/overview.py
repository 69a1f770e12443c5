"""Which checks a result has passed, in a form for its first lines."""

from dataclasses import dataclass

from jumpstats.checks.adequacy import Adequacy
from jumpstats.checks.drift import LEVEL, Drift, separate_levels
from jumpstats.checks.driven import DrivenAdequacy
from jumpstats.checks.verdict import Verdict
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.fit import Fit
from jumpstats.rates.rates_in_time import RatesInTime
from jumpstats.rates.readout_check import can_be_checked
from jumpstats.rates.shots import Shots
from jumpstats.search.independence import Coupled
from jumpstats.support.findings import first_of
from jumpstats.support.units import show_time

UNTESTED = "not tested"
SIGNS = "signs"  # the one check whose failure is a result, and no reason for distrust


@dataclass(frozen=True)
class Check:
    """`result` is "passed", "failed" or "not tested"."""

    name: str
    question: str
    result: str
    detail: str


def word(passed: bool) -> str:
    return "passed" if passed else "failed"


def chance(p_value: float) -> str:
    if p_value > 0.5:  # most tests allow for several looks, which makes 1 of any such value
        return "p > 0.5"
    return f"p = {p_value:.2g}" if p_value > 1e-9 else "p < 1e-9"


def readout_check(fit: Fit) -> Check:
    if not fit.reliable:
        answer = "failed", fit.failure.seen if fit.failure else "one of the levels isn't real"
    elif fit.averaged:
        answer = "passed", f"but only in means over {show_time(fit.bin)}, which tame its spikes"
    elif can_be_checked(fit.samples):
        answer = "passed", "the record looks like a simulation of the fit"
    elif len(fit.sensor.centres):
        answer = UNTESTED, "there are too few readings"
    else:
        answer = UNTESTED, "the record came digitised"
    return Check("readout", "Is the noise what the fit assumes?", *answer)


def drift_check(
    fit: Fit, drift: Drift, in_time: RatesInTime | None = None, misfit: bool = False
) -> Check:
    """Rates that scatter `in_time` without a trend may be those of a `misfit`'s hidden state."""
    question = "Is every period alike?" if isinstance(fit, DrivenFit) else "Are the rates steady?"
    if not drift.found and separate_levels(fit):
        answer = "failed", "some levels occur only in a part of the record"
    elif drift.found or not (in_time and in_time.freedom):
        answer = word(not drift.found), f"early and late parts compared, {chance(drift.p_value)}"
    elif in_time.p_value >= LEVEL:
        answer = "passed", f"they agree between stretches, with {in_time.test}"
    else:
        seen = f"they scatter between stretches, with {in_time.test}"
        hidden = f"{seen}; but no trend shows, and a hidden state would do that too"
        answer = (UNTESTED, hidden) if misfit else ("failed", seen)
    return Check("drift", question, *answer)


def model_check(
    fit: Fit, drift: Drift, adequacy: Adequacy | DrivenAdequacy | None, shots: Shots | None
) -> Check:
    if adequacy:
        tested = "dwell times and cumulants" if adequacy.tests_dwells else "cumulants"
        tested = "dwell times" if fit.traps else tested
        answer = (
            word(adequacy.describes_data),
            f"tested on the {tested}, {chance(adequacy.p_value)}",
        )
    elif fit.reliable and shots and not shots.stationary and shots.testable:
        tested = f"tested on the occupation within a shot, {chance(shots.misfit[0])}"
        answer = word(not shots.failures), tested
    else:
        causes = {"the readout failed": not fit.reliable, "drift makes any model fail": drift.found}
        answer = UNTESTED, next((c for c in causes if causes[c]), "there are too few shots")
    whole = "each trap have two states" if fit.traps else "one state per level describe it"
    return Check("model", f"Does {whole}?", *answer)


def trap_checks(fit: Fit) -> list[Check]:
    independent = word(not first_of(Coupled, fit.signal.source.findings))
    tested = "each trap's rates were compared between the states of the others"
    return [Check("traps", "Are the traps independent?", independent, tested)] * bool(fit.traps)


def sign_check(verdict: Verdict) -> Check:
    if verdict.name == "undecided" or not verdict.raw:
        answer = UNTESTED, "the verdict says why"
    elif verdict.name == "no-violation":
        answer = "passed", f"no factorial cumulant has the wrong sign, in {verdict.raw.tried}"
    elif verdict.name == "explained":
        answer = "failed", "but the detector or drift can cause that"
    else:
        answer = "failed", f"a factorial cumulant has the wrong sign by {verdict.remaining}"
    return Check(SIGNS, "Do the counts look like those of uncorrelated jumps?", *answer)


def grounds(adequacy: Adequacy | DrivenAdequacy | None) -> str:
    """What else than the sign criterion speaks for or against independent jumps."""
    if not adequacy:
        return "That is the only test that this record allows, and many correlated systems pass it."
    if not adequacy.describes_data:
        return "Many correlated systems pass that test, and a second one fails: see the warning."
    tested = "dwell times and cumulants" if adequacy.tests_dwells else "cumulants"
    return f"A second test agrees: the {tested} are those of one state per level."
