"""The Slurm jobs that outlive a Snakemake which was killed."""

import shutil
import subprocess
import time
from pathlib import Path

from jumpstats.study.watching import tell
from jumpstats.support.errors import InputError

PAUSE = 5  # seconds between two looks at the queue


def outstanding_jobs(study: Path) -> list[str]:
    """The user's own that work in this folder. Snakemake's carry their rule as a comment."""
    if not shutil.which("squeue"):
        return []
    command = ["squeue", "--me", "--noheader", "--format", "%i|%.5k|%Z"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(
            f"{study}: its last run was killed, and squeue can't say whether its jobs still run "
            f"({done.stderr.strip()}). If none does, add '-- --unlock' once."
        )
    jobs = (line.split("|", 2) for line in done.stdout.splitlines() if line.count("|") >= 2)
    here = study.resolve()
    return [job for job, rule, place in jobs if rule == "rule_" and Path(place).resolve() == here]


def wait_for_jobs(study: Path) -> None:
    """So that what they finish is kept, and nothing is submitted twice."""
    if jobs := outstanding_jobs(study):
        tell(
            f"Waiting for {len(jobs)} Slurm jobs of the run that was killed. To drop them instead: "
            f"scancel {' '.join(jobs)}"
        )
    while jobs:
        time.sleep(PAUSE)
        jobs = outstanding_jobs(study)
