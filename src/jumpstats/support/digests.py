"""The SHA-256 of files. It needs no library, so it can be taken while those are imported."""

import hashlib
from concurrent.futures import Future
from pathlib import Path

from jumpstats.support.threads import in_background

PIECE = 1 << 23  # bytes; after each, a thread has to wait for the interpreter
_BEGUN: dict[Path, Future[dict[Path, str]]] = {}


def begin_digests(files: list[str]) -> None:
    """In the background. `digest` hands each over, once."""
    _BEGUN.clear()
    paths = [path for file in files if (path := Path(file).expanduser()).is_file()]  # and no pipe
    _BEGUN.update(dict.fromkeys(paths, in_background(lambda: {x: _digest(x) for x in paths})))


def digest(path: Path) -> str:
    begun = _BEGUN.pop(path, None)
    return begun.result()[path] if begun else _digest(path)


def _digest(path: Path) -> str:
    whole = hashlib.sha256()
    with path.open("rb", buffering=0) as stream:
        while piece := stream.read(PIECE):
            whole.update(piece)
    return whole.hexdigest()
