"""jumpstats sweep"""

from typing import Annotated

import typer

from jumpstats.app.settings import SweepSettings
from jumpstats.cli.shared import Figures, Force, NoReport, OutFolder, wanted_files, with_settings
from jumpstats.cli.terminal import print_answer, print_ending, progress_bar
from jumpstats.support.digests import begin_digests

Files = Annotated[
    list[str],
    typer.Argument(metavar="FILE…", help="One file with all the traces, or one for each trace."),
]


@with_settings(SweepSettings)
def sweep(
    files: Files,
    out: OutFolder,
    settings: SweepSettings,
    figures: Figures = False,
    no_report: NoReport = False,
    force: Force = False,
) -> None:
    """Find the rates of many traces along an axis, and fit a law to them.

    \b
    Example:
      jumpstats sweep scan.npz --axis gate --law fermi --out scan
      jumpstats sweep T_*K.csv --law arrhenius --out warming
    """
    begin_digests(files)
    from jumpstats.app.sweep import sweep as sweep_files
    from jumpstats.report.outputs import SWEEP_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, wanted_files(SWEEP_FILES, no_report), files, force)
    with progress_bar():
        found = sweep_files(files, **settings.given())
        written = write_report(found, out, figures=figures, report=not no_report, force=force)
    print_answer(found.summary)
    if law := found.law:
        print(f"Law: {law.name} ({found.checks[-1].detail})")
        for name, unit in law.units.items():
            shown = law.report.estimates[name] if law.report else law.parameters[name]
            print(f"  {name}: {shown} {unit}".rstrip())
    events = sum(point.events for point in found.points)
    print(f"{events:,} events; {found.determined} traces determine every rate")
    print_ending(found.summary, written)
