"""Whether the analysis of a record is right, declined or wrong, and how often."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from jumpstats.app.drive_search import prepare_with_drive
from jumpstats.app.settings import AnalysisSettings
from jumpstats.app.uncorrected import analyze_measurement
from jumpstats.checks.findings import Misfit, NotConverged
from jumpstats.checks.verdict import SIGN_ORDER, VERDICTS, look_times, wrong_sign
from jumpstats.models.sources import SOURCE_RATES
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.readout_check import ReadoutFailure
from jumpstats.rates.traps import Trap
from jumpstats.records.kinds import Record
from jumpstats.search.independence import Coupled
from jumpstats.search.trace_sources import Unresolved
from jumpstats.support.errors import InputError, OneLevelError
from jumpstats.theory.model import Model
from jumpstats.validation.trial.drawing import draw
from jumpstats.validation.trial.systems import system_of

Row = dict[str, Any]
ERRORS_ALLOWED = 3  # chance alone puts one rate in 370 further out
BIAS_ALLOWED = 0.05  # of the true rate, on top of that; less would mislead nobody
FEWEST_JUMPS = 20  # a rate that the record holds fewer of may be left undetermined
LIMIT_MISSED = 1.5  # times an upper limit, which then lies about three errors below the truth
UNEXPLAINED = (Coupled, Misfit, NotConverged, ReadoutFailure, Unresolved)


@dataclass(frozen=True)
class Answer:
    """What the analysis said. `occupation` is that of outcome 0, and `refusal` an error's text."""

    levels: int | None = None
    rates: Mapping[str, Estimate] = field(default_factory=dict)
    occupation: float = math.nan
    verdict: str = ""
    warnings: Sequence[str] = ()
    refusal: str = ""
    traps: Sequence[Trap] = ()
    unexplained: bool = False  # a warning says that something is
    driven: bool = False


def answer_to(record: Record) -> Answer:
    """The analysis with no option given."""
    try:
        signal, driven = prepare_with_drive(record, AnalysisSettings())
        if driven:
            return Answer(len(signal.labels), driven[0].rates, driven=True)
        found = analyze_measurement(signal)
        rates = found.fit.rates
    except OneLevelError:
        return Answer(levels=1)
    except InputError as error:
        return Answer(refusal=str(error))
    occupation, codes = found.fit.system.occupation, [warning.code for warning in found.warnings]
    answer = Answer(len(occupation), rates, float(occupation[0]), found.verdict.name, codes)
    unexplained = any(isinstance(each, UNEXPLAINED) for each in found.findings)
    return replace(answer, traps=found.traps, unexplained=unexplained)


def classify(
    truth: Mapping[str, float] | None,
    answer: Answer,
    *,
    ordered: bool = True,
    rare: Collection[str] = (),
) -> Row:
    """The "outcome", and each true rate beside its estimate.

    Unless the two outcomes are `ordered`, they are matched by the nearer occupation. The `rare`
    transitions may go without a rate. One that the truth lacks has the true rate zero.
    """
    estimates = _matched(truth, answer, ordered)
    row = _beside_truth(truth or dict.fromkeys(SOURCE_RATES), estimates)
    close = {name for name, rate in estimates.items() if _close(rate, (truth or {}).get(name, 0))}
    statuses = [rate.status for rate in answer.rates.values()]
    false_alarm = answer.verdict == "correlated" and not (truth and _violates_signs(truth))
    false_limit = any(
        rate.below * LIMIT_MISSED < (truth or {}).get(name, 0) for name, rate in estimates.items()
    )
    invented = answer.traps or answer.driven
    if false_alarm or false_limit or invented or statuses.count("fitted") > len(close):
        outcome = "wrong"
    elif truth is None:
        outcome = "declined" if "unreliable" in statuses else "right"
    else:
        outcome = "right" if close and close >= truth.keys() - rare else "declined"
    return {"outcome": outcome} | row


def classify_traps(truth: Mapping[str, float], amplitudes: Sequence[float], answer: Answer) -> Row:
    """The same for a sum of sources, which is right only with all their amplitudes and rates."""
    traps = answer.traps if len(answer.traps) == len(amplitudes) else []
    estimates = {
        f"trap {k}: {name}": rate
        for k, trap in enumerate(traps)
        for name, rate in trap.rates.items()
    }
    sizes = [Estimate(trap.amplitude.value, trap.amplitude.error) for trap in traps]
    right = traps and all(map(_close, sizes, amplitudes))
    right = right and all(_close(estimates[name], rate) for name, rate in truth.items())
    outcome = "right" if right else "declined" if answer.unexplained else "wrong"
    row: Row = {"outcome": outcome} | _beside_truth(truth, estimates)
    for k, size in enumerate(sizes):
        row |= {f"fitted_amplitude_{k}": size.value, f"amplitude_error_{k}": size.error}
    return row


def _beside_truth(truth: Mapping[str, float | None], estimates: Mapping[str, Estimate]) -> Row:
    row: Row = {}
    for name, true in truth.items():
        rate, column = estimates.get(name), re.sub(r"[ >-]", "", name).replace(":", "_")
        known = true and rate and math.isfinite(rate.value) and rate.error
        row |= {
            f"true_{column}": true,
            f"rate_{column}": rate.value if rate else None,
            f"error_{column}": rate.error if rate else None,
            f"status_{column}": rate.status if rate else "",
            f"pull_{column}": (rate.value - true) / rate.error if known and rate and true else None,
        }
    return row


def _violates_signs(truth: Mapping[str, float]) -> bool:
    """Three states or more can truly do so, though each has a level of its own."""
    model = Model(system_of(dict(truth)))
    times = look_times(Fraction(1, 10**6), model.cumulant_rates(1)["ordinary"][0])
    return bool(wrong_sign(model.cumulants(times, SIGN_ORDER).factorial).max() > 0)


def _close(rate: Estimate, true: float) -> bool:
    allowed = ERRORS_ALLOWED * rate.error + BIAS_ALLOWED * true
    return rate.status == "fitted" and abs(rate.value - true) <= allowed


def _matched(
    truth: Mapping[str, float] | None, answer: Answer, ordered: bool
) -> Mapping[str, Estimate]:
    """The estimates by true transition. With a wrong number of levels there is none."""
    if not truth or answer.levels != len(occupation := system_of(dict(truth)).occupation):
        return {}
    if ordered or abs(answer.occupation - occupation[0]) <= abs(answer.occupation - occupation[1]):
        return answer.rates
    return {f"{name[-1]} -> {name[0]}": rate for name, rate in answer.rates.items()}


def _rare(truth: dict[str, float], duration: float) -> set[str]:
    time = system_of(truth).occupation * duration
    return {name for name, rate in truth.items() if rate * time[int(name[0])] < FEWEST_JUMPS}


def run_trial(kind: str, seeds: Iterable[int]) -> list[Row]:
    """Draw a record for each seed, analyse it with no option given, and judge the answer.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    seeds : iterable of int
        As for `draw`. `record_seeds` gives those of the workflow.

    Returns
    -------
    list of dict
        The rows of records.csv (config/README.md). Those of "spin" have a verdict, but no outcome.

    Examples
    --------
    >>> from jumpstats.validation.trial import run_trial
    >>> [row["seed"] for row in run_trial("photons", [1])]
    [1]
    """
    rows = []
    for seed in seeds:
        record, truth, parameters = draw(kind, seed)
        try:
            answer = answer_to(record)
        except Exception as fault:
            fault.add_note(f"The record is draw({kind!r}, {seed}).")
            raise
        row = {"kind": kind, "seed": seed, "jumps": truth is not None, "outcome": ""}
        row |= {"levels": answer.levels, "traps": len(answer.traps), "verdict": answer.verdict}
        row |= {"warnings": " ".join(answer.warnings), "refusal": answer.refusal}
        row["drive"] = answer.driven
        if kind == "traps" and truth:
            amplitudes = [parameters[f"amplitude_{k}"] for k in range(len(truth) // 2)]
            row |= classify_traps(truth, amplitudes, answer)
        elif kind != "spin":
            rare = _rare(truth, parameters.get("bleach_time") or record.duration) if truth else ()
            row |= classify(truth, answer, ordered=kind != "quadratures", rare=rare)
        rows.append(row | parameters)
    return rows


def fitted_pulls(rows: Iterable[Mapping[str, Any]]) -> list[float]:
    """(rate − truth)/error of each rate that has the status "fitted" and a truth."""
    return [
        pull
        for row in rows
        for key, pull in row.items()
        if key.startswith("pull_") and pull is not None and row[f"status_{key[5:]}"] == "fitted"
    ]


def summarise(rows: Sequence[Mapping[str, Any]]) -> list[Row]:
    """Count the outcomes and verdicts of each kind.

    Parameters
    ----------
    rows : sequence of mappings
        From `run_trial`, of any kinds.

    Returns
    -------
    list of dict
        The rows of trial.csv. "right" and "declined" are shares of the records with jumps, "wrong"
        and the verdicts are shares of all, and "coverage" is the share of the fitted rates that lie
        within one error of the truth. "with_traps" is the share of all that got several sources,
        and "with_drive" a drive, which none has. A share of nothing is None.

    Examples
    --------
    >>> from jumpstats.validation.trial import summarise
    >>> rows = [{"kind": "spin", "jumps": True, "outcome": "", "verdict": "correlated"}]
    >>> summarise(rows)[0]["correlated"]
    1.0
    """
    summary = []
    for kind in dict.fromkeys(row["kind"] for row in rows):
        own = [row for row in rows if row["kind"] == kind]
        judged, pulls = [row for row in own if row["outcome"]], fitted_pulls(own)
        jumping = [row["outcome"] for row in judged if row["jumps"]]
        summary.append(
            {
                "kind": kind,
                "records": len(own),
                "with_jumps": sum(row["jumps"] for row in own),
                "right": _share([outcome == "right" for outcome in jumping]),
                "declined": _share([outcome == "declined" for outcome in jumping]),
                "wrong": _share([row["outcome"] == "wrong" for row in judged]),
                "fitted_rates": len(pulls),
                "coverage": _share([abs(pull) <= 1 for pull in pulls]),
                "with_traps": _share([bool(row.get("traps")) for row in own]),
                "with_drive": _share([bool(row.get("drive")) for row in own]),
            }
            | {name: _share([row["verdict"] == name for row in own]) for name in VERDICTS}
        )
    return summary


def _share(cases: Sequence[bool]) -> float | None:
    return sum(cases) / len(cases) if cases else None
