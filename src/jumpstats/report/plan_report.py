"""`jumpstats plan --out`: plan.json and the plot."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from jumpstats.files import PathLike, write_json
from jumpstats.infer.planning.targets import Plan
from jumpstats.report import diagnostics, style

FORMAT = 1


def write_plan(plan: Plan, folder: PathLike) -> None:
    with mpl.rc_context(style.STYLE):
        style.save(diagnostics.plan(plan, figure=Figure()), Path(folder, "plan"))
    content = {
        "format": FORMAT,
        "target": plan.target,
        "reachable": not plan.obstacle,
        "obstacle": plan.obstacle,
        "duration": plan.best.duration,
        "bin": plan.best.dt,
        "thresholds": plan.best.thresholds,
        "statistical_error": plan.best.statistical,
        "systematic_error": plan.best.systematic,
    }
    write_json(Path(folder, "plan.json"), content)
