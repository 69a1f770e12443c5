"""The files of `jumpstats sweep`."""

import io

import numpy as np

from jumpstats.app.sweep import Sweep
from jumpstats.report.charts.chart import Chart
from jumpstats.report.charts.sweep import TABLE, sweep_charts
from jumpstats.report.contents import PLOT_DIGITS, Contents
from jumpstats.report.outputs import COLUMNS
from jumpstats.support.files import csv_text, json_text


def sweep_contents(sweep: Sweep) -> Contents:
    charts = sweep_charts(sweep)
    files: dict[str, str | bytes] = {
        TABLE: csv_text(sweep.rows()),
        "sweep.json": json_text(sweep.summary),
        "map.csv": _map_table(charts[0], sweep),
    }
    grid, curves = sweep.law_curves
    if curves:
        rows = (
            {"value": x, "law": sweep.summary["law"]["name"]}
            | {key: curve[i] for key, curve in curves.items()}
            for i, x in enumerate(grid)
        )
        files["law.csv"] = csv_text(rows, digits=PLOT_DIGITS)
    return Contents(
        sweep.name, files, charts, "sweep.html", {"summary": sweep.summary, "sweep": sweep}
    )


def _map_table(chart: Chart, sweep: Sweep) -> str:
    """A row for each trace. The header has the beginning of each bin, in the unit of the map."""
    (panel,), text = chart.panels, io.StringIO()
    (cells,) = panel.series
    times = ",".join(f"{t:.{PLOT_DIGITS}g}" for t in np.asarray(cells.x)[:-1])
    text.write(f"{COLUMNS['map.csv']} {panel.x.label},{times}\n")
    np.savetxt(text, np.column_stack([sweep.axis.values, np.asarray(cells.upper)]), "%.6g", ",")
    return text.getvalue().replace("nan", "")
