"""Finding the workflow, starting a study folder, and starting Snakemake on one."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from jumpstats.errors import InputError
from jumpstats.files import PathLike, write_text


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


def run_study(folder: PathLike, cores: str, options: Sequence[str]) -> int:
    """Returns Snakemake's exit status."""
    if not Path(folder, "config", "config.yaml").is_file():
        raise InputError(
            f"{folder}: holds no config/config.yaml. Start a study with 'jumpstats init DIR'."
        )
    snakefile = workflow_folder() / "Snakefile"
    command = [sys.executable, "-m", "snakemake", "--cores", cores, "--snakefile", str(snakefile)]
    # Cluster jobs must find this environment too, even if it was never activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with _reclaimed(Path(folder, ".snakemake")) as held:
        environment = os.environ | {"PATH": path}
        return subprocess.call([*command, *options], cwd=folder, env=environment, pass_fds=held)


@contextmanager
def _reclaimed(state: Path) -> Iterator[list[int]]:
    """Clear the locks of a run that was killed, so that the same command completes it.

    Snakemake's locks outlive it. Ours is held by the process, and its file says that a run began.
    """
    try:
        import fcntl

        state.mkdir(exist_ok=True)
        mark = (state / "jumpstats-run").open("a")
        fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError):  # no such locks here, or a live run: Snakemake will tell
        mark = None
    if mark is None:
        yield []
        return
    with mark:
        if mark.tell():
            shutil.rmtree(state / "locks", ignore_errors=True)
        print("running", file=mark, flush=True)
        yield [mark.fileno()]
        if not any((state / "locks").glob("*")):
            mark.truncate(0)
