"""The figure of the trial."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jumpstats.report import style
from jumpstats.validation.trial.scoring import fitted_pulls

Rows = Sequence[Mapping[str, Any]]
WIDEST_PULL = 6  # errors; pulls beyond it are drawn in the outermost cells
PULL_CELL = 0.5
_OUTCOMES = {"right": style.BLUE, "declined": style.GREY, "wrong": style.RED}
_VERDICTS = {
    "correlated": style.PURPLE,
    "explained": style.ORANGE,
    "no-violation": style.SKY,
    "undecided": style.GREY,
    "": "0.88",
}


def trial_figure(rows: Rows, summary: Rows) -> Figure:
    """From the rows of records.csv and of trial.csv."""
    figure = style.sized(Figure(), 6.6)
    # Apart, so that the long names above don't narrow the pulls.
    top, bottom = figure.subfigures(2, squeeze=False).flat
    axes = top.subplot_mosaic([["outcomes"]])
    axes |= bottom.subplot_mosaic([["pulls", "verdicts"]], width_ratios=[1, 1])
    outcomes: dict[str, list[str]] = {}
    verdicts: dict[str, list[str]] = {}
    for row in sorted(rows, key=lambda row: not row["jumps"]):
        group = row["kind"] if row["jumps"] else f"{row['kind']}, no jumps"
        if row["outcome"]:
            outcomes.setdefault(group, []).append(row["outcome"])
        if row["jumps"]:
            verdicts.setdefault(group, []).append(row["verdict"])
    _shares(axes["outcomes"], outcomes, _OUTCOMES)
    axes["outcomes"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    axes["outcomes"].set_xlabel("share of the records")
    coverage = {line["kind"]: line["coverage"] for line in summary}
    for y, (group, found) in enumerate(outcomes.items()):
        numbers = " / ".join(str(found.count(name)) for name in _OUTCOMES)
        if coverage.get(group) is not None:
            numbers += f"; {coverage[group]:.0%} within one error"
        axes["outcomes"].annotate(
            numbers, (1, y), (4, 0), textcoords="offset points", va="center", fontsize=7
        )
    _pulls(axes["pulls"], rows, summary)
    _shares(axes["verdicts"], verdicts, _VERDICTS)
    axes["verdicts"].set_xlabel("verdicts on the records with jumps")
    figure.legend(
        *axes["verdicts"].get_legend_handles_labels(),
        loc="outside lower right",
        ncols=5,
        handlelength=1,
        columnspacing=1,
    )
    figure.suptitle("Simulated records with disturbances, analysed with no option given")
    style.letter(figure.axes)
    return figure


def _shares(ax: Axes, groups: Mapping[str, list[str]], colours: Mapping[str, str]) -> None:
    filled = np.zeros(len(groups))
    for name, colour in colours.items():
        shares = [found.count(name) / len(found) for found in groups.values()]
        ax.barh(list(groups), shares, left=filled, color=colour, label=name or "none")
        filled = filled + shares
    ax.set_xlim(0, 1)
    ax.invert_yaxis()


def _pulls(ax: Axes, rows: Rows, summary: Rows) -> None:
    edges = np.arange(-WIDEST_PULL, WIDEST_PULL + PULL_CELL, PULL_CELL)
    label = "each kind"
    for line in summary:
        if pulls := fitted_pulls(row for row in rows if row["kind"] == line["kind"]):
            density = np.histogram(np.clip(pulls, edges[0], edges[-1]), edges, density=True)[0]
            ax.stairs(density, edges, color=style.BLUE, alpha=0.5, lw=0.6, label=label)
            label = ""
    x = np.linspace(edges[0], edges[-1], 200)
    normal = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    ax.plot(x, normal, color=style.BLACK, ls="--", lw=0.7, label="normal")
    ax.set(xlabel="(fitted rate − truth) / error, with outliers at the ends", ylabel="density")
    ax.legend(loc="upper right")
