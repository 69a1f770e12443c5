"""results/provenance.json: what a study's results were made from."""

from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from jumpstats.report.marks import MARK
from jumpstats.study.checksums import Checksums, versions
from jumpstats.study.liveness import STATE
from jumpstats.support.errors import InputError
from jumpstats.support.files import plain, read_versioned, write_text

FILE = "results/provenance.json"
RECORDS = STATE / "jumpstats-records"  # says where Snakemake kept its records in the last run
MOST_NAMED = 10


def provenance(
    config: Mapping[str, Any], code: str, inputs: Mapping[str, str | None], outputs: Iterable[str]
) -> dict[str, Any]:
    """`outputs` are files and folders."""
    checksums = Checksums()
    files = {file for path in map(Path, outputs) for file in [path, *path.rglob("*")]}
    shown = sorted(file.as_posix() for file in files if file.is_file() and _is_result(file))
    made = {name: checksums.of(name) for name in shown}
    return {
        "versions": versions(),
        "code": code,
        "config": config,
        "inputs": inputs,
        "outputs": made,
    }


def incomplete_folders() -> set[str]:
    """Those that have lost a file since the last complete run."""
    try:
        outputs = read_versioned(FILE)["outputs"]
    except (OSError, ValueError, KeyError):
        return set()
    return {Path(file).parent.as_posix() for file in outputs if not Path(file).exists()}


def _is_result(file: Path) -> bool:
    return not any(part.startswith(".") for part in file.parts) and not file.name.endswith(MARK)


def _place_of_records(settings: object) -> str:
    """Files move with the study, but a database knows it by its path. Either may be asked for."""
    backend = str(getattr(settings, "persistence_backend", "file"))
    address = getattr(settings, "persistence_backend_db_url", None)
    # An address may hold a password.
    return backend if backend == "file" else sha256(f"{address} {Path.cwd()}".encode()).hexdigest()


def note_records(settings: object) -> None:
    write_text(RECORDS, _place_of_records(settings))


def is_unrecorded(settings: object) -> bool:
    """Whether there are results of which Snakemake, with these settings, can't know the origin."""
    noted = RECORDS.read_text("utf-8") if RECORDS.exists() else None
    return Path(FILE).exists() and noted != _place_of_records(settings)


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
