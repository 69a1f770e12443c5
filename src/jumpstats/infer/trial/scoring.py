"""Whether the analysis of a record is right, declined or wrong, and how often."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from jumpstats.errors import InputError, OneLevelError
from jumpstats.infer.analysis import analyze_measurement
from jumpstats.infer.estimate import Estimate
from jumpstats.infer.trial.drawing import TRANSITIONS, draw
from jumpstats.infer.verdict import VERDICTS
from jumpstats.measure.digitize import digitize
from jumpstats.records.kinds import Record

Row = dict[str, Any]
ERRORS_ALLOWED = 3  # chance alone puts one rate in 370 further out
BIAS_ALLOWED = 0.05  # of the true rate, on top of that; less would mislead nobody
_COLUMNS = dict(zip(TRANSITIONS, ("01", "10"), strict=True))


@dataclass(frozen=True)
class Answer:
    """What the analysis said. `occupation` is that of outcome 0, and `refusal` an error's text."""

    levels: int | None = None
    rates: Mapping[str, Estimate] = field(default_factory=dict)
    occupation: float = math.nan
    verdict: str = ""
    warnings: Sequence[str] = ()
    refusal: str = ""


def answer_to(record: Record) -> Answer:
    """The analysis with no option given."""
    try:
        found = analyze_measurement(digitize(record))
        rates = found.fit.rates
    except OneLevelError:
        return Answer(levels=1)
    except InputError as error:
        return Answer(refusal=str(error))
    occupation, codes = found.fit.system.occupation, [warning.code for warning in found.warnings]
    return Answer(len(occupation), rates, float(occupation[0]), found.verdict.name, codes)


def classify(truth: Mapping[str, float] | None, answer: Answer, *, ordered: bool = True) -> Row:
    """The "outcome", and each of the two rates beside its truth.

    Unless the outcomes are `ordered`, they are matched by the nearer occupation.
    """
    row: Row = {}
    close = []
    for name, rate in _matched(truth, answer, ordered).items():
        true, column = truth[name] if truth else None, _COLUMNS[name]
        pull = None
        if true and rate and math.isfinite(rate.value):
            pull = (rate.value - true) / rate.error if rate.error else None
            if rate.status == "fitted":
                allowed = ERRORS_ALLOWED * rate.error + BIAS_ALLOWED * true
                close.append(abs(rate.value - true) <= allowed)
        row |= {
            f"true_{column}": true,
            f"rate_{column}": rate.value if rate else None,
            f"error_{column}": rate.error if rate else None,
            f"status_{column}": rate.status if rate else "",
            f"pull_{column}": pull,
        }
    statuses = [rate.status for rate in answer.rates.values()]
    if answer.verdict == "correlated" or statuses.count("fitted") > sum(close):
        outcome = "wrong"
    elif truth is None:
        outcome = "declined" if "unreliable" in statuses else "right"
    else:
        outcome = "right" if len(close) == len(truth) else "declined"
    return {"outcome": outcome} | row


def _matched(
    truth: Mapping[str, float] | None, answer: Answer, ordered: bool
) -> dict[str, Estimate | None]:
    """The estimate of each true transition. With a wrong number of levels there is none."""
    if answer.levels != len(TRANSITIONS):
        return dict.fromkeys(TRANSITIONS)
    names = list(TRANSITIONS)
    if truth and not ordered:
        true = truth["1 -> 0"] / sum(truth.values())
        if abs(1 - answer.occupation - true) < abs(answer.occupation - true):
            names.reverse()
    return {name: answer.rates.get(own) for name, own in zip(TRANSITIONS, names, strict=True)}


def run_trial(kind: str, seeds: Iterable[int]) -> list[Row]:
    """Draw a record for each seed, analyse it with no option given, and judge the answer.

    Parameters
    ----------
    kind : {"trace", "photons", "quadratures", "spin"}
    seeds : iterable of int
        As for `draw`. `record_seeds` gives those of the workflow.

    Returns
    -------
    list of dict
        The rows of records.csv (config/README.md). Those of "spin" have a verdict, but no outcome.

    Examples
    --------
    >>> from jumpstats.infer.trial import run_trial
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
        row |= {"levels": answer.levels, "verdict": answer.verdict}
        row |= {"warnings": " ".join(answer.warnings), "refusal": answer.refusal}
        if kind != "spin":
            row |= classify(truth, answer, ordered=kind != "quadratures")
        rows.append(row | parameters)
    return rows


def fitted_pulls(rows: Iterable[Mapping[str, Any]]) -> list[float]:
    """(rate − truth)/error of each rate that has the status "fitted" and a truth."""
    return [
        row[f"pull_{column}"]
        for row in rows
        for column in _COLUMNS.values()
        if row.get(f"status_{column}") == "fitted" and row[f"pull_{column}"] is not None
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
        within one error of the truth. A share of nothing is None.

    Examples
    --------
    >>> from jumpstats.infer.trial import summarise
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
            }
            | {name: _share([row["verdict"] == name for row in own]) for name in VERDICTS}
        )
    return summary


def _share(cases: Sequence[bool]) -> float | None:
    return sum(cases) / len(cases) if cases else None
