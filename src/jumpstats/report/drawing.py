"""A chart as a matplotlib figure."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator

from jumpstats.report import style
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.outputs import PDF_CREATOR

LEGEND_HEIGHT = 0.3  # inches
CHARACTERS_PER_INCH = 15  # of a legend
KEY_CHARACTERS = 7  # as wide as a legend's key
PLAIN = 1e-3, 1e5  # between these, ticks are written out


def draw(chart: Chart, figure: Figure | None = None, *, width: float = style.PAGE) -> Figure:
    """Into an empty `figure`, or a new one of pyplot's."""
    rows, labels = -(-len(chart.panels) // chart.columns), [each.label for each in chart.legend]
    longest = KEY_CHARACTERS + max(map(len, labels), default=0)
    across = max(int(width * CHARACTERS_PER_INCH / longest), 1)
    figure = style.sized(
        figure, chart.height * rows + LEGEND_HEIGHT * -(-len(labels) // across) / 1.5
    )
    figure.set_figwidth(width)
    figure.set_layout_engine("constrained")
    keys: dict[str, Any] = {}
    for k, panel in enumerate(chart.panels, 1):
        ax = figure.add_subplot(rows, chart.columns, k)
        for series in panel.series:
            keys.setdefault(series.label, _draw_series(ax, series, panel))
        _set_scale(ax, "x", panel.x)
        _set_scale(ax, "y", panel.y)
        ax.set(title=panel.title, aspect="equal" if panel.square else "auto")
    if labels:
        handles = [keys[label] for label in labels]
        figure.legend(handles, labels, loc="outside upper center", ncols=across, columnspacing=1.2)
    return figure


def rendered(chart: Chart, ending: str, remark: str = "") -> bytes:
    """As wide as a journal's column or page, with fonts that its printers accept."""
    with mpl.rc_context(style.STYLE):
        wide = chart.wide or chart.columns > 1
        figure = draw(chart, Figure(), width=style.PAGE if wide else style.COLUMN)
        if remark:
            figure.text(0.005, 0.005, remark, va="bottom", color=style.GREY, size=6)
        content = io.BytesIO()
        notes = {"Creator": PDF_CREATOR, "CreationDate": None} if ending == "pdf" else {}
        figure.savefig(content, format=ending, metadata=notes)
    return content.getvalue()


def _draw_series(ax: Axes, series: Series, panel: Panel) -> Any:
    """Returns what stands for it in a legend."""
    x, y, colour = np.asarray(series.x), np.asarray(series.y), series.colour
    upper: Any = series.upper
    alpha, line = 0.35 if series.faint else 1, {"color": colour, "ls": series.dash, "lw": 0.9}
    match series.mark:
        case "line":
            return ax.plot(x, y, **line)[0]  # type: ignore[arg-type]
        case "points":
            face, size = "white" if series.hollow else colour, 1 if series.faint else 3
            look = {"color": colour, "mfc": face, "ms": size, "alpha": alpha, "mew": 0.7, "lw": 0.7}
            errors = series.errors, series.x_errors
            return ax.errorbar(x, y, *errors, fmt=series.marker, rasterized=series.faint, **look)  # type: ignore[arg-type]
        case "steps":
            return ax.stairs(y, x, baseline=None, zorder=3, **line)  # type: ignore[arg-type]
        case "filled":
            return ax.stairs(y, x, fill=True, color=colour)
        case "bars":
            return ax.bar(x, y, yerr=series.errors, color=colour, error_kw={"lw": 0.7})
        case "band":
            return ax.fill_between(x, y, upper, color=colour, alpha=alpha, lw=0.5)
        case "ranges":
            return ax.vlines(x, y, upper, alpha=alpha, **line)  # type: ignore[arg-type]
        case "x":
            return ax.vlines(x, 0, 1, transform=ax.get_xaxis_transform(), **line)  # type: ignore[arg-type]
        case "y":
            ax.update_datalim([(0, level) for level in y], updatex=False)
            return ax.hlines(y, 0, 1, transform=ax.get_yaxis_transform(), **line)  # type: ignore[arg-type]
        case "spans":
            spans = list(zip(x, upper - x, strict=True))
            return ax.broken_barh(
                spans, (0, 1), transform=ax.get_xaxis_transform(), color=colour, alpha=0.4, lw=0.5
            )
    cells = ax.pcolormesh(x, y, upper, cmap="viridis", clim=series.limits, rasterized=True)
    beyond = "both" if series.limits else "neither"
    ax.figure.colorbar(cells, ax=ax, label=panel.title, pad=0.01, extend=beyond)
    return cells


def _set_scale(ax: Axes, name: str, scale: Scale) -> None:
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_label_text(scale.label)
    if scale.log:
        style.log_axis(axis)
        low, high = scale.limits or axis.get_data_interval()
        if not PLAIN[0] < low <= high < PLAIN[1]:
            axis.set_major_formatter(LogFormatterSciNotation())
            axis.set_minor_formatter(LogFormatterSciNotation(labelOnlyBase=False))
    elif scale.names:
        axis.set_ticks(range(len(scale.names)), scale.names, rotation=45 if name == "x" else 0)
    else:
        ax.ticklabel_format(axis="x" if name == "x" else "y", useOffset=False)
        if name == "x":  # long numbers would run into each other
            digits = len(f"{np.mean(axis.get_data_interval()):.2g}")
            ax.locator_params(axis="x", nbins=3 if digits > 4 else 5)
    if scale.whole:
        axis.set_major_locator(MaxNLocator(nbins="auto", integer=True))
    if scale.limits:
        ax.set(**{f"{name}lim": scale.limits})
