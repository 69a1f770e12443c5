"""Public records, analysed as a user would, beside their published or true values.

docs/public.md has the source of each file and of each value.
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

import jumpstats as js
from jumpstats.app.flags import command_line
from jumpstats.app.settings import AnalysisSettings, FitSettings, Reading, SweepSettings
from jumpstats.app.sheet import read_sheet
from jumpstats.support.errors import InputError
from jumpstats.support.files import csv_text

Row = dict[str, Any]
Summary = Mapping[str, Any]
TRUE, PUBLISHED, COUNTED = "true", "published", "threshold"
DOT_LEVELS = ("high", "middle", "low")
COMMANDS: dict[str, type[Reading]] = {
    "analyze": AnalysisSettings,
    "fit": FitSettings,
    "sweep": SweepSettings,
}


@dataclass(frozen=True)
class Case:
    """`compared` turns the command's JSON file into rows."""

    group: str
    file: str
    options: Mapping[str, str]
    compared: Callable[[Summary], Iterator[Row]]
    command: str = "analyze"


def _row(
    quantity: str, unit: str, kind: str, reference: float, ours: Summary, spread: float = math.nan
) -> Row:
    known = {"quantity": quantity, "unit": unit, "kind": kind, "reference": reference}
    found = {"value": ours["value"], "error": ours["error"], "below": ours.get("below")}
    return known | {"reference_error": spread} | found


def _turns(summary: Summary, loop: list[int]) -> Summary:
    """The net current around this loop; nothing, if the record shows no such loop."""
    for cycle in summary["cycles"]:
        for sign, way in ((1, loop), (-1, loop[::-1])):
            if any(cycle["outcomes"] == way[k:] + way[:k] for k in range(len(way))):
                return cycle["current"] | {"value": sign * cycle["current"]["value"]}
    return {"value": 0.0, "error": None}


def _double_dot(
    rates: list[float], cycles: int, balanced: bool
) -> Callable[[Summary], Iterator[Row]]:
    """The authors' `rates` go from the low level up. `cycles` is their net count in the record."""

    def compared(summary: Summary) -> Iterator[Row]:
        shares = [each["value"] for each in summary["occupation"].values()]
        common = np.sort(np.argsort(shares)[-len(DOT_LEVELS) :]).tolist()  # a fourth level is rare
        for (a, b), rate in zip(permutations((2, 1, 0), 2), rates, strict=True):
            name, ours = f"{DOT_LEVELS[a]} → {DOT_LEVELS[b]}", f"{common[a]} -> {common[b]}"
            yield _row(name, "1/s", PUBLISHED, rate, summary["rates"][ours])
        kind, turns = (TRUE, 0) if balanced else (PUBLISHED, cycles / summary["duration"])
        remark = {"remark": f"balance: {summary['balance']['result']}"}
        yield _row("cycle current", "1/s", kind, turns, _turns(summary, common)) | remark

    return compared


def _fret(rates: list[float], turns: float = math.nan) -> Callable[[Summary], Iterator[Row]]:
    """States count from 1 at the lowest efficiency. The net `turns` are those of 1 → 2 → 3."""

    def compared(summary: Summary) -> Iterator[Row]:
        size = len(summary["outcomes"])
        for (a, b), rate in zip(permutations(range(1, size + 1), 2), rates, strict=True):
            yield _row(
                f"{a} → {b}", "1/s", TRUE, rate, summary["rates"][f"{size - a} -> {size - b}"]
            )
        if size > 2:
            yield _row("cycle current", "1/s", TRUE, turns, _turns(summary, [2, 1, 0]))

    return compared


def _hairpin(summary: Summary) -> Iterator[Row]:
    yield _row("low → high", "1/s", PUBLISHED, 0.38, summary["rates"]["1 -> 0"], 0.05)
    yield _row("high → low", "1/s", PUBLISHED, 0.36, summary["rates"]["0 -> 1"], 0.04)


def _glycine(summary: Summary) -> Iterator[Row]:
    authors: dict[str, float] = {"alpha1": 3691, "beta1": 6055, "alpha2": 2469, "beta2": 32716}
    authors |= {"alpha3": 6991, "beta3": 129673, "gamma1": 31144, "gamma2": 20811}
    authors |= {"delta2": 6309, "gamma3": 1061}
    authors |= {"kon": 617_000, "koff": 275.7, "kFon": 166_200_000, "kFoff": 1137}
    for name, value in authors.items():
        unit = "l/(mol s)" if name.endswith("on") else "1/s"
        yield _row(name, unit, PUBLISHED, value, summary["parameters"][name])


def _channel_case(file: str, openings: int) -> Case:
    """The true levels are known at the samples alone, so jumps between two are not restored."""

    def compared(summary: Summary) -> Iterator[Row]:
        yield _row("openings", "1/s", TRUE, openings / summary["duration"], summary["current"])

    return Case("channels", file, {"channel": "1", "bin": "100us", "correct": "noise"}, compared)


def _detuning(summary: Summary) -> Iterator[Row]:
    for name, value in (("centre", 0.004), ("width", 0.040)):
        yield _row(name, "mV", COUNTED, value, summary["law"][name], 0.002)


def _dot_case(file: str, channel: str, rates: list[float], cycles: int) -> Case:
    compared = _double_dot(rates, cycles, balanced="zero" in file)
    return Case("double dot", f"double_dot_{file}.npz", {"channel": channel}, compared)


def _fret_case(name: str, compared: Callable[[Summary], Iterator[Row]]) -> Case:
    return Case("FRET", f"fret_{name}.zip", {"colours": "1,2"}, compared)


CASES = {
    "zero-bias-current": _dot_case(
        "zero_bias", "current", [7.89, 5.4, 7.94, 0.678, 5.17, 0.617], 307 - 321
    ),
    "zero-bias-reflection": _dot_case(
        "zero_bias", "I,Q", [8.18, 5.65, 8.15, 0.632, 5.36, 0.542], 273 - 303
    ),
    "biased-current": _dot_case(
        "biased", "current", [3.26, 18.2, 37.4, 12.9, 18.1, 6.53], 2250 - 397
    ),
    "biased-reflection": _dot_case(
        "biased", "I,Q", [2.5, 21.4, 40.7, 13.3, 19.4, 6.11], 2288 - 272
    ),
    "practice-two-states": _fret_case("practice_two_states", _fret([0.25, 0.17])),
    "challenge-two-states": _fret_case("challenge_two_states", _fret([0.15, 0.22])),
    "practice-three-states": _fret_case(
        "practice_three_states", _fret([0.32, 0.42, 0.31, 0.39, 0.06, 0.4], -0.0496)
    ),
    "challenge-three-states": _fret_case(
        "challenge_three_states", _fret([0.3, 0.38, 0.05, 0.37, 0.45, 0.1], 0.0721)
    ),
    "hairpin": _fret_case("hairpin", _hairpin),
    "glycine": Case(
        "glycine",
        "glycine_10uM.scn",
        {"sheet": "glycine.csv", "model": "glycine.yaml"},
        _glycine,
        "fit",
    ),
    "one-channel": _channel_case("one_channel_with_truth.csv", 928),
    "channel-with-hum": _channel_case("one_channel_with_hum.csv", 765),
    "five-channels": _channel_case("five_channels_with_truth.csv", 22_304),
    "detuning-scan": Case(
        "detuning scan",
        "detuning_scan.npz",
        {
            "channel": "signal",
            "axis": "detuning (mV)",
            "start": "0.46ms",
            "stop": "1.14ms",
            "law": "fermi",
        },
        _detuning,
        "sweep",
    ),
}


def files_of(name: str, folder: Path, resources: Path) -> list[Path]:
    """The public files that this case reads."""
    case = CASES[name]
    if "sheet" not in case.options:
        return [folder / case.file]
    return [
        folder / row.cells["file"]
        for row in read_sheet(resources / case.options["sheet"], ["file"])
    ]


def compare(name: str, folder: Path, resources: Path) -> list[Row]:
    """The rows of public.csv for one case. The workflow's sheet and model are in `resources`."""
    case, files = CASES[name], files_of(name, folder, resources)
    if not any(file.exists() for each in CASES for file in files_of(each, folder, resources)):
        raise InputError(
            f"{folder}: holds none of the public records. Fetch them as docs/public.md says, and "
            "name their folder in the config, as in public: {folder: data/public}."
        )
    named = [] if "sheet" in case.options else [case.file]
    command = command_line(case.command, named, name, COMMANDS[case.command].by_name(case.options))
    about = {"group": case.group, "case": name}
    if missing := [file.name for file in files if not file.exists()]:
        return [about | {"remark": f"{missing[0]} is missing", "command": command}]
    with tempfile.TemporaryDirectory() as scratch:
        options: dict[str, Any] = dict(case.options)
        if not named:  # the files of a sheet count from its own folder
            rows = read_sheet(resources / options["sheet"], ["file"])
            cells = [
                {"file": str(file.absolute())} | row.extra
                for file, row in zip(files, rows, strict=True)
            ]
            options = {"sheet": Path(scratch, "sheet.csv"), "model": resources / options["model"]}
            options["sheet"].write_text(csv_text(cells), "utf-8")
        summary = getattr(js, case.command)(files[0] if named else None, **options).summary
    codes = " ".join(dict.fromkeys(warning["code"] for warning in summary["warnings"]))
    return [
        about
        | row
        | {
            "errors_off": _errors_off(row),
            "remark": row.get("remark", ""),
            "warnings": codes,
            "command": command,
        }
        for row in case.compared(summary)
    ]


def _errors_off(row: Row) -> float | None:
    if row["value"] is None or not row["error"]:
        return None
    return float(
        (row["value"] - row["reference"])
        / np.hypot(row["error"], np.nan_to_num(row["reference_error"]))
    )
