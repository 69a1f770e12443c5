"""Running Snakemake, and passing on what a user needs of its output."""

import os
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

from jumpstats.support import progress
from jumpstats.support.errors import NO_SPACE, InputError, full_disk, needing_space

LOG = "results/logs/snakemake.log"
WATCHED = "JUMPSTATS_WATCHED"
MARK = "jumpstats: "  # before each line for the user, while a run is watched
ERROR_MARK = "jumpstats! "  # before those that say why it fails
LAST_LINES = 20  # of the log, if a run fails and none of our jobs says why
_STEPS = re.compile(r"(\d+) of (\d+) steps \(")


def tell(text: str, stream: TextIO | None = None) -> None:
    """Say this to the user, from a job or from the workflow."""
    mark = (ERROR_MARK if text.startswith("Error: ") else MARK) * (WATCHED in os.environ)
    # In one piece, since jobs side by side share the stream.
    (stream or sys.stderr).write("".join(f"{mark}{line}\n" for line in text.splitlines()))


@contextmanager
def ending_on_error() -> Iterator[None]:
    """In Snakemake's own process, which would show a traceback."""
    try:
        with needing_space():
            yield
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)


def watched(
    command: Sequence[str], study: Path, environment: Mapping[str, str], quiet: bool
) -> tuple[int, str]:
    """Returns the exit status, and the messages of our own that say why it failed.

    If `quiet`, Snakemake's output goes to the log, and the progress is reported in jobs.
    """
    errors: list[str] = []
    last: deque[str] = deque(maxlen=LAST_LINES)
    no_space = None
    with ExitStack() as stack:
        log = sys.stderr
        if quiet:
            (study / LOG).parent.mkdir(parents=True, exist_ok=True)
            log = stack.enter_context((study / LOG).open("w", encoding="utf-8", buffering=1))
            progress.report("Planning the jobs")
        run = stack.enter_context(
            subprocess.Popen(
                command,
                cwd=study,
                env={**environment, WATCHED: "1", "PYTHONIOENCODING": "utf-8"},
                stdout=subprocess.PIPE if quiet else None,
                stderr=subprocess.STDOUT if quiet else subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        )
        stack.callback(_wait_for, run)
        for line in run.stdout or run.stderr or ():
            text = line.removeprefix(MARK).removeprefix(ERROR_MARK)
            no_space = next((cause for cause in NO_SPACE.values() if cause in line), no_space)
            if line.startswith(ERROR_MARK):
                errors.append(text)
            if quiet:
                last.append(text)
                _show_progress(line)
            if quiet or not line.startswith(ERROR_MARK):
                log.write(text)
    if run.returncode and no_space and not errors:
        errors.append(f"Error: {full_disk(no_space)}")
    if run.returncode and not errors:
        sys.stderr.writelines(last)
    return run.returncode, "".join(dict.fromkeys(errors)).strip()


def _wait_for(run: subprocess.Popen[str]) -> None:
    """After Ctrl-C it still holds the study for a moment, and needs a reader for its output."""
    if isinstance(sys.exception(), KeyboardInterrupt):
        print("Stopping. The same command does what is left.", file=sys.stderr)
        run.terminate()
        run.communicate()


def _show_progress(line: str) -> None:
    if line.startswith(MARK):
        sys.stderr.write(line.removeprefix(MARK))
    elif line.startswith("Nothing to be done"):
        print("Nothing to be done: all results are up to date.", file=sys.stderr)
    elif steps := _STEPS.match(line):
        progress.report(f"{steps[1]} of {steps[2]} jobs", int(steps[1]) / int(steps[2]))
