"""Times and rates as people write them. Times are exact fractions, so bin edges never creep."""

import math
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from numbers import Rational, Real

from jumpstats.support.errors import InputError

Time = str | float | Fraction
Times = Time | Iterable[Time]
Rate = str | float
PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
MAX_TIMES = 10_000
SMALLEST_WRITTEN_OUT = -5  # the power of ten of a number with an error
ROUND = (1, 2, 3, 5)  # about evenly spaced on a logarithmic axis, and easy to type

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0}
TIME_UNITS = {f"{prefix}s": Fraction(10) ** power for prefix, power in _PREFIXES.items()} | {
    "sec": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
}
_RATE_UNITS = (
    {f"/{unit}": 1 / size for unit, size in TIME_UNITS.items()}
    | {"rad/s": Fraction(1), "s^-1": Fraction(1), "mHz": Fraction(1, 1000)}
    | {f"{prefix}Hz": Fraction(1000) ** k for k, prefix in enumerate(["", "k", "M", "G", "T"])}
    | {"hz": Fraction(1), "khz": Fraction(1000), "KHz": Fraction(1000), "ghz": Fraction(10**9)}
)
_MOLAR_UNITS = {f"{prefix}M": Fraction(10) ** power for prefix, power in _PREFIXES.items()}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*(\S*)")


class Seconds(float):
    """A time as a float, for NumPy, that remembers its exact value.

    It equals the Fraction that it was made from, and is exact again when it is passed back in.
    """

    def __new__(cls, exact: Fraction) -> "Seconds":
        return super().__new__(cls, exact)

    def __init__(self, exact: Fraction) -> None:
        self.numerator, self.denominator = exact.numerator, exact.denominator

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Fraction):
            return other == Fraction(self.numerator, self.denominator)
        return float(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__


Rational.register(Seconds)  # so that a Fraction compares itself with the exact value


def _quantity(value: object, units: dict[str, Fraction], what: str, example: str) -> Fraction:
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        # Fifteen digits forget the rounding of 3 * 1e-4 and keep all that was typed.
        return Fraction(f"{float(value):.15g}")
    text = unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")
    match = _QUANTITY.fullmatch(text) if len(text) < 100 else None
    if match and (not match[2] or match[2] in units):
        return Fraction(match[1]) * units.get(match[2], 1)
    hint = " Use a decimal point, not a comma." if re.search(r"\d,\d", text) else ""
    raise InputError(f"'{text[:100]}' is not a {what}. Write it like {example}.{hint}")


def seconds(value: object, *, allow_zero: bool = False) -> Fraction:
    """A time such as 5e-5, "50us" or "50 µs", as an exact number of seconds."""
    time = _quantity(value, TIME_UNITS, "time", "50us, 0.3ms or 5e-5")
    if time < 0 or (time == 0 and not allow_zero):
        raise InputError(f"a time must be positive, but got '{value}'.")
    return time


def hertz(value: object, *, signed: bool = False) -> float:
    """A rate such as 346 or "0.346kHz", in 1/s. No factor of 2π is ever applied."""
    rate = float(_quantity(value, _RATE_UNITS, "rate", "346, 0.346kHz or 2e5/s"))
    if rate < 0 and not signed:
        raise InputError(f"a rate cannot be negative, but got '{value}'.")
    return rate


def quantity(value: object) -> float:
    """A number of any sign. With a unit, it is in 1/s, in seconds or in mol/l."""
    units = _RATE_UNITS | TIME_UNITS | _MOLAR_UNITS
    example = "-0.5, 1e-5, 2kHz, 3ms or 10uM, and leave any other unit out"
    return float(_quantity(value, units, "number", example))


def whole_number(value: object, what: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,18}(\.0*)?", str(value).strip()):
        raise InputError(f"{what} must be a whole number, not '{value}'.")
    return int(str(value).split(".")[0])


def split_list(text: str) -> list[str]:
    """The items of "1us,2us", "1 us; 2 us" or "1us 2us"."""
    return [item for item in re.split(r"\s*[,;]\s*|\s+(?=[-+.\d])", text.strip()) if item]


def in_one_unit(cells: list[str]) -> tuple[list[str], str]:
    """Cells such as 500 mT and 1 T as bare numbers and their unit; others as they are."""
    matches = [re.fullmatch(r"([-+]?\d*\.?\d+) ?([^\W\d_]{1,4})", cell) for cell in cells if cell]
    units = {match[2] for match in matches if match}
    base = min(sorted(units), key=len, default="")
    prefixes = {unit: unit.removesuffix(base) for unit in units if unit.endswith(base)}
    if not units or not all(matches) or not all(prefixes.get(unit) in PREFIXES for unit in units):
        return list(cells), ""
    numbers = (f"{m[1]}e{PREFIXES[prefixes[m[2]]]}" for m in matches if m)
    return [cell and next(numbers) for cell in cells], base


def time_list(times: Times) -> list[Fraction]:
    """One time, several, or a comma-separated string of them."""
    if isinstance(times, str):
        times = split_list(times)
    parsed = [seconds(t) for t in (times if isinstance(times, Iterable) else [times])]
    if not 0 < len(parsed) <= MAX_TIMES:
        raise InputError(f"give 1 to {MAX_TIMES} times, such as 1ms,20ms, not {len(parsed)}.")
    return parsed


def whole_steps(time: Fraction, dt: Fraction, what: str = "t") -> int:
    """time / dt, which must be a whole number."""
    ratio = time / dt
    steps = round(ratio)
    if steps < 1 or abs(ratio - steps) > min(1e-9 * steps, 1e-3):
        below = max(1, math.floor(ratio))
        raise InputError(
            f"{what} = {show_time(time, 9)} is no multiple of Δt = {show_time(dt, 9)}. "
            f"Use {show_time(below * dt, 12)} or {show_time((below + 1) * dt, 12)}."
        )
    return steps


def common_step(times: Iterable[Fraction]) -> Fraction:
    """The longest time of which all these are multiples."""
    exact = list(times)
    denominator = math.lcm(*(t.denominator for t in exact))
    return Fraction(math.gcd(*(int(t * denominator) for t in exact)), denominator)


def round_bins(unit: Fraction, narrowest: float, widest: float) -> list[Fraction]:
    """The widths in this range that are 1, 2, 3 or 5 times a power of ten times `unit`."""
    decades = range(
        math.floor(math.log10(narrowest / unit)), math.ceil(math.log10(widest / unit)) + 1
    )
    widths = [unit * factor * Fraction(10) ** decade for decade in decades for factor in ROUND]
    return [width for width in widths if narrowest <= float(width) <= widest]


def _show(value: float, units: dict[str, float], digits: int) -> str:
    value = float(f"{value:.{digits}g}")
    fitting = [unit for unit, size in units.items() if abs(value) >= size]
    unit = fitting[-1] if fitting else next(iter(units))
    return f"{value / units[unit]:.{max(digits, 6)}g} {unit}"


def show_time(time: float | Fraction, digits: int = 4) -> str:
    """A time with the unit that suits it: "50 µs"."""
    units = {"ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}
    return _show(float(time), units, digits) if time else "0 s"


def show_times(times: Iterable[float]) -> str:
    """How many there are, and their range."""
    if not (ordered := sorted(times)):
        return "none"
    return f"{len(ordered)}, from {show_time(ordered[0])} to {show_time(ordered[-1])}"


def show_with_error(value: float, error: float) -> str:
    """To two digits of the error: "346.4 ± 1.4"."""
    if not 0 < error < math.inf:
        return f"{value:.4g}"
    if (power := math.floor(math.log10(max(abs(value), error)))) < SMALLEST_WRITTEN_OUT:
        return f"({show_with_error(value / 10**power, error / 10**power)})e{power}"
    decimals = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(x, decimals):.{max(decimals, 0)}f}" for x in (value, error))


def show_rate(rate: float, digits: int = 3) -> str:
    """A rate with the unit that suits it: "298 kHz"."""
    return _show(rate, {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, digits)


def show_rate_with_error(value: float, error: float) -> str:
    return _with_error(show_rate(value, 6), value, error)


def show_time_with_error(value: float, error: float) -> str:
    return _with_error(show_time(value, 6), value, error)


def _with_error(shown: str, value: float, error: float) -> str:
    """In the unit in which the value is `shown`."""
    number, unit = shown.split()
    size = value / float(number)
    return f"{show_with_error(value / size, error / size)} {unit}"
