"""Finding the workflow, starting a study folder, and starting Snakemake on one."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from jumpstats.study.cluster import wait_for_jobs
from jumpstats.study.liveness import STATE, clear_dead_locks, was_killed
from jumpstats.study.provenance import FILE as PROVENANCE
from jumpstats.study.watching import watched
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike, write_text


def workflow_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def init_study(folder: PathLike) -> list[Path]:
    """Write the files that a user edits. Nothing that exists is replaced."""
    root = workflow_folder()
    copies = {
        Path(folder, source.relative_to(base)): source
        for base, part in ((root, "config"), (root / "workflow", "profiles"))
        for source in sorted((base / part).rglob("*"))
        if source.is_file()
    }
    for target in copies:
        if target.exists():
            raise InputError(f"{target}: is there already. Choose a new folder.")
    for target, source in copies.items():
        write_text(target, source.read_text("utf-8"))
    return list(copies)


def run_study(
    folder: PathLike, cores: str | None, options: Sequence[str], quiet: bool = False
) -> int:
    """Returns Snakemake's exit status. If `quiet`, its output goes to a log."""
    study = Path(folder)
    if not (study / "config" / "config.yaml").is_file():
        raise InputError(
            f"{folder}: holds no config/config.yaml. Start a study with 'jumpstats init DIR'."
        )
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        str(workflow_folder() / "Snakefile"),
    ]
    # The flag would override a profile's, and jobs would ask for the login node's cores.
    if cores or not _in_profile(study, options, "cores:"):
        command[3:3] = ["--cores", cores or "all"]
    if was_killed(study) and _uses_slurm(study, options):
        wait_for_jobs(study)
    clear_dead_locks(study)
    if (study / PROVENANCE).exists() and not any((study / STATE).glob("metadata*/*")):
        command.insert(3, "--forceall")  # nothing says what these results were made from
    if quiet:
        return watched([*command, *options], study, _environment(study))
    return subprocess.call([*command, *options], cwd=study, env=_environment(study))


def _uses_slurm(study: Path, options: Sequence[str]) -> bool:
    asked = re.search(r"(--executor|-e)[ =]slurm", " ".join(options))
    return "--unlock" not in options and bool(
        asked or _in_profile(study, options, "executor: *slurm")
    )


def _in_profile(study: Path, options: Sequence[str], setting: str) -> bool:
    words = [part for word in options for part in word.split("=", 1)]
    named = [value for flag, value in pairwise(words) if flag == "--profile"]
    for profile in named or filter(None, [os.environ.get("SNAKEMAKE_PROFILE")]):
        places = [study / profile, Path("~/.config/snakemake", profile).expanduser()]
        for file in (file for place in places for file in [place, *place.glob("*.yaml")]):
            if file.is_file() and re.search(f"^{setting}", file.read_text("utf-8"), re.MULTILINE):
                return True
    return False


def _environment(study: Path) -> dict[str, str]:
    # Cluster jobs must find this environment too, even if it was never activated.
    added = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    }
    if not os.access(Path("~").expanduser(), os.W_OK):  # as in many containers
        caches = ("XDG_CACHE_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR", "IPYTHONDIR")
        own = study.absolute() / STATE / "caches"
        added |= {name: str(own / name.lower()) for name in caches if name not in os.environ}
    return os.environ | added
