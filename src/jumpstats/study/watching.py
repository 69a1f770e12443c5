"""Running Snakemake with its output in a log, and passing on only what a user needs of it."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TextIO

from jumpstats.support import progress

LOG = "results/logs/snakemake.log"
WATCHED = "JUMPSTATS_WATCHED"
MARK = "jumpstats: "  # before each line for the user, while a run is watched
LAST_LINES = 20  # of the log, if a run fails and none of our jobs says why
_STEPS = re.compile(r"(\d+) of (\d+) steps \(")


def tell(text: str, stream: TextIO | None = None) -> None:
    """Say this to the user, from a job or from the workflow."""
    for line in text.splitlines():
        print(MARK * (WATCHED in os.environ) + line, file=stream or sys.stderr)


def watched(command: Sequence[str], study: Path, environment: Mapping[str, str]) -> int:
    """Returns the exit status. The progress is reported in jobs."""
    path, told = study / LOG, False
    path.parent.mkdir(parents=True, exist_ok=True)
    progress.report("Planning the jobs")
    with (
        path.open("w", encoding="utf-8", buffering=1) as log,
        subprocess.Popen(
            command,
            cwd=study,
            env={**environment, WATCHED: "1", "PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as run,
    ):
        for line in run.stdout or ():
            log.write(line.removeprefix(MARK))
            if line.startswith(MARK):
                told |= line.startswith(f"{MARK}Error")
                print(line.removeprefix(MARK), end="", file=sys.stderr)
            elif line.startswith("Nothing to be done"):
                print("Nothing to be done: all results are up to date.", file=sys.stderr)
            elif steps := _STEPS.match(line):
                progress.report(f"{steps[1]} of {steps[2]} jobs", int(steps[1]) / int(steps[2]))
    if run.returncode and not told:
        print(*path.read_text("utf-8").splitlines()[-LAST_LINES:], sep="\n", file=sys.stderr)
    return run.returncode
