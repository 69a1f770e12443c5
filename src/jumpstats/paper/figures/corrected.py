"""The error of counted and corrected cumulants along a scan."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from jumpstats.paper.figures.labels import RATE_IN, RATE_OUT
from jumpstats.paper.figures.marks import Look, key
from jumpstats.paper.figures.plate import Plate
from jumpstats.report import style
from jumpstats.report.tables import NUMBER
from jumpstats.support.units import show_time

LOOKS: dict[str, Look] = {
    "ordinary": {"color": style.ORANGE, "marker": "s", "markerfacecolor": "white"},
    "factorial": {"color": style.BLUE, "marker": "o"},
    "corrected": {"color": style.GREEN, "marker": "D"},
}
LINEAR_UP_TO = 10  # per cent
TICKS = [-1000, -300, -100, -30, -10, 0, 10, 30, 100, 300, 1000]
BESIDE = 0.012  # of the axis, so that no bar hides another


def draw_scan(plate: Plate, panels: str, scan: pd.DataFrame, axis: str) -> None:
    """One order in each of the `panels`. `scan` has the rows of a corrected_scan.Scan."""
    scan = scan.assign(place=np.log10(scan.x if axis == "ratio" else 1 / (1 - scan.x)))
    ticks = scan[scan.source == "data"].drop_duplicates("x")
    for order, panel in enumerate(panels, 1):
        ax = plate[panel]
        ax.axhline(0, color=style.BLACK, linewidth=0.6)
        for i, (kind, look) in enumerate(LOOKS.items()):
            rows = scan[(scan.order == order) & (scan.kind == kind)]
            plate.record(
                panel,
                {"x and relative errors": NUMBER},
                **{name: rows[name] for name in scan.columns.drop("place")},
            )
            if order == 1 and kind == "ordinary":  # it is the factorial one
                continue
            theory, data = rows[rows.source == "theory"], rows[rows.source == "data"]
            ax.plot(theory.place, 100 * theory.value, color=look["color"], linewidth=0.9)
            beside = data.place + BESIDE * (i - 1) * np.ptp(scan.place)
            bars: Look = {"linestyle": "none", "markersize": 3.5, "elinewidth": 0.8}
            ax.errorbar(beside, 100 * data.value, 100 * data.error, **bars, **look)
        ax.set_yscale("asinh", linear_width=LINEAR_UP_TO)
        low, high = np.clip(ax.get_ylim(), TICKS[0], TICKS[-1])
        ax.set_yticks(TICKS, [f"{tick}".replace("-", "−") for tick in TICKS])
        ax.set(ylim=(low, high), ylabel=f"error of order {order} (%)")
        ax.minorticks_off()
        ax.set_xticks(ticks.place, [_tick(x, axis) for x in ticks.x])
    names = {"ratio": f"{RATE_IN} : {RATE_OUT}", "deleted": "photons deleted (%)"}
    plate[panels[-1]].set_xlabel(names[axis])
    counted = scan[scan.kind == "factorial"].iloc[0]
    title = f"t = {show_time(counted.t)}; counted at Δt = {show_time(counted.bin)}"
    plate[panels[0]].set_title(title, loc="right", fontsize=7)


def corrected_keys() -> list[Artist]:
    kinds = [key(kind, linewidth=0.9, **look) for kind, look in LOOKS.items()]
    data = key("simulated data", marker="o", linestyle="none")
    return [*kinds, key("theory", linewidth=0.9), data]


def _tick(x: float, axis: str) -> str:
    if axis == "deleted":
        return f"{100 * x:.3g}"
    return f"{x:.3g} : 1" if x >= 1 else f"1 : {1 / x:.3g}"
