"""results/provenance.json: what a study's results were made from."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from jumpstats.study.checksums import Checksums, versions
from jumpstats.support.errors import InputError
from jumpstats.support.files import plain, read_versioned

FILE = "results/provenance.json"
MOST_NAMED = 10


def provenance(
    config: Mapping[str, Any], code: str, inputs: Mapping[str, str | None], outputs: Iterable[str]
) -> dict[str, Any]:
    """`outputs` are files and folders."""
    checksums = Checksums()
    files = {file for path in map(Path, outputs) for file in [path, *path.rglob("*")]}
    shown = sorted(file.as_posix() for file in files if file.is_file() and not _is_hidden(file))
    made = {name: checksums.of(name) for name in shown}
    return {
        "versions": versions(),
        "code": code,
        "config": config,
        "inputs": inputs,
        "outputs": made,
    }


def _is_hidden(file: Path) -> bool:
    return any(part.startswith(".") for part in file.parts)


def changes(
    config: Mapping[str, Any], code: str, inputs: Mapping[str, str | None]
) -> Iterator[str]:
    """What differs from the last complete run."""
    try:
        before = read_versioned(FILE)
    except (OSError, ValueError, InputError):
        return
    now = versions()
    moved = [f"{n} {v} → {now.get(n)}" for n, v in before["versions"].items() if v != now.get(n)]
    if moved or before["code"] != code:
        yield f"the software ({', '.join(moved)})" if moved else "the code of jumpstats"
    keys = [key for key, value in plain(config).items() if before["config"].get(key) != value]
    yield from (f"'{key}' in the config" for key in keys)
    files = [name for name, content in inputs.items() if before["inputs"].get(name) != content]
    yield from files[:MOST_NAMED]
    if len(files) > MOST_NAMED:
        yield f"{len(files) - MOST_NAMED} more files"
