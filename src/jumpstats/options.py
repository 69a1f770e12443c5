"""Options as typed on the command line or in a sample sheet, and their values."""

import math
import shlex
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from jumpstats.errors import InputError, located
from jumpstats.transitions import whole_number
from jumpstats.units import seconds, split_list, time_list

READING = ("kind", "resolution", "sample_interval", "channel", "start", "stop")
DIGITISING = ("bin", "levels", "thresholds", "invert", "baseline", "keep_gaps")


def yes_or_no(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("yes", "true", "1", "no", "false", "0"):
        raise InputError(f"'{value}' is neither yes nor no.")
    return word in ("yes", "true", "1")


def number(text: str) -> float:
    """A number, or a percentage."""
    try:
        value = float(text.replace("−", "-").rstrip("% "))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{text}' is not a number. Write it like 0.95, with a decimal point.")
    return float(f"{value / 100:.15g}") if text.strip().endswith("%") else value


def _numbers(text: str) -> list[float]:
    values = [number(item) for item in split_list(text) or [text]]
    return [int(value) if value.is_integer() and abs(value) < 1e15 else value for value in values]


def _offset(text: str) -> Fraction:
    return seconds(text, allow_zero=True)


def _whole(text: str) -> int:
    return whole_number(text, "the value")


def _several(text: str) -> list[str]:
    return [item.strip() for item in text.replace(";", ",").split(",") if item.strip()]


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["resolution", "sample_interval", "stop", "bin", "baseline"], seconds),
    **dict.fromkeys(["levels", "order", "seed"], _whole),
    **dict.fromkeys(["invert", "keep_gaps"], yes_or_no),
    **dict.fromkeys(["fix", "tie", "compare"], _several),
    **dict.fromkeys(["threshold", "z"], _numbers),
    "start": _offset,
    "delete": number,
    "times": time_list,
}


def parse_options(options: Mapping[str, str]) -> dict[str, Any]:
    """By the library's argument names."""
    values = {}
    for name, text in options.items():
        with located(name):
            values["thresholds" if name == "threshold" else name] = _PARSERS.get(name, str)(text)
    return values


def pick(values: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def command_line(command: str, file: object, out: object, options: Mapping[str, str]) -> str:
    """The command that does the same again, quoted for a shell."""
    words = ["jumpstats", command, f"./{file}" if str(file).startswith("-") else str(file)]
    for name, text in [*options.items(), ("out", str(out))]:
        flag = f"--{name.replace('_', '-')}"
        if _PARSERS.get(name) is yes_or_no:
            words += [flag] * yes_or_no(text)
        else:
            words += [flag, text]
    return shlex.join(words)
