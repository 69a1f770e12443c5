"""The folder that a command writes. It holds one run, and the user's own files stay."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from jumpstats.report.marks import mark, unmark
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike, writing
from jumpstats.support.locks import locked, scratch_folder

_CUMULANTS = "t,order,ordinary,factorial,ordinary_err,factorial_err"
_DURATIONS = "t,shortest,longest,number,density,error,model"
_PLOTTED = (
    "cumulant_plot",
    "histogram",
    "methods",
    "one_level",
    "phase_plot",
    "plane",
    "pooled_rates",
    "profiles",
    "record",
    "sensitivity",
    "trace_plot",
    "trap_paths",
)
COLUMNS = {
    "cumulants.csv": _CUMULANTS,
    "corrected.csv": _CUMULANTS,
    "generalised.csv": "z,t,order,value,error",
    "fluctuation.csv": "t,N,log_ratio,error,model",
    "dwells.csv": "start,outcome,duration",
    "traps.csv": "trap,amplitude,amplitude_error,rate_01",
    "trap_dwells.csv": "trap,start,outcome,duration",
    "time_lag.csv": "reading,next,number",
    "distribution.csv": "t,N,P,error,model",
    "dwell_times.csv": f"outcome,{_DURATIONS}",
    "waiting_times.csv": _DURATIONS,
    "spectrum.csv": "frequency,power,error,model,noise_floor,as_recorded",
    "rates_in_time.csv": "start,stop,transition,rate,error,below,model",
    "rates_in_phase.csv": "phase,start,stop,transition,rate,error,below,model",
    "per_period.csv": "N,P,error,model",
    "occupation.csv": "t,outcome,occupation,error,model",
    "records.csv": "record,used,reason",
    "dwell_histograms.csv": "records,outcome,t,shortest,longest,number",
    "transitions.csv": "before,after,jumps",
    "units.csv": "file,column,unit",
    "sweep.csv": "value,trace,events",
    "law.csv": "value,law",
    "map.csv": "value against",
    **{f"{name}.csv": "x_axis,y_axis,series,x,y,error" for name in _PLOTTED},
}
"""How each table of ours begins, in this release and in earlier ones."""
PDF_CREATOR = "jumpstats"
_FIGURES = (
    *("signal", "histogram", "plane", "one_level", "rates_in_time", "spectrum", "dwell_times"),
    *("waiting_times", "distribution", "cumulants", "fluctuation", "sensitivity", "occupation"),
    *(
        "methods",
        "map",
        "levels",
        "rates",
        "pooled_rates",
        "occupations",
        "fano",
        "trap_paths",
        "time_lag",
    ),
    *("record", "transitions", "own_rates", "profiles", "rates_in_phase", "per_period"),
    "trace_plot",
)
_BEGINNINGS = {"report.html": r"<!DOCTYPE html>.*· jumpstats</title>"}
_BEGINNINGS |= {name: rf"{columns}[\n, ]" for name, columns in COLUMNS.items()}
_KEYS = dict.fromkeys(("summary.json", "fit.json", "sweep.json"), "provenance")
_KEYS["plan.json"] = "reachable"
# Users' own files may well look like these, so they are ours only beside a result of ours.
_VOUCHED_FOR = {
    "plan.pdf": ["plan.json"],
    "plan.png": ["plan.json"],
    "dwells.csv": ["summary.json", "fit.json"],
}
_LARGEST_FILE = 1 << 28
_INTERRUPTED = (
    "A run stopped while it wrote these results, so they may be incomplete, or partly an earlier "
    "run's. Give the same command again."
)

ANALYSIS_FILES = ["cumulants.csv", "corrected.csv", "dwells.csv", "summary.json", "report.html"]
FIT_FILES = ["dwells.csv", "fit.json", "report.html"]
SWEEP_FILES = ["sweep.csv", "sweep.json", "report.html"]
PLAN_FILES = ["plan.json", "plan.pdf", "plan.png"]
RESULT_FILES = [
    *_BEGINNINGS,
    *(f"{name}.pdf" for name in _FIGURES),
    "summary.json",
    "fit.json",
    "sweep.json",
]
"""All that a run on a record may leave."""
Inputs = PathLike | Sequence[PathLike | None] | None


def is_ours(path: Path) -> bool:
    """Whether jumpstats wrote this file, going by its name and its content."""
    try:
        if path.name in _VOUCHED_FOR:
            vouched = any(is_ours(path.with_name(name)) for name in _VOUCHED_FOR[path.name])
            if not vouched or path.name not in _BEGINNINGS:
                return vouched and path.is_file()
        if path.suffix == ".pdf":
            with path.open("rb") as binary:
                return f"/Creator ({PDF_CREATOR})".encode() in binary.read(_LARGEST_FILE)
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            if path.name in _BEGINNINGS:
                return bool(re.match(_BEGINNINGS[path.name], file.read(1 << 16), re.DOTALL))
            content = json.loads(file.read(_LARGEST_FILE))
    except (OSError, ValueError):
        return False
    return isinstance(content, dict) and {"format", _KEYS[path.name]} <= content.keys()


def check_outputs(
    folder: PathLike, names: Iterable[str], inputs: Inputs, force: bool = False
) -> None:
    """Commands call this first, so as to fail before the work and not after it."""
    existing = next(
        place for place in [Path(folder), *Path(folder).absolute().parents] if place.exists()
    )
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, but `out` needs a folder. Choose another name.")
    given = _resolved(inputs)
    if file := given.get(Path(folder).resolve()):
        raise InputError(
            f"{file}: the results would lie among these records. Choose another `out`."
        )
    for path in (Path(folder, name) for name in names):
        if file := given.get(path.resolve()):
            raise InputError(f"{file}: the results would replace this input. Choose another `out`.")
        if path.is_dir():
            raise InputError(f"{path}: is a folder, where a file is due. Choose another `out`.")
        if path.exists() and path.stat().st_size and not (force or is_ours(path)):
            raise InputError(
                f"{path}: is there already, and is no result of jumpstats. Choose another `out`, "
                "or replace it with `force=True`."
            )


def write_outputs(
    folder: PathLike,
    contents: Mapping[str, str | bytes],
    result: PathLike | None,
    inputs: Inputs = None,
    outdated: Iterable[str] = (),
) -> None:
    """All the files or none of them. Those of ours among the `outdated` go, except inputs.

    No system replaces many files in one step, so the `result` is marked while they take their
    places. It is None if the caller sees to that.
    """
    folder, spared = Path(folder), _resolved(inputs)
    # The JSON comes first and goes last, since it vouches for others. The page has the last word.
    names = sorted(contents, key=lambda name: (name not in _KEYS, name.endswith(".html")))
    with writing(folder), scratch_folder(folder) as scratch:
        for name, content in contents.items():
            with writing(folder / name):
                (scratch / name).write_bytes(
                    content.encode(errors="backslashreplace")
                    if isinstance(content, str)
                    else content
                )
        with locked(folder / ".jumpstats.lock"):
            others = (folder / name for name in outdated if name not in contents)
            going = [path for path in others if path.resolve() not in spared and is_ours(path)]
            for path in filter(Path.exists, [*(folder / name for name in names), *going]):
                with writing(path):
                    path.replace(path)  # changes nothing, but Windows refuses if the file is open
            if result:
                mark(Path(result), _INTERRUPTED)
            for name in names:
                with writing(folder / name):
                    (scratch / name).replace(folder / name)
            for path in sorted(going, key=lambda path: path.name in _KEYS):
                with writing(path):
                    path.unlink()
            if result:
                unmark(Path(result))


def _resolved(inputs: Inputs) -> dict[Path, PathLike]:
    files = inputs if isinstance(inputs, Sequence) and not isinstance(inputs, str) else [inputs]
    return {Path(file).expanduser().resolve(): file for file in files if file}
