"""A binned analog trace and its histogram: Figs. 2 and S2 of a dataset that has no photons."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from jumpstats.paper.dot import TraceEstimates
from jumpstats.paper.figures import labels
from jumpstats.paper.figures.photons import shown_stretch
from jumpstats.paper.figures.plate import Plate
from jumpstats.paper.grid_point import GridPoint
from jumpstats.report import style
from jumpstats.report.tables import AS_RECORDED, NUMBER
from jumpstats.sensors.gaussian_blocks import averaged_blocks

CELLS = 60


def draw_stretch(
    plate: Plate, panel: str, setting: GridPoint, dot: TraceEstimates, length: float
) -> None:
    """About `length` seconds, with the threshold and, above the signal, the outcome."""
    ax, readout, values = plate[panel], setting.readout, shown_stretch(setting, length)
    edges = np.arange(len(values) + 1) * readout.bin
    x = edges / labels.time_axis(ax, "time", edges[-1])
    outcomes = (values <= readout.threshold).astype(int)
    low, high = min(values.min(), *dot.levels), max(values.max(), *dot.levels)
    heights = high + np.array([0.4, 0.15]) * (high - low)
    ax.stairs(values, x, color=style.GREEN, linewidth=0.7, baseline=None)
    ax.stairs(heights[outcomes], x, color=style.BLACK, linewidth=0.8, baseline=None)
    ax.axhline(readout.threshold, color="0.3", linestyle="--", linewidth=0.7)
    ax.set_yticks([y for y in MaxNLocator(4).tick_values(low, high) if low <= y <= high])
    ax.set(xlim=(0, x[-1]), ylabel=_signal_label(dot))
    ax.set_ylim(low - 0.04 * (high - low), high + 0.5 * (high - low))
    ax.secondary_yaxis("right").set_yticks(heights, ["0", "1"])
    ax.set_title(labels.setting(readout), loc="right", fontsize=7)
    plate.record(
        panel, {"x": "s", "y": dot.unit or AS_RECORDED}, series="signal", x=edges[:-1], y=values
    )
    plate.record(panel, {"x": "s", "y": NUMBER}, series="outcome", x=edges[:-1], y=outcomes)


def draw_histogram(plate: Plate, panel: str, setting: GridPoint, dot: TraceEstimates) -> None:
    """Against the exact model, which has the plateau of the bins that hold a jump."""
    ax, readout, values = plate[panel], setting.readout, setting.counts.recorded()
    number, edges = np.histogram(values, CELLS)
    centres, system = (edges[1:] + edges[:-1]) / 2, dot.model().system
    exponent = system.liouvillian * readout.bin
    levels, noise = readout.sensor.means, readout.sensor.spreads
    blocks = averaged_blocks(exponent, levels, noise, edges)[1:-1]
    seen, expected = number / len(values), blocks @ system.stationary @ system.basis.trace
    ax.stairs(seen, edges, fill=True, color=(style.GREEN, 0.55), label="data")
    ax.plot(centres, expected, color=style.BLACK, linewidth=0.9, label="two-state model")
    ax.axvline(readout.threshold, ymax=0.8, color="0.3", linestyle="--", linewidth=0.7)
    floor = 0.3 / len(values)
    ax.set(yscale="log", xlabel=_signal_label(dot), ylabel="share of the bins")
    ax.set_ylim(floor, seen.max() * (seen.max() / floor) ** 0.3)
    ax.set_title(labels.setting(readout), loc="right", fontsize=6.5)
    ax.legend(loc="upper center", ncols=2)
    plate.record(
        panel, {"x": dot.unit or AS_RECORDED, "y": NUMBER}, series="data", x=centres, y=seen
    )
    plate.record(
        panel, {"x": dot.unit or AS_RECORDED, "y": NUMBER}, series="model", x=centres, y=expected
    )


def _signal_label(dot: TraceEstimates) -> str:
    return f"signal ({style.plain(dot.unit)})" if dot.unit else "signal"
