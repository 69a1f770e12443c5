"""Binned photons, their histogram and P_N: Figs. 2 and S2."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from jumpstats.cumulants import Distribution
from jumpstats.paper.figures import labels
from jumpstats.paper.figures.marks import Look
from jumpstats.paper.figures.plate import Plate
from jumpstats.paper.grid_point import GridPoint
from jumpstats.report import style
from jumpstats.report.tables import NUMBER

FEWEST_BINS, MOST_BINS = 50, 600
PARTS = {"occupied": (style.RED, "////"), "empty": (style.BLUE, ""), "ambiguous": ("0.4", "....")}


def shown_stretch(setting: GridPoint, length: float) -> np.ndarray:
    """About `length` seconds, from the start of the longest stretch without a gap."""
    counts = setting.counts
    first, last = counts.stretches[np.diff(counts.stretches).argmax()]
    number = np.clip(round(length / setting.readout.bin), FEWEST_BINS, MOST_BINS)
    return counts.values[first : min(first + number, last)]


def draw_stretch(
    plate: Plate, panel: str, setting: GridPoint, length: float, *, digitised: bool = False
) -> None:
    ax, readout = plate[panel], setting.readout
    photons = shown_stretch(setting, length).astype(int)
    edges = np.arange(len(photons) + 1) * readout.bin
    x = edges / labels.time_axis(ax, "time", edges[-1])
    ax.stairs(photons, x, color=style.GREEN, linewidth=0.7, baseline=None, label="photons")
    plate.record(
        panel, {"x": "s", "y": "photons per bin"}, series="photons", x=edges[:-1], y=photons
    )
    top = max(photons.max(), readout.threshold + 1)
    ax.set(xlim=(0, x[-1]), ylim=(-0.04 * top, 1.08 * top), ylabel="photons per bin")
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.set_title(labels.setting(readout), loc="right", fontsize=7)
    if digitised:
        dark = photons <= readout.threshold
        # The outcome runs above the photons, so that neither hides the other.
        heights = np.array([1.4, 1.15]) * top
        ax.stairs(heights[dark.astype(int)], x, color=style.BLACK, linewidth=0.8, baseline=None)
        ax.axhline(readout.threshold + 0.5, color="0.3", linestyle="--", linewidth=0.7)
        ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top])
        ax.set_ylim(-0.04 * top, 1.5 * top)
        ax.secondary_yaxis("right").set_yticks(heights, ["empty", "occupied"])
        plate.record(
            panel, {"x": "s", "y": NUMBER}, series="outcome", x=edges[:-1], y=dark.astype(int)
        )


def draw_distributions(
    plate: Plate, panel: str, measured: Distribution, true: Distribution, origin: str
) -> None:
    ax = plate[panel]
    likely = np.concatenate([part.n[part.p > 1e-3 * part.p.max()] for part in (measured, true)])
    n = np.arange(likely.min(), likely.max() + 1)
    errors = np.interp(n, measured.n, measured.errors, left=0, right=0)
    bars: Look = {"color": (style.GREEN, 0.55), "ecolor": style.GREEN}
    ax.bar(n, measured.at(n), yerr=errors, label=rf"$P_N^\mathrm{{meas}}$, {origin}", **bars)
    edges = np.append(n, n[-1] + 1) - 0.5
    ax.stairs(true.at(n), edges, color=style.BLACK, linewidth=1.1, label="$P_N$, error-free theory")
    ax.set(xlabel="counted events N", ylabel="probability", ylim=(0, 1.22 * ax.get_ylim()[1]))
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.legend(loc="upper right")
    plate.record(
        panel, {"x": "counts", "y": NUMBER}, series="measured", x=n, y=measured.at(n), error=errors
    )
    plate.record(panel, {"x": "counts", "y": NUMBER}, series="true", x=n, y=true.at(n))


def draw_histogram(
    plate: Plate, panel: str, histogram: np.ndarray, model: Distribution, threshold: int
) -> None:
    ax, n = plate[panel], np.arange(len(histogram))
    seen, floor = histogram / histogram.sum(), 0.3 / histogram.sum()
    edges = np.arange(len(n) + 1) - 0.5
    ax.stairs(seen, edges, fill=True, color=(style.GREEN, 0.55), label="data")
    shown = n[model.at(n) > floor]
    ax.plot(shown, model.at(shown), "s", color="k", mfc="none", mew=0.6, label="two-state model")
    ax.axvline(threshold + 0.5, ymax=0.8, color="0.3", linestyle="--", linewidth=0.7)
    _photon_axes(plate, panel, floor, len(n))
    plate.record(panel, {"x": "photons per bin", "y": NUMBER}, series="data", x=n, y=seen)
    plate.record(
        panel, {"x": "photons per bin", "y": NUMBER}, series="model", x=shown, y=model.at(shown)
    )


def draw_parts(
    plate: Plate, panel: str, parts: dict[str, tuple[float, np.ndarray]], length: int
) -> None:
    """Each part with unit area, for photon numbers below `length`."""
    ax, floor = plate[panel], 1e-5
    for name, (weight, p) in parts.items():
        colour, hatch = PARTS[name]
        p, label = p[:length], f"{name}\n{100 * weight:.1f} %"
        look: Look = {"fc": (colour, 0.25), "ec": colour, "hatch": hatch, "linewidth": 0.8}
        ax.stairs(p, np.arange(len(p) + 1) - 0.5, fill=True, label=label, **look)
        plate.record(
            panel,
            {"x": "photons per bin", "y": NUMBER},
            series=name,
            x=np.flatnonzero(p > floor),
            y=p[p > floor],
        )
    _photon_axes(plate, panel, floor, length)


def _photon_axes(plate: Plate, panel: str, floor: float, length: int) -> None:
    ax = plate[panel]
    ax.set(yscale="log", xlabel="photons per bin n", ylabel="probability")
    # The legend gets the top fifth, which no probability reaches.
    ax.set(ylim=(floor, floor**-0.25), xlim=(-0.5 - length / 50, length - 0.5))
    ax.set_yticks([tick for tick in ax.get_yticks() if floor <= tick <= 1])
    ax.minorticks_off()
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.2, borderpad=0.1)
