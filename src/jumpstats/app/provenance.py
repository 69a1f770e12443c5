"""What every result says about where it comes from."""

import hashlib
import os
import platform
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from jumpstats import __version__
from jumpstats.app.flags import as_text, command_line, flag, with_flags
from jumpstats.app.settings import Settings
from jumpstats.rates.fit import Fit
from jumpstats.records.collection import files_in
from jumpstats.records.kinds import Record, Trace
from jumpstats.search.measurement import Measurement
from jumpstats.support import progress
from jumpstats.support.digests import digest
from jumpstats.support.findings import Caution
from jumpstats.support.units import show_time


def provenance(
    command: str, files: list[str], settings: Settings, others: Sequence[str] = ()
) -> dict[str, Any]:
    """Of a record that came from memory, the file, its checksum and the command are None.

    The `others` were read too, but are not the command's arguments.
    """
    versions = {"jumpstats": __version__, "python": platform.python_version()}
    checksums = {file: checksum(file) for file in dict.fromkeys([*files, *others])}
    first = next(iter(checksums), None)
    repeatable = first and not any(map(callable, settings.given().values()))
    return {
        "file": first,
        "sha256": first and checksums[first],
        **({"files": checksums} if len(checksums) > 1 else {}),
        "options": as_text(settings),
        "versions": versions
        | {name: import_module(name).__version__ for name in ("numpy", "scipy", "numba")},
        "command": command_line(command, files, "repeated", settings) if repeatable else None,
    }


def checksum(file: str) -> str:
    """That of a folder is taken over the names and the digests of its files."""
    progress.report("Taking the checksum")
    if not (path := Path(file).expanduser()).is_dir():
        return digest(path)
    readable = (own for own in files_in(path) if own.is_file() and os.access(own, os.R_OK))
    lines = (f"{own.relative_to(path).as_posix()} {digest(own)}\n" for own in readable)
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()


def warnings_json(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [{key: with_flags(text) for key, text in vars(each).items()} for each in cautions]


def signal_unit(record: Record) -> str:
    """Empty if the file states none, or the record has none."""
    return record.unit if isinstance(record, Trace) else ""


def sensor_json(fit: Fit) -> dict[str, Any]:
    """What was found of the instrument, and what was removed from its record."""
    spacing = {"independent_after": fit.dt} if fit.spaced else {}
    found = {**fit.readout, "bin": fit.dt, **spacing, "reliable": fit.reliable}
    return found | dict(fit.signal.removed)


def choice(argument: str, value: str, origin: str) -> dict[str, str]:
    """A row of the settings, with where its value comes from."""
    return {"option": flag(argument), "value": value, "origin": origin}


def digitising_choices(signal: Measurement, trap: int | None = None) -> list[dict[str, str]]:
    evidence, ranks = signal.digitizer.evidence, signal.digitizer.order
    decoded = (
        [choice("digitizer", "decoded", evidence["digitizer"])] if "digitizer" in evidence else []
    )
    if not len(signal.thresholds):
        step = "bin" if signal.kind == "states" else "resolution"
        return [choice(step, show_time(signal.dt), evidence.get("bin", "given")), *decoded]
    first = {0: "the highest signal", ranks.max(): "the lowest signal"}.get(ranks[0], "in between")
    values = {
        "bin": show_time(signal.dt),
        "levels": str(len(signal.labels)),
        "thresholds": ", ".join(f"{cut:.5g}" for cut in signal.thresholds),
        "invert": f"outcome 0 is {first}",
    }
    if signal.sources and (number := len(signal.sources.sources)) > 1:
        given = isinstance(signal.origin.options.get("traps"), int)
        values, why = {"traps": str(number)} | values, "chosen: explains the record best"
        evidence = {**evidence, "levels": "chosen: the traps' sums that can be told apart"}
        evidence |= {} if given else {"traps": why}
    values = ({} if trap is None else {"trap": str(trap)}) | values
    return [
        choice(key, value, evidence.get(key, "given")) for key, value in values.items()
    ] + decoded
