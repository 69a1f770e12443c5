"""The claims as a page and as rows."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from jumpstats.paper.claims import claim as criteria
from jumpstats.paper.claims.chi_square import FALSE_ALARMS
from jumpstats.paper.claims.claim import Check, Claim
from jumpstats.paper.dot import Estimates
from jumpstats.support.units import show_time, show_with_error

Sections = dict[str, list[Claim]]
CRITERIA = {
    "printed digits": "ours rounds to the paper's number",
    "about": f"within {criteria.ABOUT:.0%}, for an approximate value or a negligible effect",
    "exact": f"within a relative {criteria.EXACT:g}",
    "exponent": f"the slope on logarithmic axes is within {criteria.EXPONENT} of the power",
    "bound": "the inequality as stated",
    "much larger": "larger. The paper names no factor, so we give it and leave the word to you",
    "orders": f"a factor of {criteria.ORDERS_OF_MAGNITUDE} or more",
    f"{criteria.SIGMAS}σ": "a value from data gets so many standard errors more room",
    f"beyond {criteria.SIGMAS}σ": "a difference must exceed so many standard errors",
    "χ²": f"below what a right model exceeds {FALSE_ALARMS:.2%} of the time. The covariance comes "
    "from blocks of the record, so the value is Hotelling's T², scaled to the mean of a χ², and "
    "the limit comes from the F distribution",
}
UNTESTED = (
    "Facts of the apparatus can't be checked without it: the 350 ps of the photodiode, the 81 ps "
    "of the time tagger, the field of 10 T and the collection efficiency."
)


def rows(sections: Sections) -> list[dict[str, Any]]:
    """One row per check."""
    return [
        {"claim": claim.name, "place": claim.place, "statement": claim.statement}
        | {"verdict": claim.verdict, "quantity": check.quantity, "paper": check.paper}
        | {"ours": float(check.ours), "error": check.error, "source": check.source}
        | {"criterion": check.criterion, "low": _limit(check.low), "high": _limit(check.high)}
        | {"passed": "yes" if check.passed else "no", "remark": claim.note}
        for claim in _all(sections)
        for check in claim.checks
    ]


def summary(sections: Sections) -> str:
    count = Counter(claim.verdict for claim in _all(sections))
    phrases = {
        "holds": ("holds", "hold"),
        "in part": ("holds in part", "hold in part"),
        "fails": ("fails", "fail"),
        "misprint": ("is a misprint", "are misprints"),
    }
    *parts, last = (f"{count[v]} {words[count[v] > 1]}" for v, words in phrases.items() if count[v])
    return f"Of {count.total()} claims, {', '.join(parts)}{' and ' * bool(parts)}{last}."


def markdown(sections: Sections, estimates: Estimates) -> str:
    overview = [
        (f"[{claim.name}](#{claim.name})", _escape(claim.statement), claim.place, _verdict(claim))
        for claim in _all(sections)
    ]
    parts = [
        "# The paper's claims, checked",
        f"{summary(sections)} A claim holds if all its checks pass, and fails if none does. The "
        "workflow computes every verdict; `claims.csv` has the same checks, one to a row.",
        "Theory is evaluated at the parameters that the paper prints. Checks on "
        f"{estimates.origin} use the dataset “{_escape(estimates.dataset)}” "
        f"({show_time(estimates.duration)}) and the rates estimated from it. {UNTESTED}",
        _table(["claim", "statement", "place", "verdict"], overview),
        "## Criteria",
        "Where the paper uses words instead of numbers, they are read in the same way throughout.",
        _table(["criterion", "meaning"], CRITERIA.items()),
    ]
    header = ["quantity", "paper", "ours", "from", "criterion", "passes"]
    for heading, claims in sections.items():
        parts.append(f"## {heading}")
        for claim in claims:
            statement = f"{_escape(claim.statement)} ({claim.place}.) Verdict: {_verdict(claim)}."
            checks = _table(header, map(_cells, claim.checks))
            parts += [f"### {claim.name}", statement, checks, _escape(claim.note)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _all(sections: Sections) -> list[Claim]:
    return [claim for claims in sections.values() for claim in claims]


def _verdict(claim: Claim) -> str:
    return claim.verdict if claim.verdict == "holds" else f"**{claim.verdict}**"


def _limit(value: float) -> float:
    """Without the last bit that makes a bound strict."""
    return 0.0 if abs(value) < 1e-300 else value


def shown_value(ours: float, error: float) -> str:
    return "undetermined" if math.isnan(ours) else show_with_error(ours, error)


def shown_criterion(criterion: str, low: float, high: float) -> str:
    """Its name, and the values that pass."""
    least, most = (f"{_limit(value):.4g}" for value in (low, high))
    interval = f"{least} to {most}"
    if math.isinf(low) or math.isinf(high):
        interval = f"up to {most}" if math.isinf(low) else f"{least} or more"
    plain = criterion in ("exact", "bound", "much larger") or math.isnan(high)
    return criterion if plain else f"{criterion}: {interval}"


def _cells(check: Check) -> list[str]:
    ours, passes = shown_value(check.ours, check.error), "yes" if check.passed else "**no**"
    criterion = shown_criterion(check.criterion, check.low, check.high)
    return [_escape(check.quantity), check.paper, ours, check.source, criterion, passes]


def _escape(text: str) -> str:
    return re.sub(r"([\\`*|<\[$]|(?<!\w)_)", r"\\\1", text)


def _table(header: list[str], lines: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *lines])
