"""What is drawn of a sum of independent sources."""

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import GAP
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.charts.signal import SHOWN_DWELLS, signal_label
from jumpstats.report.palette import RED, SKY, time_unit

POINTS = 1500  # of a trap's signal
CELLS = 120  # along each axis of the time-lag plot


def trap_paths_chart(fit: TrapFit) -> Chart:
    panels = []
    for k, trap in enumerate(fit.traps):
        path, alone = trap.path, fit.isolated(k)
        edges = path.edges[: SHOWN_DWELLS + 1]
        shown = rebin(alone, alone.dt * max(int(edges[-1]) // POINTS, 1))
        start = fit.samples.source.start
        unit, size = time_unit(start + float(int(edges[-1]) * path.dt))
        values = shown.values - fit.total.lowest
        for first, last in shown.gaps.tolist():
            values[first:last] = np.nan
        values, outcomes = (
            values[: int(int(edges[-1]) * path.dt / shown.dt)],
            path.outcomes[: len(edges) - 1],
        )
        heights = np.where(outcomes == GAP, np.nan, (outcomes == 0) * trap.amplitude.value)
        series = [
            Series(
                "line",
                (start + (np.arange(len(values)) + 0.5) * float(shown.dt)) / size,
                values,
                "signal",
                SKY,
            ),
            Series("steps", (start + edges * float(path.dt)) / size, heights, "most likely path"),
        ]
        panels.append(
            Panel(Scale(f"time ({unit})"), Scale(signal_label(alone)), series, f"trap {k}")
        )
    caption = (
        "The first dwells of each trap, on its own time scale. The signal has the other traps and "
        "the baseline taken out, and is averaged where it is long."
    )
    return Chart("trap_paths", panels, caption, height=1.5, wide=True, by_panel=True)


def time_lag_chart(fit: TrapFit) -> Chart:
    values, label = fit.samples.recorded(), signal_label(fit.samples)
    reach = 4 * fit.total.noise
    edges = np.linspace(fit.total.levels.min() - reach, fit.total.levels.max() + reach, CELLS + 1)
    number = np.histogram2d(values[1:], values[:-1], [edges, edges])[0]
    cells = Series("map", edges, edges, upper=np.log10(np.where(number > 0, number, np.nan)))
    caption = (
        "The time-lag plot: each reading against the one before it, with the logarithm of their "
        "number as the colour. Each level makes a spot on the diagonal, and a jump lies beside it."
    )
    levels = Series("points", fit.total.levels, fit.total.levels, "fitted levels", RED)
    x, y = (Scale(text, limits=(edges[0], edges[-1])) for text in (label, f"next {label}"))
    panel = Panel(x, y, [cells, levels], "log₁₀ of the number", square=True)
    return Chart("time_lag", [panel], caption, height=3.4)
