"""Keeping runs out of each other's way, with locks that end when their process does."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[bool | None]:
    """Hold a lock file for a while. Yields False if another process does, and None if none can."""
    from filelock import FileLock, Timeout

    lock, held = FileLock(path), None
    try:
        lock.acquire(blocking=wait)
        held = True
    except Timeout:
        held = False
    except OSError:  # some network drives have no locks, and can be written all the same
        pass
    try:
        yield held
    finally:
        if held is not False:
            with suppress(OSError):  # on Windows it is the release that removes the file
                path.unlink()
        lock.release()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden one of its own. Those that killed runs left there are cleared."""
    parent.mkdir(parents=True, exist_ok=True)
    for old in parent.glob(".jumpstats.????????.lock"):
        with locked(old, wait=False) as abandoned:
            if abandoned:
                shutil.rmtree(old.with_suffix(".partial"), ignore_errors=True)
    folder = parent / f".jumpstats.{os.urandom(4).hex()}.partial"
    with locked(folder.with_suffix(".lock")):
        try:
            folder.mkdir()  # not by mkdtemp, whose private permissions files keep on Windows
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
