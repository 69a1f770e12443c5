"""Counting statistics beside those of a model."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from jumpstats.checks.sensitivity import ORDER, Sensitivity
from jumpstats.correction.fluctuation import Fluctuation
from jumpstats.cumulants import KINDS, Cumulants, Distribution
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.palette import BLUE, ORANGE, RED, SKY, SYMBOLS, time_unit
from jumpstats.support.units import show_time

VISIBLE = 1e-4  # of the highest probability


def cumulants_chart(
    measured: Cumulants,
    curves: Mapping[str, Cumulants | None],
    corrected: Cumulants | None = None,
    caption: str = "",
) -> Chart:
    """The first of the `curves` is drawn solid, and the second dashed."""
    unit, size = time_unit(measured.times.max())
    t, panels = measured.times, []
    hollow = getattr(measured, "biased", np.zeros(measured.ordinary.shape, dtype=bool))
    for m in range(measured.order):
        for kind in KINDS:
            values, errors = (part[:, m] / t for part in measured.of(kind))
            series = [
                Series("points", t[own] / size, values[own], label, errors=errors[own], hollow=few)
                for own, label, few in (
                    (~hollow[:, m], "data", False),
                    (hollow[:, m], "few windows", True),
                )
                if own.any()
            ]
            if corrected is not None and m < corrected.order:
                rates, spread = (part[:, m] / corrected.times for part in corrected.of(kind))
                own = corrected.times / size  # they lie beneath, since their bars are longer
                series.insert(0, Series("points", own, rates, "corrected", RED, spread, marker="s"))
            for (label, table), (colour, dash) in zip(
                curves.items(), cycle([(BLUE, "-"), (ORANGE, "--")])
            ):
                if table is not None and m < table.order:
                    rates = table.of(kind)[0][:, m] / table.times
                    series.append(
                        Series("line", table.times / size, rates, label, colour, dash=dash)
                    )
            x, y = (
                Scale(f"window length $t$ ({unit})", log=True),
                Scale(f"${SYMBOLS[kind] % (m + 1)}/t$ (Hz)"),
            )
            panels.append(Panel(x, y, series, f"{kind} cumulants" * (m == 0)))
    return Chart("cumulants", panels, caption, columns=2, height=1.7, table="cumulant_plot.csv")


def distribution_chart(
    measured: Distribution, expected: Distribution | None, caption: str = ""
) -> Chart:
    series = [Series("bars", measured.n, measured.p, "data", SKY, measured.errors)]
    if expected is not None:
        seen = expected.p > VISIBLE * expected.p.max()
        series.append(
            Series("points", expected.n[seen], expected.p[seen], "model", marker="s", hollow=True)
        )
    panel = Panel(Scale("count $N$ in a window", whole=True), Scale("$P_{N}$"), series)
    return Chart("distribution", [panel], caption, height=2.2)


def fluctuation_chart(found: Fluctuation) -> Chart:
    line = np.array([0, found.n.max() + 0.3])
    series = [
        Series("points", found.n, found.ratios, "data", errors=found.errors),
        Series("line", line, found.slope.value * line, f"slope {found.slope}", RED),
        Series("points", found.n, found.expected, "model", BLUE, marker="s", hollow=True),
    ]
    count = Scale(f"count $N$ in {show_time(found.t)}", limits=(0, line[1]), whole=True)
    caption = (
        "How much likelier a count is than its reverse. In long windows the slope tends to the "
        "entropy that one count produces, in units of k."
    )
    return Chart("fluctuation", [Panel(count, Scale(r"$\ln P(N)/P(−N)$"), series)], caption)


def sensitivity_chart(found: Sensitivity, signal: str) -> Chart:
    unit, size = time_unit(max(found.by_bin))
    scans = [(f"bin ({unit})", size, found.by_bin), (f"threshold: {signal}", 1, found.by_threshold)]
    panels = []
    for label, step, scan in (each for each in scans if each[2]):
        for m in range(ORDER):
            series = []
            for kind, colour, marker in zip(KINDS, (RED, BLUE), "so", strict=True):
                values, errors = np.array([table.of(kind) for table in scan.values()])[:, :, 0, m].T
                series.append(
                    Series(
                        "points",
                        np.array(list(scan)) / step,
                        values,
                        kind,
                        colour,
                        errors,
                        marker=marker,
                    )
                )
            panels.append(Panel(Scale(label), Scale(f"cumulant of order {m + 1}"), series))
    caption = (
        f"The cumulants as counted at t = {show_time(found.t)}, with other bins and thresholds. "
        "Those that stay level don't depend on the settings. Of several thresholds, the axis shows "
        "the lowest."
    )
    return Chart("sensitivity", panels, caption, columns=ORDER, height=1.8)
