"""The folder that a command writes."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from jumpstats.errors import InputError
from jumpstats.files import PathLike, whole_file

ANALYSIS_FILES = [
    "cumulants.csv",
    "corrected.csv",
    "summary.json",
    "report.html",
    "generalised.csv",
    "fluctuation.csv",
]
FIT_FILES = ["fit.json", "report.html"]


def check_outputs(folder: PathLike, names: list[str], file: PathLike | None) -> None:
    """Commands call this first, so as to fail before the work and not after it."""
    existing = next(
        place for place in [Path(folder), *Path(folder).absolute().parents] if place.exists()
    )
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, but `out` needs a folder. Choose another name.")
    if file and Path(file).resolve() in [Path(folder, name).resolve() for name in names]:
        raise InputError(f"{file}: the results would replace this input. Choose another `out`.")


def write_outputs(folder: PathLike, texts: Mapping[str, str]) -> None:
    """All the files or none of them: an old one is replaced only once every new one is written."""
    with ExitStack() as stack:
        for name, text in texts.items():
            scratch = stack.enter_context(whole_file(Path(folder, name)))
            scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
