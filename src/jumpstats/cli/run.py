"""jumpstats run"""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from jumpstats.cli.shared import Text, option
from jumpstats.cli.terminal import progress_bar
from jumpstats.support.errors import InputError


def run(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DIR] [-- SNAKEMAKE OPTIONS]", help="Default: this folder."),
    ] = None,
    cores: Annotated[Text, option("--cores", "N", "Default: the profile's, or all.")] = None,
    progress: Annotated[
        bool | None,
        typer.Option(
            "--progress/--no-progress",
            help="Show the progress, and keep Snakemake's output in a log. Default: on a "
            "terminal, unless options are passed on to Snakemake.",
        ),
    ] = None,
) -> None:
    """Run the workflow in a study folder.

    \b
    Example:
      jumpstats run study --cores 2
      jumpstats run study -- --dry-run
    """
    from jumpstats.study.renewal import INDEX
    from jumpstats.study.watching import LOG
    from jumpstats.study.workflow import run_study

    # The parser drops "--", but a target after it must not pass for the folder.
    passed = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    folders = (words or [])[: len(words or []) - len(passed)]
    if len(folders) > 1:
        raise InputError(f"'{folders[1]}': give one folder, and Snakemake's options after '--'.")
    study = Path(folders[0] if folders else ".")
    quiet = sys.stderr.isatty() and not passed if progress is None else progress
    with progress_bar(or_lines=True) if quiet else nullcontext():
        status, errors = run_study(study, cores, passed, quiet)
    if status and quiet:
        print(f"The study is not complete. The details are in {study / LOG}.", file=sys.stderr)
    if errors:
        print(errors, file=sys.stderr)
    if quiet and not status:
        targets = [
            study / "results" / word for word in passed if (study / "results" / word).is_dir()
        ]
        print(f"Done. Open {targets[0] if targets else study / INDEX}")
    raise typer.Exit(status)
