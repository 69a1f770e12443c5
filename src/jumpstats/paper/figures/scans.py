"""Relative errors against one property of the detector: Fig. S6."""

import numpy as np
from matplotlib.artist import Artist

from jumpstats.paper.figures.marks import KINDS, ORDERS, dots, key, order_keys
from jumpstats.paper.figures.plate import Plate
from jumpstats.report.tables import NUMBER


def draw_scan(
    plate: Plate,
    panel: str,
    x: np.ndarray,
    errors: list[dict[str, np.ndarray]],
    name: str,
    unit: tuple[str, float],
) -> None:
    """`errors` holds, for each of `x`, both kinds by order."""
    ax = plate[panel]
    for kind, line in KINDS.items():
        values = np.array([np.ravel(error[kind]) for error in errors])
        for m in ORDERS:
            look = dots(m, filled=kind == "factorial", linestyle=line, markersize=3)
            every = (m, max(len(x) // 5, 1))
            ax.plot(x / unit[1], values[:, m - 1], **look, markevery=every)
            plate.record(
                panel,
                {"x": "Hz" if unit[0].endswith("Hz") else "s", "relative_error": NUMBER},
                kind=kind,
                order=m,
                x=x,
                relative_error=values[:, m - 1],
            )
    ax.set(xscale="log", yscale="log", xlabel=f"{name} ({unit[0]})")
    ax.grid(color="0.92", linewidth=0.5)


def scan_keys() -> list[Artist]:
    return [
        *order_keys(),
        key(r"ordinary, $\delta_m$", linestyle=KINDS["ordinary"]),
        key(r"factorial, $\delta_{\mathrm{F},m}$", linestyle=KINDS["factorial"]),
    ]
