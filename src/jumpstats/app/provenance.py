"""What every result says about where it comes from."""

import hashlib
import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jumpstats import __version__, progress
from jumpstats.app.flags import as_text, command_line, flag, with_flags
from jumpstats.app.settings import Settings
from jumpstats.errors import Caution
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.measure.measurement import Measurement
from jumpstats.units import show_time


def provenance(command: str, files: list[str], settings: Settings) -> dict[str, Any]:
    """Of a record that came from memory, the file, its checksum and the command are None."""
    versions = {"jumpstats": __version__, "python": platform.python_version()}
    checksums = {file: checksum(file) for file in files}
    first = next(iter(files), None)
    repeatable = files and not any(map(callable, settings.given().values()))
    return {
        "file": first,
        "sha256": first and checksums[first],
        **({"files": checksums} if len(files) > 1 else {}),
        "options": as_text(settings),
        "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba")},
        "command": command_line(command, files, "repeated", settings) if repeatable else None,
    }


def checksum(file: str) -> str:
    progress.report("Taking the checksum")
    with Path(file).expanduser().open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def warnings_json(cautions: Iterable[Caution]) -> list[dict[str, str]]:
    return [{"code": each.code, "message": with_flags(each.message)} for each in cautions]


def sensor_json(fit: Fit) -> dict[str, Any]:
    """What was found of the instrument, and what was removed from its record."""
    spacing = {"independent_after": fit.dt} if fit.spaced else {}
    found = {**fit.readout, "bin": fit.dt, **spacing, "reliable": fit.reliable}
    return found | dict(fit.signal.removed)


def choice(argument: str, value: str, origin: str) -> dict[str, str]:
    """A row of the settings, with where its value comes from."""
    return {"option": flag(argument), "value": value, "origin": origin}


def digitising_choices(signal: Measurement) -> list[dict[str, str]]:
    evidence, ranks = signal.digitizer.evidence, signal.digitizer.order
    decoded = (
        [choice("digitizer", "decoded", evidence["digitizer"])] if "digitizer" in evidence else []
    )
    if not signal.mixture:
        step = "bin" if signal.kind == "states" else "resolution"
        return [choice(step, show_time(signal.dt), evidence.get("bin", "given")), *decoded]
    first = {0: "the highest signal", ranks.max(): "the lowest signal"}.get(ranks[0], "in between")
    values = {
        "bin": show_time(signal.dt),
        "levels": str(len(signal.labels)),
        "thresholds": ", ".join(f"{cut:.5g}" for cut in signal.thresholds),
        "invert": f"outcome 0 is {first}",
    }
    return [
        choice(key, value, evidence.get(key, "given")) for key, value in values.items()
    ] + decoded
