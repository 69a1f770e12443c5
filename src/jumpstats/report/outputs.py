"""The folder that a command writes. It holds one run, and the user's own files stay."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from jumpstats.errors import InputError
from jumpstats.files import PathLike, whole_file
from jumpstats.locks import locked

CUMULANT_COLUMNS = "t,order,ordinary,factorial,ordinary_err,factorial_err"
# How each file of ours begins, in this release and in earlier ones.
_BEGINNINGS = {
    "report.html": r"<!DOCTYPE html>.*· jumpstats</title>",
    "cumulants.csv": f"{CUMULANT_COLUMNS}\n",
    "corrected.csv": f"{CUMULANT_COLUMNS}\n",
    "generalised.csv": "z,t,order,value,error\n",
    "fluctuation.csv": "t,N,log_ratio,error,model\n",
}
_KEYS = {"summary.json": "provenance", "fit.json": "provenance", "plan.json": "reachable"}
_VOUCHED_FOR = {"plan.pdf": "plan.json", "plan.png": "plan.json"}
_LARGEST_JSON = 1 << 28

ANALYSIS_FILES = ["cumulants.csv", "corrected.csv", "summary.json", "report.html"]
FIT_FILES = ["fit.json", "report.html"]
PLAN_FILES = ["plan.json", "plan.pdf", "plan.png"]
RESULT_FILES = [*_BEGINNINGS, "summary.json", "fit.json"]
"""All that a run on a record may leave."""


def is_ours(path: Path) -> bool:
    """Whether jumpstats wrote this file, going by its name and its content."""
    try:
        if path.name in _VOUCHED_FOR:
            return path.is_file() and is_ours(path.with_name(_VOUCHED_FOR[path.name]))
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            if path.name in _BEGINNINGS:
                return bool(re.match(_BEGINNINGS[path.name], file.read(1 << 16), re.DOTALL))
            content = json.loads(file.read(_LARGEST_JSON))
    except (OSError, ValueError):
        return False
    return isinstance(content, dict) and {"format", _KEYS[path.name]} <= content.keys()


def check_outputs(
    folder: PathLike, names: Iterable[str], file: PathLike | None, force: bool = False
) -> None:
    """Commands call this first, so as to fail before the work and not after it."""
    existing = next(
        place for place in [Path(folder), *Path(folder).absolute().parents] if place.exists()
    )
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, but `out` needs a folder. Choose another name.")
    for path in (Path(folder, name) for name in names):
        if file and Path(file).expanduser().resolve() == path.resolve():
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
    file: PathLike | None = None,
    outdated: Iterable[str] = (),
) -> None:
    """All the files or none of them. Those of ours among the `outdated` go, except the input."""
    spared = Path(file).expanduser().resolve() if file else None
    with ExitStack() as turn, ExitStack() as files:
        for name, content in contents.items():
            scratch = files.enter_context(whole_file(Path(folder, name)))
            encoded = (
                content.encode(errors="backslashreplace") if isinstance(content, str) else content
            )
            scratch.write_bytes(encoded)
        turn.enter_context(locked(Path(folder)))  # until all have taken their places
        for path in (Path(folder, name) for name in outdated if name not in contents):
            if path.resolve() != spared and is_ours(path):
                path.unlink()
