"""Telling the locks of a Snakemake that was killed from those of one that still runs.

Snakemake's locks are files, which outlive it. So the Snakefile also holds a lock of the kernel's,
which doesn't, and notes which lock files are its own.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from jumpstats.support.locks import locked

STATE = Path(".snakemake")
_MARK = "jumpstats-run"


def _locks(state: Path) -> str:
    with suppress(OSError):
        found = sorted((state / "locks").iterdir())
        return "".join(f"{each.name} {each.stat().st_mtime_ns}\n" for each in found)
    return ""


def hold() -> None:
    """Until this process ends."""
    with suppress(ImportError, OSError):  # where there are no such locks, none is ever cleared
        import fcntl

        STATE.mkdir(exist_ok=True)
        fcntl.flock(os.open(STATE / _MARK, os.O_RDWR | os.O_CREAT, 0o666), fcntl.LOCK_SH)


def note_locks() -> None:
    with suppress(OSError), (STATE / _MARK).open("w") as mark:
        mark.write(_locks(STATE))


def was_killed(folder: Path) -> bool:
    """Whether the locks there are those that a run of ours noted, and it has not cleared."""
    with suppress(OSError):
        noted = (folder / STATE / _MARK).read_text().splitlines()
        return bool(found := _locks(folder / STATE).splitlines()) and set(found) <= set(noted)
    return False


def clear_dead_locks(folder: Path) -> None:
    """So that the same command completes a run that was killed."""
    with locked(folder / STATE / _MARK, wait=False) as nobody_else:
        if nobody_else and was_killed(folder):
            shutil.rmtree(folder / STATE / "locks", ignore_errors=True)
