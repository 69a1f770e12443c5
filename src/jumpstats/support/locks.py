"""Keeping runs out of each other's way, with locks that end when their process does."""

import glob
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SCRATCH = ".partial"
ABANDONED_AFTER = 86_400  # seconds without a change, where the file system has no locks
LONGEST_STEM = 60  # bytes of a file's name that its scratch folder repeats


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[bool | None]:
    """Hold a file or a folder. Yields False if another process does, and None if none can."""
    try:
        import fcntl

        handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    except (ImportError, OSError):
        yield None
        return
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            held: bool | None = True
        except OSError as error:
            held = False if isinstance(error, BlockingIOError) else None
        yield held
    finally:
        os.close(handle)


@contextmanager
def scratch_folder(target: Path) -> Iterator[Path]:
    """One of its own beside `target`. Those that killed runs left for that target are cleared."""
    name = os.fsencode(target.name)
    stem = target.name if len(name) <= LONGEST_STEM else hashlib.sha256(name).hexdigest()[:16]
    for old in target.parent.glob(f".{glob.escape(stem)}.????????{SCRATCH}"):
        _clear_if_abandoned(old)
    folder = Path(tempfile.mkdtemp(SCRATCH, f".{stem}.", target.parent))
    try:
        with locked(folder):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _clear_if_abandoned(folder: Path) -> None:
    with suppress(OSError), locked(folder, wait=False) as held:
        changes = [each.stat().st_mtime for each in [folder, *folder.iterdir()]]
        # An empty one may be about to be locked.
        if (held and len(changes) > 1) or time.time() - max(changes) > ABANDONED_AFTER:
            shutil.rmtree(folder)
