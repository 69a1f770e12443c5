"""A claim, its checks, and the few criteria that turn the paper's words into intervals."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

SIGMAS = 3
ABOUT = 0.1
EXACT = 1e-6
EXPONENT = 0.1
ORDERS_OF_MAGNITUDE = 100


@dataclass(frozen=True)
class Check:
    """It passes if `ours` lies from `low` to `high`, which NaN never does."""

    quantity: str
    paper: str
    ours: float
    criterion: str
    low: float = -math.inf
    high: float = math.inf
    source: str = "theory"
    error: float = math.nan

    @property
    def passed(self) -> bool:
        return bool(self.low <= self.ours <= self.high)

    def from_data(self, source: str, error: float = math.nan) -> "Check":
        """The same check of a value from the record. An `error` widens the interval."""
        if math.isnan(error):
            return replace(self, source=source)
        return replace(
            self,
            source=source,
            error=error,
            criterion=f"{self.criterion}, {SIGMAS}σ",
            low=self.low - SIGMAS * error,
            high=self.high + SIGMAS * error,
        )


@dataclass(frozen=True)
class Claim:
    name: str
    place: str
    statement: str
    checks: list[Check]
    note: str = ""
    misprint: bool = False  # what was plainly meant is checked, and not what is printed

    @property
    def verdict(self) -> str:
        passed = [check.passed for check in self.checks]
        if self.misprint and all(passed):
            return "misprint"
        return "holds" if all(passed) else "in part" if any(passed) else "fails"


def printed(quantity: str, paper: str, ours: float) -> Check:
    """Ours rounds to the digits that the paper prints."""
    value, half = float(paper), 0.5 * 10.0 ** int(Decimal(paper).as_tuple().exponent)
    return Check(quantity, paper, ours, "printed digits", value - half, value + half)


def about(quantity: str, paper: float, ours: float) -> Check:
    return _near(quantity, f"≈ {paper:.4g}", paper, ours, "about", ABOUT * abs(paper))


def exactly(quantity: str, paper: float, ours: float) -> Check:
    return _near(quantity, f"{paper:.4g}", paper, ours, "exact", EXACT * abs(paper))


def exponent(quantity: str, paper: float, x: tuple[float, float], y: tuple[float, float]) -> Check:
    """The slope between two points on logarithmic axes."""
    slope = math.log(y[1] / y[0]) / math.log(x[1] / x[0])
    return _near(quantity, f"{paper:g}", paper, slope, "exponent", EXPONENT)


def above(quantity: str, limit: float, ours: float) -> Check:
    return Check(quantity, f"> {limit:g}", ours, "bound", low=math.nextafter(limit, math.inf))


def below(quantity: str, limit: float, ours: float) -> Check:
    return Check(quantity, f"< {limit:g}", ours, "bound", high=math.nextafter(limit, -math.inf))


def much_larger(quantity: str, ratio: float) -> Check:
    """How much is much is a matter of words, so only the direction can fail."""
    return replace(above(quantity, 1, ratio), paper="≫ 1", criterion="much larger")


def orders_larger(quantity: str, ratio: float) -> Check:
    return Check(quantity, "orders of magnitude", ratio, "orders", low=ORDERS_OF_MAGNITUDE)


def negligible(quantity: str, percent: float) -> Check:
    return Check(quantity, "next to none", percent, "about", high=100 * ABOUT)


def _near(
    quantity: str, paper: str, value: float, ours: float, criterion: str, tolerance: float
) -> Check:
    return Check(quantity, paper, ours, criterion, value - tolerance, value + tolerance)
