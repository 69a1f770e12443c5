"""What an option is, and how its value is read from text. This imports nothing heavy."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from jumpstats.support.errors import InputError, unknown
from jumpstats.support.units import hertz, seconds, split_list, time_list, whole_number

LARGEST_WHOLE = 1e15  # a float this large is whole whatever was meant


class Form(Enum):
    """How a value is written, which decides what a comma or a capital in it means."""

    TEXT = auto()
    WORD = auto()  # one of a few, in any letter case
    SWITCH = auto()  # yes or no; a flag without a value
    NUMBER = auto()  # one number or time
    LIST = auto()  # several numbers or times
    REPEATED = auto()  # several texts; a flag that is given again and again


@dataclass(frozen=True)
class Option:
    """`parse` checks a value, be it text or not, and returns it as the library takes it.

    `name` is that of the flag and of the sheet's column, where it differs from Python's.
    """

    form: Form
    metavar: str
    help: str
    parse: Callable[[Any], Any]
    name: str = ""
    in_sheet: bool = True
    alias: str = ""


def option(
    form: Form, metavar: str, help: str, parse: Callable[[Any], Any] = lambda v: v, **more: Any
) -> Any:
    """A field of the settings. It is False or None unless it is given."""
    declared = Option(form, metavar, help, parse, **more)
    return field(default=False if form is Form.SWITCH else None, metadata={"option": declared})


def yes_or_no(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("yes", "true", "1", "no", "false", "0"):
        raise InputError(f"'{value}' is neither yes nor no.")
    return word in ("yes", "true", "1")


def number(written: object) -> float:
    """A number, or a percentage."""
    text = str(written)
    try:
        value = float(text.replace("−", "-").rstrip("% "))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{text}' is not a number. Write it like 0.95, with a decimal point.")
    return float(f"{value / 100:.15g}") if text.strip().endswith("%") else value


def positive(written: object) -> float:
    if (value := number(written)) <= 0:
        raise InputError(f"it must be above zero, not {written}.")
    return value


def name(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("expected a name. Numbers go into `values`.")
    return value.strip()


def function_or(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: value if callable(value) else parse(value)


def numbers(written: Any) -> list[float]:
    items = split_list(written) or [written] if isinstance(written, str) else _items(written)
    values = map(number, items)
    return [int(v) if v.is_integer() and abs(v) < LARGEST_WHOLE else v for v in values]


def whole(value: object) -> int:
    return whole_number(value, "the value")


def up_to(highest: int) -> Callable[[Any], int]:
    def parse(value: object) -> int:
        if not 1 <= whole(value) <= highest:
            raise InputError(f"it must be a whole number from 1 to {highest}, not {value}.")
        return whole(value)

    return parse


def one_of(what: str, *words: str) -> Callable[[Any], str]:
    def parse(value: object) -> str:
        if (word := str(value).strip().lower()) not in words:
            raise unknown(what, value, words)
        return word

    return parse


# Times stay as they were written, so that the provenance repeats them.
def time(value: Any) -> Any:
    seconds(value)
    return value


def offset(value: Any) -> Any:
    seconds(value, allow_zero=True)
    return value


def rate(value: Any) -> Any:
    hertz(value)
    return value


def rate_or_name(value: Any) -> Any:
    """What begins like a number must be a rate."""
    numeric = not isinstance(value, str) or re.match(r"\s*([-+.\d]|$)", value)
    if numeric and not hertz(value):
        raise InputError("give a frequency above zero.")
    return value


def auto_off_or(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def either(value: Any) -> Any:
        word = str(value).strip().lower()
        try:
            return word if word in ("auto", "off") else parse(value)
        except InputError as error:
            raise InputError(f"{error} Or write auto or off.") from None

    return either


def times(value: Any) -> Any:
    kept = value if isinstance(value, str) else _items(value)
    time_list(kept)
    return kept


def transitions(arrows: int) -> Callable[[Any], Any]:
    """Items with so many arrows or more. A comma parts two items, unless it is in a name."""

    def split(item: Any) -> list[Any]:
        if not isinstance(item, str):
            return [item]
        parts = [part.strip() for part in re.split(r"[,;](?![^()\[\]]*[)\]])", item)]
        parts = [part for part in parts if part]
        complete = all(len(re.findall("->|→", part)) >= arrows for part in parts)
        return parts if complete else [item]

    def parse(value: Any) -> Any:
        return value if hasattr(value, "items") else [p for v in _items(value) for p in split(v)]

    return parse


def two_names(value: Any) -> str:
    names = [str(item).strip() for part in _items(value) for item in re.split("[,;]", str(part))]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise InputError("name two columns or detectors, the donor first, as in 1,2.")
    return ",".join(names)


def assignments(value: Any) -> dict[str, Any]:
    """From a mapping, or from texts such as 'c=1e-5'."""
    if hasattr(value, "items"):
        return dict(value)
    items = (part for item in _items(value) for part in re.split(r"[,;](?=[^,;]*=)", str(item)))
    pairs = [item.split("=") for item in items]
    for pair in (pair for pair in pairs if len(pair) != 2):
        raise InputError(f"'{'='.join(pair)}' is not of the form NAME=VALUE, as in c=1e-5.")
    return {name.strip(): text.strip() for name, text in pairs}


def model_files(value: Any) -> Any:
    """A comma parts two files only if the whole is no file's name, and each part is."""

    def split(item: Any) -> list[Any]:
        parts = [part.strip() for part in re.split("[,;]", str(item))]
        several = not Path(item).exists() and all(Path(part).is_file() for part in parts)
        return parts if several else [item]

    if hasattr(value, "items"):
        return value
    if not all(isinstance(item, str | Path) for item in _items(value)):
        raise InputError("expected model files, or models by name, as in {'spin': model}.")
    return [part for item in _items(value) for part in split(item)]


def _items(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
