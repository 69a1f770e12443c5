"""The error of the cumulants at every point of the grid."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist

from jumpstats.paper.figures import labels
from jumpstats.paper.figures.marks import Look, key
from jumpstats.paper.figures.plate import Plate
from jumpstats.paper.grid_point import GridPoint
from jumpstats.report import style
from jumpstats.report.tables import NUMBER
from jumpstats.support.units import show_time

KINDS: dict[str, Look] = {
    "ordinary": {"color": style.RED, "marker": "s", "markerfacecolor": "white"},
    "factorial": {"color": style.BLUE, "marker": "o"},
}
MODELS: dict[str, Look] = {
    "sampling": {"linestyle": "--", "linewidth": 0.8},
    "integrating": {"linestyle": "-", "linewidth": 0.8},
}


def draw_grid(
    plate: Plate, panel: str, order: int, settings: list[GridPoint], errors: list[dict[str, Any]]
) -> None:
    """`errors` holds `GridPoint.relative_errors` for each setting. Equal fractions form a group."""
    ax = plate[panel]
    deleted = np.array([setting.readout.deleted for setting in settings])
    bins = [setting.readout.bin for setting in settings]
    fractions, group = np.unique(deleted, return_inverse=True)
    x = np.arange(len(settings)) + 0.5 * group
    where = {"deleted": deleted, "bin": bins, "t": [one.times["error"] for one in settings]}
    for (kind, look), shift in zip(KINDS.items(), (-0.06, 0.06), strict=True):
        columns = {
            name: np.array([error[kind][name][order - 1] for error in errors])
            for name in ("data", "error", *MODELS)
        }
        for name, line in MODELS.items():
            # NaN lifts the pen between groups; the marker shows a group of one.
            breaks = np.flatnonzero(np.diff(group)) + 1
            points = np.insert([x + shift, 100 * columns[name]], breaks, np.nan, axis=1)
            ax.plot(*points, color=look["color"], marker="_", markeredgewidth=0.8, **line)
        plate.record(panel, {"relative errors": NUMBER}, kind=kind, order=order, **where, **columns)
        data, bars = 100 * columns["data"], 100 * columns["error"]
        ax.errorbar(x + shift, data, bars, linestyle="none", markersize=4, elinewidth=0.7, **look)
    for i in range(1, len(fractions)):
        ax.axvline(x[group == i][0] - 0.75, color="0.8", linewidth=0.6)
    ax.set(yscale="log", ylabel=f"relative error, m = {order} (%)", xlim=(-0.75, x[-1] + 0.75))
    ax.set_xticks(x, [show_time(dt, 3) for dt in bins], rotation=90 * (len(x) > 14))
    ax.grid(axis="y", color="0.92", linewidth=0.5)
    top = ax.secondary_xaxis("top")
    centres = [x[group == i].mean() for i in range(len(fractions))]
    top.set_xticks(centres, list(dict.fromkeys(one.readout.loss for one in settings)))
    top.tick_params(length=0)


def grid_keys(origin: str) -> list[Artist]:
    return [
        *(key(f"{kind}, {origin}", linestyle="none", **look) for kind, look in KINDS.items()),
        *(key(labels.DETECTORS[name], **look) for name, look in MODELS.items()),
    ]
