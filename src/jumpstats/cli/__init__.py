"""The command line. Commands import the library when they run, so that --help answers at once."""

import io
import sys

import typer

from jumpstats import __version__
from jumpstats.app.flags import with_flags
from jumpstats.cli import analyze, fit, info, init, model, plan, run, simulate, sweep
from jumpstats.support.errors import OUT_OF_MEMORY, InputError, needing_space
from jumpstats.support.startup import own_the_process

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    info.info,
    analyze.analyze,
    fit.fit,
    sweep.sweep,
    model.model,
    simulate.simulate,
    plan.plan,
    init.init,
    run.run,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"jumpstats {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Counting statistics of random telegraph signals, seen through a real detector.

    \b
    Example:
      jumpstats analyze run7.ptu --out run7
    """


def main() -> None:
    own_the_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has µ and σ
    try:
        with needing_space():
            app(prog_name="jumpstats")
    except InputError as error:
        print(f"Error: {with_flags(str(error))}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(f"Error: {with_flags(OUT_OF_MEMORY)}", file=sys.stderr)
        sys.exit(2)
