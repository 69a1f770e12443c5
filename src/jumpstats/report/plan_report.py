"""`jumpstats plan --out`: plan.json and the plot."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from jumpstats.planning.targets import Plan
from jumpstats.report import style
from jumpstats.report.outputs import write_outputs
from jumpstats.report.plan_plot import plan_figure
from jumpstats.support.files import PathLike, json_text

FORMAT = 1


def write_plan(plan: Plan, folder: PathLike) -> None:
    with mpl.rc_context(style.STYLE):
        figure = plan_figure(plan, figure=Figure())
        pictures = {f"plan.{ending}": style.rendered(figure, ending) for ending in style.ENDINGS}
    content = {
        "format": FORMAT,
        "target": plan.target,
        "reachable": not plan.obstacle,
        "obstacle": plan.obstacle,
        "duration": plan.best.duration,
        "bin": plan.best.dt,
        "thresholds": plan.best.thresholds,
        "threshold_unit": plan.best.threshold_unit,
        "statistical_error": plan.best.statistical,
        "systematic_error": plan.best.systematic,
    }
    write_outputs(folder, {**pictures, "plan.json": json_text(content)}, Path(folder, "plan.json"))
