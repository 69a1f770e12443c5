"""jumpstats run"""

import sys
from typing import Annotated

import typer

from jumpstats.cli.shared import Text, option
from jumpstats.errors import InputError


def run(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DIR] [-- SNAKEMAKE OPTIONS]", help="Default: this folder."),
    ] = None,
    cores: Annotated[Text, option("--cores", "N", "Default: the profile's, or all.")] = None,
) -> None:
    """Run the workflow in a study folder.

    \b
    Example:
      jumpstats run study --cores 2
      jumpstats run study -- --dry-run
    """
    from jumpstats.study.workflow import run_study

    # The parser drops "--", but a target after it must not pass for the folder.
    passed = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    folders = (words or [])[: len(words or []) - len(passed)]
    if len(folders) > 1:
        raise InputError(f"'{folders[1]}': give one folder, and Snakemake's options after '--'.")
    raise typer.Exit(run_study(folders[0] if folders else ".", cores, passed))
