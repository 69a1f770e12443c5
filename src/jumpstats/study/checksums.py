"""The content of inputs and of the code, which decides whether a result is up to date."""

import hashlib
import json
import os
import platform
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import jumpstats
from jumpstats.records.collection import files_in
from jumpstats.support.digests import digest
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike, write_ahead_log

MEMORY = Path(".snakemake", "jumpstats-checksums")
LIBRARIES = ("h5py", "matplotlib", "numba", "numpy", "pandas", "scipy")
_CODE = (".py", ".html", ".js", ".css")


class Checksums:
    """SHA-256 of files. One is read again only if its size, its dates or its inode have changed.

    No program can set back the date of a file's last change of status, so an older copy shows too.
    """

    def __init__(self, memory: Path = MEMORY) -> None:
        self._memory = memory
        self._known: dict[str, list[object]] = {}
        with suppress(OSError), memory.open(encoding="utf-8") as file:
            for line in file:
                with suppress(ValueError):  # a line that a killed run left unfinished
                    name, *entry = json.loads(line)
                    self._known[name] = entry

    def of(self, path: PathLike) -> str | None:
        """Of all that is read for a file or a folder.

        None if it can't be read; the job that needs the file will say why.
        """
        if Path(path).is_dir():
            with suppress(InputError):
                files = files_in(Path(path))
                return _combined([(f.relative_to(path).as_posix(), self.of(f)) for f in files])
        own, *log = map(self._of_file, _with_log(path))
        return _combined([own, *log]) if log else own

    def by_file(self, paths: Iterable[str]) -> dict[str, str | None]:
        """A database's log is listed by itself, so that each file's can be checked by any tool."""
        files = (file for path in paths for file in _with_log(path))
        return {file: (self.of if Path(file).is_dir() else self._of_file)(file) for file in files}

    def _of_file(self, path: PathLike) -> str | None:
        try:
            name, state = os.fspath(path), _state(path)
            if self._known.get(name, [])[:-1] != state:
                self._known[name] = [*state, digest(Path(path))]
                self._remember(name)
        except OSError:
            return None
        return str(self._known[name][-1])

    def _remember(self, name: str) -> None:
        with suppress(OSError):
            self._memory.parent.mkdir(exist_ok=True)
            with self._memory.open("a", encoding="utf-8") as file:
                print(json.dumps([name, *self._known[name]]), file=file)


def _state(path: PathLike) -> list[int]:
    status = Path(path).stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def states_of(path: PathLike) -> list[list[int]]:
    """They differ if a file or a folder was written to, even if it was then put back as it was."""
    with suppress(OSError, InputError):
        files = files_in(Path(path)) if Path(path).is_dir() else [path]
        return [_state(part) for file in files for part in _with_log(file)]
    return []


def _with_log(path: PathLike) -> list[str]:
    log = write_ahead_log(path)
    return [os.fspath(path), log] if log else [os.fspath(path)]


def _combined(checksums: object) -> str:
    return hashlib.sha256(json.dumps(checksums).encode()).hexdigest()


def versions() -> dict[str, str]:
    own = {"jumpstats": jumpstats.__version__, "python": platform.python_version()}
    return own | {name: version(name) for name in LIBRARIES}


@cache
def code_checksum(scripts: Path) -> str:
    """Of the package, the workflow's `scripts`, and the versions of what computes and draws."""
    package, whole = Path(jumpstats.__file__).parent, hashlib.sha256(str(versions()).encode())
    for folder in (package, scripts):
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            if path.suffix in _CODE and "_workflow" not in name.parts:
                whole.update(f"{name.as_posix()} {digest(path)}\n".encode())
    return whole.hexdigest()
