"""Finding the workflow, starting a study folder, and starting Snakemake on one."""

import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from jumpstats.study.liveness import BUSY, STATE, is_running
from jumpstats.study.renewal import INDEX, is_marked, mark_failure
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
) -> tuple[int, str]:
    """Returns the exit status, and our words for a failure. If `quiet`, output goes to a log."""
    study = Path(folder)
    if not (study / "config" / "config.yaml").is_file():
        raise InputError(
            f"{folder}: holds no config/config.yaml. Start a study with 'jumpstats init DIR'."
        )
    if quiet and is_running(study):  # before that run's log is emptied
        raise InputError(BUSY)
    command = [sys.executable, "-m", "jumpstats.study.launch"]
    command += ["--cores", cores] if cores else []
    command += ["--snakefile", str(workflow_folder() / "Snakefile"), *options]
    status, errors = watched(command, study, os.environ | _own_caches(study), quiet)
    if errors and is_marked(str(study / INDEX)):
        mark_failure(study, errors.removeprefix("Error: "))
    return (2 if status and errors else status), errors


def make_python_callable() -> None:
    """For Snakemake's jobs, also on a cluster, and even if the environment was never activated."""
    folder, name = os.path.split(sys.executable)
    os.environ["PATH"] = os.pathsep.join(filter(None, [folder, os.environ.get("PATH")]))
    if shlex.quote(sys.executable) != sys.executable:  # Snakemake gives it to a shell unquoted
        sys.executable = name


def _own_caches(study: Path) -> dict[str, str]:
    """Where the home folder can't be written, as in many containers."""
    if os.access(Path("~").expanduser(), os.W_OK):
        return {}
    caches = ("XDG_CACHE_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR", "IPYTHONDIR")
    own = study.absolute() / STATE / "caches"
    return {name: str(own / name.lower()) for name in caches if name not in os.environ}
