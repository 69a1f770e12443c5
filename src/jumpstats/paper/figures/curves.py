"""Cumulants against the length of the window: Figs. 3, 5 and S5."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import ScalarFormatter
from numpy.lib.stride_tricks import sliding_window_view

from jumpstats.cumulants import Cumulants
from jumpstats.paper.figures import labels
from jumpstats.paper.figures.marks import ORDERS, Look, colour, dots, key, order_keys
from jumpstats.paper.figures.plate import Plate
from jumpstats.paper.grid_point import GridPoint
from jumpstats.report import style
from jumpstats.report.tables import NUMBER

DWARFED = 5  # curves so much larger than the data would flatten them on a linear axis
LONGEST_TITLE = 85  # characters, formulas included, that fit beside a panel's letter
RIM = withStroke(linewidth=1.3, foreground="white")
SOURCES: dict[str, Look] = {
    "ideal": {"color": style.BLACK, "linewidth": 0.9},
    "resolution": {"color": style.RED, "linestyle": "--"},
    "noise": {"color": style.ORANGE, "linestyle": "-."},
    "sampling": {"color": style.BLUE, "linewidth": 1.5},
    "integrating": {"color": style.PURPLE, "linestyle": (0, (1, 0.8)), "linewidth": 1.7},
}
MODELS: dict[str, Look] = {
    "ideal": {"linestyle": "--", "linewidth": 0.8},
    "sampling": {"linewidth": 0.8},
    "integrating": {"linestyle": ":", "linewidth": 0.8, "color": style.BLACK, "zorder": 3},
}


def per_time(cumulants: Cumulants, kind: str, order: int) -> tuple[np.ndarray, np.ndarray]:
    """One cumulant and its error, divided by t."""
    values, errors = cumulants.of(kind)
    return values[:, order - 1] / cumulants.times, errors[:, order - 1] / cumulants.times


def running_mean(values: np.ndarray, points: int) -> np.ndarray:
    """Over so many successive rows, or over all if there are fewer."""
    return sliding_window_view(values, min(points, len(values)), axis=0).mean(axis=-1)


def draw_against_truth(
    plate: Plate, panel: str, kind: str, measured: Cumulants, true: Cumulants
) -> None:
    ax = plate[panel]
    x, size = _axes(ax, true, rf"${style.SYMBOLS[kind] % 'm'}/t$")
    ax.axhline(0, color="0.8", linewidth=0.5)
    for m in ORDERS:
        data, ideal = (per_time(table, kind, m)[0] for table in (measured, true))
        ax.plot(x, data / size, **dots(m))
        # A white rim keeps the line in sight where the data lie on it.
        ax.plot(x, ideal / size, color=colour(m), linewidth=0.7, path_effects=[RIM])
        plate.record(
            panel,
            {"cumulants per time": "Hz"},
            kind=kind,
            order=m,
            t=true.times,
            data=data,
            ideal=ideal,
        )


def draw_relative_errors(
    plate: Plate, panel: str, times: np.ndarray, errors: dict[str, np.ndarray]
) -> None:
    """`errors` holds each kind by time and order. The mean is the same for both."""
    ax = plate[panel]
    x = times / labels.time_axis(ax, "t", times[-1])
    for kind, values in errors.items():
        for m in ORDERS[kind == "ordinary" :]:
            look = dots(m, filled=kind == "factorial", linestyle="-", linewidth=0.4)
            ax.plot(x, 100 * values[:, m - 1], **look)
            plate.record(
                panel,
                {"relative_error": NUMBER},
                kind=kind,
                order=m,
                t=times,
                relative_error=values[:, m - 1],
            )
    for level in (1, 100):
        ax.axhline(level, color="0.6", linewidth=0.5, linestyle=":")
    ax.set(xscale="log", yscale="log", ylabel="relative error (%)")
    low, high = np.log10(ax.get_ylim())
    ax.set_ylim(top=10 ** (high + 0.15 * (high - low)))  # room for the legend
    handles = [
        key(r"ordinary, $\delta_m$", marker="o", linestyle="none", mfc="white", mew=0.5),
        key(r"factorial, $\delta_{\mathrm{F},m}$", marker="o", linestyle="none"),
    ]
    ax.legend(handles=handles, loc="upper center", ncols=2)


def truth_keys(origin: str) -> list[Artist]:
    return [*order_keys(), key(origin, marker="o", linestyle="none"), key("theory, no error")]


def draw_sources(plate: Plate, panel: str, kind: str, setting: GridPoint) -> None:
    """The fourth cumulant behind each detector. The factorial one is drawn with a minus sign."""
    ax, measured = plate[panel], setting.measured
    sign, minus = (-1, "-") if kind == "factorial" else (1, "")
    x, size = _axes(ax, measured, rf"${minus}{style.SYMBOLS[kind] % 4}/t$")
    curves = {name: sign * per_time(setting.expected(name), kind, 4)[0] for name in SOURCES}
    data = sign * per_time(measured, kind, 4)[0]
    model, band = curves["sampling"], per_time(setting.expected("sampling"), kind, 4)[1]
    ax.fill_between(x, (model - band) / size, (model + band) / size, color="0.85", linewidth=0)
    for name, look in SOURCES.items():
        ax.plot(x, curves[name] / size, **look)
    ax.plot(x, data / size, "o", color=style.BLACK, markersize=1.8)
    if np.abs(list(curves.values())).max() > DWARFED * np.abs([data, model]).max():
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.abs(model).max() / size)))
        ax.yaxis.set_major_formatter(ScalarFormatter())
        ax.set_title("linear near zero, logarithmic beyond", loc="right", fontsize=7)
    plate.record(
        panel,
        {"cumulants per time": "Hz"},
        kind=kind,
        t=measured.times,
        data=data,
        **curves,
        band=band,
    )


def source_keys(origin: str) -> list[Artist]:
    return [
        key(origin, marker="o", linestyle="none", markersize=2),
        *(key(labels.DETECTORS[name], **look) for name, look in SOURCES.items()),
        Patch(color="0.85", label="statistical error (1σ)"),
    ]


def draw_magnitudes(plate: Plate, panel: str, kind: str, setting: GridPoint) -> None:
    """Absolute values on logarithmic axes. Open markers have the unusual sign."""
    ax, measured, drawn = plate[panel], setting.measured, []
    x, size = _axes(ax, measured, rf"$|{style.SYMBOLS[kind] % 'm'}|/t$")
    tables = {name: setting.expected(name) for name in MODELS}
    for m in ORDERS:
        curves = {name: per_time(table, kind, m)[0] for name, table in tables.items()}
        data, band = per_time(measured, kind, m)[0], per_time(tables["sampling"], kind, m)[1]
        low, high = (np.abs(curves["sampling"]) + [[-1], [1]] * band) / size
        ax.fill_between(x, np.maximum(low, 0), high, color=colour(m), alpha=0.2, linewidth=0)
        own: Look = {"color": colour(m)}
        for name, look in MODELS.items():
            ax.plot(x, np.abs(curves[name]) / size, **(own | look))
        signed = data * (-1) ** (m - 1) if kind == "factorial" else data
        for filled, chosen in ((True, signed > 0), (False, signed < 0)):
            ax.plot(x[chosen], np.abs(data[chosen]) / size, **dots(m, filled=filled))
        plate.record(
            panel,
            {"cumulants per time": "Hz"},
            kind=kind,
            order=m,
            t=measured.times,
            data=data,
            **curves,
            band=band,
        )
        drawn += [*data[data != 0], np.quantile(np.abs(curves["ideal"]), 0.02)]
    ax.set_yscale("log")
    # All data are in view, but no curve that passes through zero may stretch the axis.
    ax.set_ylim(bottom=np.nanmin(np.abs(drawn)) / size / 2)
    title = labels.noisy_setting(setting.readout)
    title = title.replace(", Δt", "\nΔt") if len(title) > LONGEST_TITLE else title
    ax.set_title(title, loc="right", fontsize=6.5)


def magnitude_keys(origin: str) -> list[Artist]:
    return [
        *order_keys(),
        key(origin, marker="o", linestyle="none"),
        key("the same, sign reversed", marker="o", linestyle="none", mfc="white", mew=0.5),
        *(key(labels.DETECTORS[name], **look) for name, look in MODELS.items()),
        Patch(color="0.85", label="statistical error (1σ)"),
    ]


def _axes(ax: Axes, cumulants: Cumulants, symbol: str) -> tuple[np.ndarray, float]:
    """Label both axes. Returns the times in their unit, and the unit of the rates in hertz."""
    times = cumulants.times
    unit, size = labels.rate_unit(cumulants.ordinary[-1, 0] / times[-1])
    ax.set(xscale="log", ylabel=f"{symbol} ({unit})")
    return times / labels.time_axis(ax, "t", times[-1]), size
