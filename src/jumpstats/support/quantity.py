"""A number with its error, as every result gives it."""

import math
from dataclasses import dataclass, field
from typing import Any

from jumpstats.support.display import Displayed
from jumpstats.support.units import show_with_error


@dataclass(frozen=True, repr=False)
class Quantity(Displayed):
    """A number with its error, or the reason why there is none.

    Attributes
    ----------
    value, error : float
        The error is one standard deviation. Both are NaN if there is a `reason`.
    reason : str
    bound : bool or None
        True if the truth may lie above the value. None for numbers that are never a bound.

    Examples
    --------
    >>> current = js.correct(trace).current
    >>> abs(current.value - 170) < 3 * current.error, current.reason
    (True, '')
    """

    value: float = math.nan
    error: float = math.nan
    reason: str = field(default="", kw_only=True)
    bound: bool | None = field(default=None, kw_only=True)

    def as_json(self) -> dict[str, Any]:
        bound = {} if self.bound is None else {"bound": self.bound}
        reason = {"reason": self.reason} if self.reason else {}
        return {"value": self.value, "error": self.error} | bound | reason

    def __str__(self) -> str:
        if self.reason:
            return "not available"
        return "at least " * bool(self.bound) + show_with_error(self.value, self.error)

    def _facts(self) -> dict[str, object]:
        return {"reason": self.reason} if self.reason else {"value": str(self)}
