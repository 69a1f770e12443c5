"""The files of `jumpstats sweep`."""

import csv
import io

import numpy as np

from jumpstats.app.sweep import Sweep
from jumpstats.report.charts.chart import Chart
from jumpstats.report.charts.sweep import TABLE, sweep_charts
from jumpstats.report.charts.traces import level_unit
from jumpstats.report.contents import PLOT_DIGITS, Contents
from jumpstats.report.outputs import COLUMNS
from jumpstats.report.tables import AS_RECORDED, as_files
from jumpstats.support.files import json_text


def sweep_contents(sweep: Sweep, explorable: bool) -> Contents:
    charts, tables = sweep_charts(sweep, explorable), {TABLE: sweep.rows()}
    grid, curves = sweep.law_curves
    if curves:
        tables["law.csv"] = [
            {"value": x, "law": sweep.summary["law"]["name"]}
            | {key: curve[i] for key, curve in curves.items()}
            for i, x in enumerate(grid)
        ]
    axis, levels = sweep.axis.unit or AS_RECORDED, level_unit(sweep) or AS_RECORDED
    files = as_files(tables, axis=axis, levels=levels)
    files["sweep.json"] = json_text(sweep.summary)
    files["map.csv"] = _map_table(charts[0], sweep, f"unit of value ({axis}); of cells ({levels})")
    where = [getattr(finding, "points", ()) for finding in sweep.findings]
    values = {"summary": sweep.summary, "sweep": sweep, "traces_of_warnings": where}
    return Contents(sweep.name, files, charts, "sweep.html", values)


def _map_table(chart: Chart, sweep: Sweep, units: str) -> str:
    """A row for each trace. The header has the beginning of each bin, in the unit of the map.

    A further column would pass for a bin, so the first cell states the `units`.
    """
    (panel,), text = chart.panels, io.StringIO()
    (cells,) = panel.series
    times = [f"{t:.{PLOT_DIGITS}g}" for t in np.asarray(cells.x)[:-1]]
    first = f"{COLUMNS['map.csv']} {panel.x.label}; {units}"
    csv.writer(text, lineterminator="\n").writerow([first, *times])
    digits = ["%.12g"] + ["%.7g"] * len(times)  # which is all that most samples have
    rows = io.StringIO()
    np.savetxt(rows, np.column_stack([sweep.axis.values, np.asarray(cells.upper)]), digits, ",")
    return text.getvalue() + rows.getvalue().replace("nan", "")
