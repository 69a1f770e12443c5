"""One run at a time in a study, and whether the last one was killed.

Snakemake's own locks outlive a run that is killed, so they are turned off, and this takes their
place.
"""

import atexit
from contextlib import ExitStack
from pathlib import Path

from jumpstats.support.errors import InputError
from jumpstats.support.locks import locked

STATE = Path(".snakemake")
LOCK = STATE / "jumpstats.lock"
UNFINISHED = STATE / "jumpstats-run"  # is there from a run's start until it ends in good order
BUSY = "another run is at work in this study. Wait until it has ended, or stop it."


def hold() -> None:
    """Until this process ends."""
    held = ExitStack()
    atexit.register(held.close)
    if held.enter_context(locked(LOCK, wait=False)) is False:
        raise InputError(BUSY)
    UNFINISHED.touch()
    held.callback(UNFINISHED.unlink, missing_ok=True)


def is_running(study: Path = Path()) -> bool:
    with locked(study / LOCK, wait=False) as held:
        return held is False


def was_killed() -> bool:
    return UNFINISHED.exists() and not is_running()
