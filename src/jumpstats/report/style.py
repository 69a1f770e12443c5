"""The one style of all figures, and how they are saved."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from jumpstats.report.outputs import write_outputs
from jumpstats.report.palette import BLACK as BLACK
from jumpstats.report.palette import BLUE as BLUE
from jumpstats.report.palette import COLOURS as COLOURS
from jumpstats.report.palette import GREEN as GREEN
from jumpstats.report.palette import GREY as GREY
from jumpstats.report.palette import MARKERS as MARKERS
from jumpstats.report.palette import ORANGE as ORANGE
from jumpstats.report.palette import PURPLE as PURPLE
from jumpstats.report.palette import RED as RED
from jumpstats.report.palette import SKY as SKY
from jumpstats.report.palette import SYMBOLS as SYMBOLS
from jumpstats.report.palette import plain as plain
from jumpstats.report.palette import time_unit as time_unit
from jumpstats.support.files import PathLike, csv_text

ENDINGS = ("pdf", "png")
COLUMN, PAGE = 3.4, 7.0  # a journal's widths, in inches

STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # it ships with matplotlib, so figures agree across machines
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "savefig.dpi": 250,
    "pdf.fonttype": 42,
    "svg.hashsalt": "jumpstats",
}


def use() -> None:
    """Apply the style to all figures from here on, whatever the user's own settings were."""
    mpl.rcdefaults()
    mpl.rcParams.update(STYLE)


def sized(figure: Figure | None, height: float) -> Figure:
    """`figure` at the width of a page, or a new one that pyplot can show."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    figure.set_size_inches(PAGE, height)
    return figure


def log_axis(axis: Axis) -> None:
    """A logarithmic axis with plain numbers, which read better and draw faster than formulas."""
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")  # type: ignore[attr-defined]

    def label(value: float, position: float) -> str:
        low, high = axis.get_view_interval()
        digit = int(f"{value:.0e}"[0])
        shown = digit == 1 or (digit in (2, 5) and high < 60 * low) or high < 6 * low
        return f"{value:g}" if shown else ""

    axis.set_major_formatter(label)
    axis.set_minor_formatter(label)


def letter(axes: Iterable[Axes]) -> None:
    for name, ax in zip("abcdefghijkl", axes, strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def rendered(figure: Figure, ending: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format=ending, metadata={"CreationDate": None} if ending == "pdf" else {}
    )
    return content.getvalue()


def save(figure: Figure, stem: PathLike, rows: Iterable[Mapping[str, Any]] | None = None) -> None:
    """Write stem.pdf, stem.png and the plotted numbers as stem.csv, the same bytes every time."""
    stem = Path(stem)
    files: dict[str, str | bytes] = {f"{stem.name}.{e}": rendered(figure, e) for e in ENDINGS}
    if rows is not None:
        files[f"{stem.name}.csv"] = csv_text(rows, digits=7)
    write_outputs(stem.parent, files, None)
