"""A noisy trace against its truth, and its histogram: Figs. 1 and S1."""

import numpy as np
from matplotlib.artist import Artist

from jumpstats.paper.figures import labels
from jumpstats.paper.figures.marks import key
from jumpstats.paper.figures.mistakes import Mistake
from jumpstats.paper.figures.plate import Plate
from jumpstats.records.kinds import Signal, Trace
from jumpstats.report import style
from jumpstats.report.tables import NUMBER
from jumpstats.theory.detectors import Analog


def draw_trace(
    plate: Plate, trace: Trace, truth: Signal, detector: Analog, start: float, width: float
) -> list[Artist]:
    """Panel a, with times counted from `start`. Returns the entries for a legend."""
    ax, dt = plate["a"], float(trace.dt)
    size = labels.time_axis(ax, "time", width)
    bins = np.arange(int(start / dt), int((start + width) / dt) + 1)
    times, values = bins * dt - start, trace.values[bins]
    edges = np.append(times, times[-1] + dt)
    seen = ax.stairs(values, edges / size, baseline=None, color=style.GREEN, label="detector")
    plate.record("a", {"x": "s", "y": "arbitrary"}, series="detector", x=times, y=values)

    jumps = np.clip(truth.edges * float(truth.dt) - start, 0, width)
    inside = np.diff(jumps) > 0
    levels, edges = detector.levels[truth.outcomes[inside]], np.append(jumps[:-1][inside], width)
    true = ax.stairs(levels, edges / size, baseline=None, color=style.BLACK, lw=1, label="truth")
    plate.record("a", {"x": "s", "y": "arbitrary"}, series="truth", x=edges[:-1], y=levels)

    for threshold in detector.thresholds:
        ax.axhline(threshold, color=style.GREY, linestyle=":", linewidth=0.9)
    ax.set(xlim=(0, width / size), yticks=detector.levels, ylabel="signal (level number)")
    ax.set_ylim(detector.levels.min() - 0.8, detector.levels.max() + 1.3)
    return [true, seen, key("threshold", color=style.GREY, linestyle=":")]


def mark_mistakes(plate: Plate, mistakes: list[Mistake], start: float, width: float) -> None:
    ax, size = plate["a"], style.time_unit(width)[1]
    for name, event in zip("ABCD", mistakes, strict=True):
        middle = (event.start + event.end) / 2 - start
        colour = style.SKY if event.kind == "missed" else style.ORANGE
        left, right = (middle + np.array([-0.02, 0.02]) * width) / size
        ax.axvspan(left, right, ymax=0.8, color=colour, alpha=0.3, linewidth=0, zorder=0)
        text, frame = f"{name}\n{event.kind}", ax.get_xaxis_transform()
        ax.text(middle / size, 0.81, text, transform=frame, ha="center", va="bottom", fontsize=7)
        plate.record("a", {"x": "s"}, series=f"{name} ({event.kind})", x=middle)


def draw_overlaps(
    plate: Plate, trace: Trace, detector: Analog, weight: float, confusion: np.ndarray
) -> None:
    """Panel b: the histogram, and the middle one of three peaks, which holds the share `weight`."""
    ax, edges = plate["b"], np.linspace(*plate["a"].get_ylim(), 81)
    density = np.histogram(trace.values, edges)[0] / len(trace.values) / np.diff(edges)
    ax.stairs(density, edges, orientation="horizontal", color=style.GREEN)
    plate.record(
        "b",
        {"x": "density", "y": "arbitrary"},
        series="histogram",
        x=density,
        y=(edges[1:] + edges[:-1]) / 2,
    )

    level, noise = detector.levels[1], detector.noise[1]
    bounds = [level - 4 * noise, *detector.thresholds, level + 4 * noise]
    for b, colour in enumerate([style.BLUE, style.GREY, style.RED]):
        y = np.linspace(bounds[b], bounds[b + 1], 30)
        peak = weight * np.exp(-(((y - level) / noise) ** 2) / 2) / (noise * np.sqrt(2 * np.pi))
        ax.fill_betweenx(y, peak, color=colour, alpha=0.45 if b == 1 else 1, linewidth=0)
        ax.plot(peak, y, color=style.BLACK, linestyle="--", linewidth=0.8)
        text, frame = f"p({b + 1}|2)\n= {confusion[b, 1]:.3f}", ax.get_yaxis_transform()
        ink = "0.3" if b == 1 else colour
        ax.text(0.98, detector.levels[b], text, transform=frame, color=ink, ha="right", va="center")
        plate.record("b", {"x": "density", "y": "arbitrary"}, series="peak of a = 2", x=peak, y=y)
        plate.record("b", {"x": NUMBER}, series=f"p({b + 1}|2)", x=confusion[b, 1])
    for threshold in detector.thresholds:
        ax.axhline(threshold, color=style.GREY, linestyle=":", linewidth=0.9)
    ax.set(xlim=(0, 1.75 * density.max()), xlabel="probability density")
