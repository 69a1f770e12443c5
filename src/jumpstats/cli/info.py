"""jumpstats info"""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from jumpstats.app.flags import with_flags
from jumpstats.app.settings import Reading
from jumpstats.cli.shared import File, with_settings
from jumpstats.cli.terminal import print_warnings
from jumpstats.support.files import json_text
from jumpstats.support.units import show_rate, show_time


@with_settings(Reading)
def info(
    file: File,
    settings: Reading,
    json: Annotated[bool, typer.Option("--json", help="Print JSON, in seconds and hertz.")] = False,
) -> None:
    """Say what a file holds: its channels, length, count rate and resolution.

    \b
    Example:
      jumpstats info run7.ptu
      jumpstats info current.csv --sample-interval 100us --json
    """
    from jumpstats.records.description import OF_THE_FILE, describe

    facts = _with_flags(describe(file, **settings.given()))
    if json:
        print(json_text(facts, escaped=True), end="")
    elif "channels" in facts:
        print(*_lines({key: facts[key] for key in OF_THE_FILE if key in facts}), sep="\n")
        for name, signal in facts["channels"].items():
            print(f"\n--channel {name}", *_lines(signal), sep="\n")
    else:
        print(*_lines(facts), sep="\n")
    print_warnings(facts["warnings"])


def _with_flags(facts: Any, key: str = "") -> Any:
    """The facts, with the options in their messages spelled as flags."""
    if isinstance(facts, dict):
        return {name: _with_flags(value, name) for name, value in facts.items()}
    if isinstance(facts, list):
        return [_with_flags(item) for item in facts]
    return with_flags(facts) if key in ("message", "problem") else facts


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    for key, value in facts.items():
        if key != "warnings" and (value or key not in ("gaps", "unit", "simulated")):
            yield f"{key.replace('_', ' '):<17}{_shown(key, value)}"


def _shown(key: str, value: Any) -> str:
    if key in ("duration", "resolution", "sample_interval"):
        return show_time(value, 6)
    if key == "count_rate":
        return show_rate(value)
    if key in ("photons", "not_summed"):
        return "; ".join(f"{count:,} on channel {name}" for name, count in value.items())
    if key == "columns":
        return ", ".join(f"{k} ({name})" if name else str(k) for k, name in enumerate(value))
    if isinstance(value, list):
        return ", ".join(format(item, "g" if isinstance(item, float) else "") for item in value)
    if isinstance(value, bool):
        return "yes"
    return (
        value if isinstance(value, str) else format(value, "," if isinstance(value, int) else "g")
    )
