"""The figure of the public records."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jumpstats.report import style

Rows = Sequence[Mapping[str, Any]]
PANELS = {
    "Double dot (measured)": ("double dot",),
    "FRET (simulated, but for the hairpin)": ("FRET",),
    "Others (channels simulated)": ("glycine", "channels", "detuning scan"),
}
_KINDS = {"true": style.BLUE, "published": style.RED, "threshold": style.GREY}
_AGAINST = {
    "true": "the truth",
    "published": "the authors' value",
    "threshold": "a plain threshold",
}


def public_figure(rows: Rows) -> Figure:
    """From the rows of public.csv. One whose reference is zero has no ratio, and is left out."""
    figure = style.sized(Figure(), 5.6)
    for ax, (title, groups) in zip(figure.subplots(1, len(PANELS)), PANELS.items(), strict=True):
        own = [row for row in rows if row["group"] in groups and row.get("reference")]
        _ratios(ax, [row for row in own if row["value"] or row["below"]])
        ax.set_title(title.replace(" (", "\n("))
    for kind, colour in _KINDS.items():
        ax.plot([], [], "o", color=colour, label=f"against {_AGAINST[kind]}")
    ax.plot([], [], "<", color=style.BLACK, mfc="none", label="upper limit")
    figure.legend(loc="outside lower center", ncols=4, handlelength=1)
    return figure


def _ratios(ax: Axes, rows: Rows) -> None:
    labels: list[str] = []
    ratios, case = [1.0], None
    for row in rows:
        if row["case"] != case:
            labels.append((case := row["case"]).replace("-", " "))
            ax.annotate(
                labels[-1],
                (0, len(labels) - 1),
                (-62, 0),
                ("axes fraction", "data"),
                "offset points",
                va="center",
                fontsize=6.5,
                fontweight="bold",
                bbox={"fc": "white", "ec": "none", "pad": 0.8},
            )
            labels[-1] = ""
        y, colour, size = len(labels), _KINDS[row["kind"]], abs(row["reference"])
        ratios.append((row["value"] or row["below"]) / row["reference"])
        if row["value"]:
            spread = np.hypot(row["error"], row["reference_error"] or 0) / size
            ax.errorbar(ratios[-1], y, xerr=spread, fmt="o", color=colour, lw=0.8)
        else:
            ax.plot(ratios[-1], y, "<", color=colour, mfc="none")
        labels.append(row["quantity"])
    ax.axvline(1, color=style.BLACK, lw=0.6, zorder=0)
    if min(ratios) > 0 and max(ratios) > 10 * min(ratios):
        style.log_axis(ax.xaxis)
    ax.set_yticks(range(len(labels)), labels, fontsize=6.5)
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="ours / reference", ylim=(len(labels) - 0.3, -0.9))
