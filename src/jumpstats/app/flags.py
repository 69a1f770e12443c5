"""Settings and messages as the command line writes them."""

import re
import shlex
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from jumpstats.app.option import Form
from jumpstats.app.settings import OPTIONS, Reading

_ARGUMENT = re.compile(rf"`({'|'.join([*OPTIONS, 'out', 'force'])})(?:='?([^`']*)'?)?`")


def flag(argument: str) -> str:
    name = OPTIONS[argument].name if argument in OPTIONS else argument
    return f"--{name.replace('_', '-')}"


def with_flags(message: str) -> str:
    """With `kind='trace'` as --kind trace, and so on."""

    def written(match: re.Match[str]) -> str:
        return flag(match[1]) if match[2] in (None, "True") else f"{flag(match[1])} {match[2]}"

    return _ARGUMENT.sub(written, message)


def with_columns(message: str) -> str:
    """With the arguments named as the sample sheet's columns."""

    def written(match: re.Match[str]) -> str:
        name = OPTIONS[match[1]].name if match[1] in OPTIONS else match[1]
        return f"{name} = {match[2].replace('True', 'yes')}" if match[2] else name

    return _ARGUMENT.sub(written, message)


def as_text(settings: Reading) -> dict[str, str]:
    """The options that were given, by the names of their columns."""
    given = settings.given().items()
    return {OPTIONS[key].name: ", ".join(_words(key, value)) for key, value in given}


def command_line(command: str, files: list[str], out: object, settings: Reading) -> str:
    """The command that does the same again, quoted for a shell."""
    words = ["jumpstats", command, *(f"./{file}" if file[:1] == "-" else file for file in files)]
    for argument, value in settings.given().items():
        for word in _words(argument, value):
            words += [flag(argument)] + [word] * (OPTIONS[argument].form is not Form.SWITCH)
    return shlex.join([*words, "--out", str(out)])


def _words(argument: str, value: Any) -> list[str]:
    """What follows the flag, each time that it is given."""
    if OPTIONS[argument].form is not Form.REPEATED:
        return ["yes" if value is True else _text(value, ",", ": ")]
    if argument in ("fixed", "set") and isinstance(value, Mapping):
        value = value.items()
    return [_text(item, " = ", " = ") for item in value]


def _text(value: Any, between: str, after_key: str) -> str:
    if isinstance(value, Mapping):
        return between.join(f"{key}{after_key}{item}" for key, item in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return between.join(_text(item, between, after_key) for item in value)
    if callable(value):
        return getattr(value, "__name__", "a function")
    return repr(float(value)) if isinstance(value, Fraction) else str(value)
