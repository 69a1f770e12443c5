"""The estimated rates against the fraction of photons deleted."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jumpstats.paper.figures import labels
from jumpstats.paper.figures.marks import Look, key
from jumpstats.paper.figures.plate import Plate
from jumpstats.report import style
from jumpstats.support.files import PathLike

Scan = dict[tuple[str, str], dict[str, np.ndarray]]
SYMBOLS = {"0 -> 1": labels.RATE_IN, "1 -> 0": labels.RATE_OUT}
LOOKS = {
    "dwell": ("threshold, mean dwell time", style.RED, "v", ":"),
    "cumulants": ("threshold, factorial cumulants", style.ORANGE, "D", "-."),
    "corrected_dwell": ("threshold, dwell time corrected", style.GREEN, "s", "--"),
    "likelihood": ("likelihood, no threshold", style.BLUE, "o", "-"),
}
COLUMNS = ("deleted", "bin", "value", "error")


def read_scan(paths: Iterable[PathLike]) -> Scan:
    """Columns by method and transition. An undetermined rate is NaN."""
    found: dict[tuple[str, str], list[list[float]]] = {}
    for path in paths:
        for row in csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()):
            numbers = [float(row[name] or "nan") for name in COLUMNS]
            found.setdefault((row["method"], row["transition"]), []).append(numbers)
    return {
        name: dict(zip(COLUMNS, np.transpose(sorted(rows)), strict=True))
        for name, rows in found.items()
    }


def draw_rates(plate: Plate, panels: str, scan: Scan, transition: str, truth: float) -> None:
    """One rate in the first of two `panels`, and its deviation from `truth` in the second."""
    whole, close = plate[panels[0]], plate[panels[1]]
    unit, size = labels.rate_unit(truth)
    whole.axhline(truth / size, color=style.BLACK, linewidth=0.8)
    close.axhline(0, color=style.BLACK, linewidth=0.8)
    plate.record(panels[0], {"rates": "Hz"}, transition=transition, method="reference", value=truth)
    for i, (method, (_, colour, marker, line)) in enumerate(LOOKS.items()):
        if (columns := scan.get((method, transition))) is None:
            continue
        x, value, error = _dimming(columns["deleted"]), columns["value"], columns["error"]
        look: Look = {"color": colour, "marker": marker, "markersize": 3.5, "elinewidth": 0.9}
        whole.errorbar(x, value / size, error / size, linestyle=line, linewidth=0.9, **look)
        x += 0.06 * (i - 3)  # keeps the bars of the methods apart
        close.errorbar(x, 100 * (value / truth - 1), 100 * error / truth, linestyle="none", **look)
        plate.record(panels[0], {"rates": "Hz"}, transition=transition, method=method, **columns)
    whole.set(ylabel=f"{SYMBOLS[transition]} ({unit})", ylim=(0, 1.05 * whole.get_ylim()[1]))
    _label_precision(close, scan["likelihood", transition])


def close_in(plate: Plate, panels: str, scan: Scan, truths: Iterable[float]) -> None:
    """Give the `panels` one scale, on which the likelihood's estimates just fit."""
    fits = [scan["likelihood", transition] for transition in SYMBOLS]
    pairs = zip(fits, truths, strict=True)
    far = [(np.abs(fit["value"] - truth) + fit["error"]) / truth for fit, truth in pairs]
    reach = 110 * np.nanmax(far, initial=0.01)
    for panel in panels:
        plate[panel].set_ylim(-reach, reach)


def rate_keys(reference: str) -> list[Artist]:
    return [
        *(key(text, color=c, marker=m, linestyle=line) for text, c, m, line in LOOKS.values()),
        key(reference, linewidth=0.8),
    ]


def _label_precision(ax: Axes, columns: dict[str, np.ndarray]) -> None:
    x, value, error = _dimming(columns["deleted"]), columns["value"], columns["error"]
    ax.set(xlabel="photons deleted (%)", ylabel="deviation, close up (%)")
    ax.set_xticks(x, [f"{100 * fraction:.10g}" for fraction in columns["deleted"]])
    top = ax.secondary_xaxis("top")
    top.set_xticks(x, [f"±{100 * e:.1f}" if e > 0 else "–" for e in error / value])
    top.tick_params(length=0, labelcolor=style.BLUE, labelsize=6.5)
    top.set_xlabel("standard error of the likelihood (%)", color=style.BLUE, fontsize=7)


def _dimming(deleted: np.ndarray) -> np.ndarray:
    """Decades of light lost."""
    return -np.log10(1 - deleted)
