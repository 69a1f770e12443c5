"""Writing files so that they appear whole or not at all."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from jumpstats.support.errors import InputError, WriteError
from jumpstats.support.locks import scratch_folder

PathLike = str | os.PathLike[str]
SUMMARIES = ("summary.json", "fit.json", "sweep.json")  # a folder of results has one of these
_UNIT_OF = "unit of "


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message."""
    try:
        yield
    except (OSError, RuntimeError) as failure:
        # HDF5 answers a full disk with a second error, when it tries to close the file.
        error = failure if isinstance(failure, OSError) else failure.__context__
        if not isinstance(error, OSError):
            raise
        cause = os.strerror(error.errno) if error.errno else error
        fix = "Free some space or choose another place."
        if isinstance(error, PermissionError):
            fix = "If a spreadsheet or a viewer has it open, close it. Else check the permissions."
        raise WriteError(f"{path}: cannot be written ({cause}). {fix}") from error


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
    path = Path(path)
    with writing(path), scratch_folder(path.parent) as folder:
        yield folder / path.name
        (folder / path.name).replace(path)


def write_text(path: PathLike, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no NaN or infinity; they become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    return float(value) if math.isfinite(value) else None


def json_text(content: Mapping[str, Any], *, escaped: bool = False) -> str:
    """If `escaped`, it is ASCII, which means the same in the encoding of any console."""
    return json.dumps(plain(content), indent=2, ensure_ascii=escaped) + "\n"


def write_json(path: PathLike, content: Mapping[str, Any]) -> None:
    write_text(path, json_text(content))


def write_versioned(path: PathLike, content: Mapping[str, Any], version: int = 1) -> None:
    write_json(path, {"format": version, **content})


def read_versioned(path: PathLike, newest: int = 1) -> dict[str, Any]:
    """A JSON file of ours, without its "format"."""
    content = json.loads(Path(path).read_text(encoding="utf-8"))
    if content.pop("format", newest + 1) > newest:
        raise InputError(f"{path}: written by a newer release. Upgrade jumpstats, or delete it.")
    return content


def write_ahead_log(database: PathLike) -> str | None:
    """The file with an SQLite database's newest rows, if any. It is beside the target of a link."""
    with suppress(OSError):
        log = f"{os.path.realpath(database) if Path(database).is_symlink() else database}-wal"
        if Path(log).is_file() and Path(log).stat().st_size:  # a mere reader leaves an empty one
            return log
    return None


def _cell(value: Any, digits: int | None) -> str:
    if isinstance(value, float) and math.isfinite(value):  # most cells, so they come first
        return repr(float(value)) if digits is None else f"{value:.{digits}g}"
    if isinstance(value := plain(value), float):
        return _cell(value, digits)
    if value is None:
        return ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        with suppress(ValueError):
            float(value)
            return value
        return f"'{value}"  # a spreadsheet would run it as a formula
    return str(value)


def unit_columns(units: Mapping[str, str]) -> dict[str, int]:
    """Columns that state these units, such as "unit of t (s)".

    Their cells are 1, so that a table of numbers stays one for `numpy.loadtxt`.
    """
    return {f"{_UNIT_OF}{what} ({unit})": 1 for what, unit in units.items()}


def csv_text(rows: Iterable[Mapping[str, Any]], *, digits: int | None = None) -> str:
    """Rows as CSV, with the union of their keys as columns. Those that state units come last."""
    rows = list(rows)
    columns = list(dict.fromkeys(key for row in rows for key in row))
    columns.sort(key=lambda column: str(column).startswith(_UNIT_OF))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cell(column, digits) for column in columns)
    writer.writerows([_cell(row.get(column), digits) for column in columns] for row in rows)
    return text.getvalue()


def write_csv(
    path: PathLike, rows: Iterable[Mapping[str, Any]], *, digits: int | None = None
) -> None:
    write_text(path, csv_text(rows, digits=digits))
