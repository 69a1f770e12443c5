"""jumpstats plan"""

import math
from typing import Annotated

import typer

from jumpstats.app.option import number
from jumpstats.cli.shared import Force, ModelFile, Set, Text, declared_flag, option, values_of
from jumpstats.cli.terminal import progress_bar
from jumpstats.support.errors import InputError, located


def plan(
    file: ModelFile,
    cumulant: Annotated[
        int | None, option("--cumulant", "M", "Aim at the factorial cumulant of this order.")
    ] = None,
    time: Annotated[Text, option("--time", "T", "The window length of that cumulant.")] = None,
    ordinary: Annotated[
        bool, typer.Option("--ordinary", help="Aim at the ordinary one instead.")
    ] = False,
    corrected: Annotated[
        bool | None,
        typer.Option(
            "--corrected/--counted",
            help="Aim at it with the detector taken out, as is the default; or as it is counted.",
            show_default=False,
        ),
    ] = None,
    rate: Annotated[Text, option("--rate", "'A -> B'", "Aim at this rate.")] = None,
    fix: Annotated[list[str] | None, declared_flag("fixed")] = None,
    precision: Annotated[str, option("--precision", "P", "The relative error wanted.")] = "5%",
    violation: Annotated[
        float | None, option("--violation", "SIGMA", "Aim at a sign violation this significant.")
    ] = None,
    out: Annotated[Text, option("--out", "DIR", "Write plan.json and the plot here.")] = None,
    assigned: Set = None,
    force: Force = False,
) -> None:
    """Say which bin, threshold and duration a measurement needs.

    \b
    Example:
      jumpstats plan dot.yaml --cumulant 3 --time 20ms --precision 5% --out plan
      jumpstats plan dot.yaml --rate "empty -> occupied" --precision 1%
      jumpstats plan spin.yaml --violation 5
    """
    if [cumulant, rate, violation].count(None) != 2 or (cumulant is None) != (time is None):
        raise InputError("name one target: --cumulant M with --time T, --rate, or --violation.")
    from jumpstats.planning.targets import plan_cumulant, plan_rate, plan_violation
    from jumpstats.report.outputs import PLAN_FILES, check_outputs
    from jumpstats.report.plan_report import write_plan
    from jumpstats.support.units import show_time
    from jumpstats.theory.model import Model

    if out is not None:
        check_outputs(out, PLAN_FILES, file, force)
    with located("--precision"):
        share = number(precision)
    with progress_bar(), located(file):
        model = Model.from_file(file).at(values_of(assigned))
        if cumulant is not None and time is not None:
            planned = plan_cumulant(
                model, cumulant, time, share, ordinary=ordinary, corrected=corrected
            )
        elif rate is not None:
            planned = plan_rate(model, rate, share, fixed=fix or ())
        else:
            planned = plan_violation(model, violation or 0)
    best = planned.best
    if out is not None:
        write_plan(planned, out)
    print(f"Target: {planned.target}")
    if planned.obstacle:
        print(f"No duration is enough. {planned.obstacle}")
        return
    print(f"duration           {show_time(best.duration, 3)}")
    if best.bin:
        print(f"bin                {show_time(best.bin, 9)}")
    if len(best.thresholds):
        cuts = ", ".join(f"{cut:.5g}" for cut in best.thresholds)
        print(f"threshold          {cuts}, in {best.threshold_unit}")
    if math.isfinite(best.statistical):
        print(
            f"statistical error  {best.statistical:.2%}\nsystematic error   {best.systematic:.2%}"
        )
