"""The first lines of a result: the answer, how far to trust it, and what to do next.

They are made from its JSON, so that a page, the terminal and a study's index say the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from jumpstats.checks.overview import SIGNS, UNTESTED
from jumpstats.rates.estimate import Estimate
from jumpstats.support.findings import Severity
from jumpstats.support.units import show_rate, show_time_with_error, show_with_error

# So that all fits on the first screen of a phone:
MOST_NUMBERS, MOST_CHARACTERS, MOST_STEPS = 6, 220, 3
VERDICTS = {
    "no-violation": "The jumps show no sign of correlations",
    "correlated": "The jumps are correlated",
    "explained": "The jumps look correlated, but the detector or drift can cause that",
    "undecided": "Whether the jumps are correlated can't be told",
}
BALANCE = {
    "broken": "Detailed balance is broken",
    "holds": "Detailed balance holds",
    "undecided": "Whether detailed balance holds can't be told",
}
WIRING = (
    "Quote the rates only if you know which states are connected, since other connections would "
    "fit as well."
)
Json = Mapping[str, Any]
Numbers = dict[str, str]


@dataclass(frozen=True)
class Lead:
    """`numbers` are by name. `problems` are the warnings to act on, the worst first.

    `severity` is that of the worst, and empty if there is none.
    """

    answer: str
    numbers: Numbers
    severity: str
    trust: str
    problems: list[Json]
    notes: list[Json]
    steps: list[str]

    @property
    def first_numbers(self) -> Numbers:
        first = list(self.numbers.items())[:MOST_NUMBERS]
        lengths = accumulate(len(name + text) for name, text in first)
        return dict(first[: max(sum(length <= MOST_CHARACTERS for length in lengths), 1)])


def lead_of(summary: Json) -> Lead:
    """Of summary.json, fit.json or sweep.json."""
    problems = [each for each in summary["warnings"] if Severity(each["severity"]).needs_action]
    problems.sort(key=lambda each: each["severity"] != Severity.SERIOUS)
    severity = problems[0]["severity"] if problems else ""
    if any(rate["status"] == "unreliable" for rate in summary.get("rates", {}).values()):
        severity = Severity.SERIOUS
    if "points" in summary:
        answer, numbers, step = _of_sweep(summary)
    elif "preferred" in summary:
        answer, numbers, step = _of_fit(summary, severity == Severity.SERIOUS)
    else:
        answer, numbers, step = _of_analysis(summary)
    worst = (each for each in problems if each["severity"] == problems[0]["severity"])
    steps = list(dict.fromkeys(each["advice"] for each in worst))
    trust = _trust(severity, summary["checks"]) if numbers else "There are no numbers to give."
    notes = [each for each in summary["warnings"] if each["severity"] == Severity.NOTE]
    return Lead(answer, numbers, severity, trust, problems, notes, steps[:MOST_STEPS] or [step])


def has_failed(summary: Json, check: str) -> bool:
    return any(c["name"] == check and c["result"] == "failed" for c in summary["checks"])


def not_available(left_out: str) -> str:
    """An entry of a correction's `left_out` as a sentence."""
    what, _, why = left_out.partition(": ")
    return f"{what} can't be given, because {why}"


def _trust(severity: str, checks: list[Json]) -> str:
    if severity:
        serious = severity == Severity.SERIOUS
        return "Don't rely on these numbers." if serious else "Use these numbers with care."
    results = [check["result"] for check in checks if check["name"] != SIGNS]
    untested = results.count(UNTESTED)
    if untested == len(results):
        return "Nothing speaks against these numbers, but this record allows no check of them."
    made = {1: "Its check", 2: "Both checks"}.get(len(results), f"All {len(results)} checks")
    made += " passed"
    if untested:
        made = f"No check failed, though {untested} of the {len(results)} could not be made"
    return f"{made}. The errors are one standard deviation."


def _of_analysis(summary: Json) -> tuple[str, Numbers, str]:
    if not summary["rates"]:
        return summary["reason"], {}, ""
    if traps := summary.get("traps"):
        step = "Quote these values with their errors; traps.csv has them as rates too."
        return _sum_of(traps), _of_traps(summary), step
    sentences, numbers = [f"{_levels(summary)}."], _rates(summary, summary["rates"])
    sentences[0] += _highest(summary) * (len(summary["outcomes"]) > 2)
    if "drive" in summary:
        sentences, numbers = [_drive(summary)], _of_drive(summary)
    if summary.get("cycles"):
        sentences.append(f"{BALANCE[summary['balance']['result']]}.")
    # Where the model fails, the sign criterion's silence says nothing.
    if summary["verdict"] == "correlated" or not has_failed(summary, "model"):
        sentences.append(f"{VERDICTS[summary['verdict']]}.")
    step = "Check in the close-up of the signal that the path follows the jumps that you see."
    if summary["verdict"] == "correlated" and "drive" not in summary:
        step = "Run `jumpstats fit` with the same options, to look for the state behind that."
    elif numbers:
        step += " Then quote these numbers with their errors."
    return " ".join(sentences), numbers, step


def _of_fit(summary: Json, serious: bool) -> tuple[str, Numbers, str]:
    best, name = summary["comparison"][0], summary["preferred"]
    fits = "describes" if best.get("describes_data") else "doesn't describe"
    step = "Quote these numbers with their errors."
    if traps := summary.get("traps"):
        return f"{_sum_of(traps)} That model {fits} the record.", _of_traps(summary), step
    if "drive" in summary:
        return f"{_drive(summary)} The model {fits} the data.", _of_drive(summary), step
    numbers = _rates(summary, summary["rates"])
    if summary["parameters"].keys() - summary["rates"].keys():  # those of a model with formulas
        numbers = {key: _number(each) for key, each in summary["parameters"].items()}
    if serious:
        return "Which model describes the data can't be told.", numbers, step
    if not best["fitted"]:
        answer = f"The data prefer a model with {best['states']} states: {name}."
        answer += f" It {fits} the record.{_highest(summary)}"
        if "wiring" in summary:
            step = f"Quote these time constants. {WIRING}"
            return answer, _time_constants(summary["wiring"]["dwell_components"]), step
        if any("*" in key for key in best["rates"]):
            answer += " A state with a star shows the same level as the one without."
            step = WIRING
        return answer, _rates(summary, best["rates"]), step
    answer = f"{_levels(summary)}. " if "outcomes" in summary else ""
    answer += f"The model with {best['states']} states {fits} the data."
    if len(summary["comparison"]) > 1 and summary["describes_data"]:
        answer += " No other model that was tried does decisively better."
    return answer, numbers, step


def _of_sweep(summary: Json) -> tuple[str, Numbers, str]:
    points, axis, law = summary["points"], summary["axis"], summary["law"]
    span = f"{points[0]['value']:.6g} to {points[-1]['value']:.6g} {axis['unit']}".rstrip()
    answer = f"The sweep has {len(points):,} traces, with {axis['name']} from {span}."
    look = "Open a few traces in the report, and check that the path follows their jumps."
    if not law:
        numbers = {}
        for key in points[0]["rates"]:
            if rates := [x for point in points if (x := point["rates"][key]["value"])]:
                numbers[f"rate {key}"] = _range(min(rates), max(rates))
        return answer, numbers, f"{look} sweep.csv has their rates; --law fits a law to them."
    fits = "doesn't describe" if has_failed(summary, "law") else "describes"
    fits = f"{fits} their rates" if law["freedom"] else "was fitted, with too few jumps to test it"
    numbers = {key: _number(law[key], unit) for key, unit in law["units"].items()}
    return f"{answer} {law['title']} {fits}.", numbers, f"{look} Then quote the law's numbers."


def _levels(summary: Json) -> str:
    used = sum(row["used"] == "yes" for row in summary.get("records", ()))
    what = f"In {used:,} records, the signal" if used > 1 else "The signal"
    return f"{what} jumps between {len(summary['outcomes'])} levels"


def _heights(summary: Json) -> list[float]:
    """By level. Empty for a record that came digitised, and for levels in a plane."""
    sensor = summary.get("sensor", {})
    levels = sensor.get("levels") or sensor.get("photon_rates") or summary.get("levels", [])
    return [] if "second_levels" in sensor else levels


def _highest(summary: Json) -> str:
    levels = _heights(summary)
    return f" Level {levels.index(max(levels))} is the highest." if levels else ""


def _time_constants(components: list[Json]) -> Numbers:
    numbers = {}
    for each in components:
        own = [other for other in components if other["outcome"] == each["outcome"]]
        rank = sorted(own, key=lambda other: other["time"]["value"] or 0).index(each) + 1
        name = f"level {each['outcome']}, time constant" + f" {rank}" * (len(own) > 1)
        time = show_time_with_error(**each["time"]) if each["time"]["value"] else "not known"
        share = f" ({each['share']['value'] or 0:.1%} of its dwells)" * (len(own) > 1)
        numbers[name] = time + share
    return numbers


def _rates(summary: Json, rates: Json) -> Numbers:
    """Those that are determined, the best known first; or the limits, if none is."""
    names = {key: f"rate {key}" for key in rates}
    if len(levels := _heights(summary)) == 2 and set(rates) == {"0 -> 1", "1 -> 0"}:
        first, second = ("high", "low") if levels[0] > levels[1] else ("low", "high")
        names = {"0 -> 1": f"rate 0 -> 1 ({first} to {second})"}
        names["1 -> 0"] = f"rate 1 -> 0 ({second} to {first})"
    known = [key for key, rate in rates.items() if rate["value"]]
    best = sorted(known, key=lambda key: rates[key]["error"] / rates[key]["value"])[:MOST_NUMBERS]
    known.sort(key=lambda key: key not in best)
    shown = list(rates) if len(rates) <= 2 or not known else known
    numbers = {names[key]: str(Estimate.from_json(rates[key])) for key in shown}
    unknown = len(rates) - len(shown)
    return numbers | ({"rates that the data don't determine": str(unknown)} if unknown else {})


def _sum_of(traps: list[Json]) -> str:
    return f"The signal is the sum of {len(traps)} traps, each of which jumps between two values."


def _of_traps(summary: Json) -> Numbers:
    numbers = {}
    for k, trap in enumerate(summary["traps"]):
        high, low = (
            show_time_with_error(**time) if time["value"] else "an unknown time"
            for time in trap["dwell_times"].values()
        )
        size = _number(trap["amplitude"], summary["unit"])
        numbers[f"trap {k}"] = f"amplitude {size}; high for {high}; low for {low}"
    return numbers


def _drive(summary: Json) -> str:
    drive = summary["drive"]
    follow = "don't follow" if drive["shape"] == "constant" else "follow"
    return f"The jumps {follow} a drive at {show_rate(drive['frequency']['value'], 7)}."


def _of_drive(summary: Json) -> Numbers:
    return {
        "counted jumps per period": _number(summary["drive"]["per_period"]),
        "Fano factor": _number(summary["fano"]),
    } | {
        f"rate {key}": _range(low, high) + " within a period"
        for key, (low, high) in summary["drive"]["rate_ranges"].items()
    }


def _range(low: float, high: float) -> str:
    least, most = show_rate(low, 2), show_rate(high, 2)
    return f"about {least}" if least == most else f"from {least} to {most}"


def _number(number: Json, unit: str = "") -> str:
    if number["value"] is None:
        return f"not known, as {number['reason']}"
    doubt = {"fixed": " (fixed)", "unreliable": " (unreliable)"}.get(number.get("status", ""), "")
    return f"{show_with_error(number['value'], number['error'] or 0)} {unit}".rstrip() + doubt
