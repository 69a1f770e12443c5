"""Plots that only the reports, the planner and the calibration use."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from jumpstats.cumulants import KINDS
from jumpstats.infer.all_estimates import METHODS
from jumpstats.infer.checks.sensitivity import ORDER, Sensitivity
from jumpstats.infer.correction.fluctuation import Fluctuation
from jumpstats.infer.estimate import Estimate
from jumpstats.infer.planning.targets import Plan
from jumpstats.measure.measurement import Measurement
from jumpstats.records.kinds import Samples
from jumpstats.report import style
from jumpstats.sensors.histogram import Histogram
from jumpstats.units import show_time

COLUMNS = 1500  # about the pixels across a figure
PLANE_POINTS = 30_000


def sensitivity(found: Sensitivity, *, figure: Figure) -> Figure:
    scans = {"bin": found.by_bin, "threshold": found.by_threshold}
    scans = {name: scan for name, scan in scans.items() if scan}
    axes = style.sized(figure, 0.5 + 1.7 * len(scans)).subplots(len(scans), ORDER, squeeze=False)
    for row, (name, scan) in zip(axes, scans.items(), strict=True):
        unit, size = style.time_unit(max(scan)) if name == "bin" else ("", 1)
        for m, ax in enumerate(row):
            for kind, colour, marker in zip(KINDS, (style.RED, style.BLUE), "so", strict=True):
                values, errors = np.array([table.of(kind) for table in scan.values()])[:, :, 0, m].T
                points = np.array(list(scan)) / size, values, errors
                ax.errorbar(*points, fmt=f"{marker}-", color=colour, lw=0.8, label=kind)
            ax.set_xlabel(f"bin ({unit})" if unit else "lowest threshold")
            ax.set_ylabel(f"cumulant of order {m + 1}")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def one_level(samples: Samples, *, figure: Figure) -> Figure:
    """A record that doesn't switch: its course and its histogram."""
    course, spread = style.sized(figure, 2.2).subplots(1, 2, sharey=True, width_ratios=[4, 1])
    unit, size = style.time_unit(samples.duration)
    time = np.arange(len(samples.values)) * float(samples.dt) / size
    course.plot(time, samples.values, color=style.SKY, lw=0.5)
    course.set(
        xlabel=f"time ({unit})", ylabel="photons per bin" if samples.kind == "counts" else "signal"
    )
    histogram = Histogram.of(samples)
    spread.stairs(
        histogram.number, histogram.edges, orientation="horizontal", fill=True, color=style.SKY
    )
    spread.set_xlabel("bins")
    return figure


def removed(trace: Samples, subtracted: np.ndarray, *, figure: Figure) -> Figure:
    """A trace and what was subtracted from it, throughout and in a short stretch."""
    whole, close = style.sized(figure, 2.2).subplots(1, 2, width_ratios=[3, 2])
    recorded = np.zeros(len(subtracted), dtype=bool)
    for first, last in trace.stretches:
        recorded[first:last] = True
    values = np.where(recorded, trace.values, np.nan)
    # Only its changes were subtracted, so it is drawn through the middle of the trace.
    slow = np.where(recorded, subtracted, np.nan)
    slow += np.nanmean(values - slow)
    starts = np.arange(0, len(values), -(-len(values) // COLUMNS))
    part = slice(len(values) // 2, len(values) // 2 + min(COLUMNS, len(values) // 10))
    unit, size = style.time_unit(trace.duration)
    step = float(trace.dt) / size
    for series, colour, label in (
        (values, style.SKY, "as recorded"),
        (slow, style.RED, "subtracted"),
    ):
        low, high = np.fmin.reduceat(series, starts), np.fmax.reduceat(series, starts)
        whole.fill_between(starts * step, low, high, color=colour, lw=0.6, label=label)
        close.plot(np.arange(part.start, part.stop) * step, series[part], color=colour, lw=0.7)
    whole.set_ylabel(f"signal ({style.plain(trace.unit)})" if trace.unit else "signal")
    for ax in (whole, close):
        ax.set_xlabel(f"time ({unit})")
        ax.margins(x=0)
    close.locator_params(axis="x", nbins=4)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def plane(signal: Measurement, *, figure: Figure) -> Figure:
    """Levels that need both quadratures, among the bins."""
    assert isinstance(signal.samples, Samples)
    ax, values = style.sized(figure, 3).subplots(), signal.samples.recorded()
    values = values[:: 1 + len(values) // PLANE_POINTS]
    ax.plot(values.real, values.imag, ".", color=style.SKY, ms=1, alpha=0.3, rasterized=True)
    for label, level in zip(signal.labels, signal.sensor.scatter[0], strict=True):
        ax.text(level.real, level.imag, str(label), ha="center", va="center", weight="bold")
    ax.set(xlabel="first quadrature", ylabel="second quadrature", aspect="equal")
    return figure


def estimates(methods: Mapping[str, Mapping[str, Estimate]], *, figure: Figure) -> Figure:
    """Each method's rates as a multiple of the likelihood's."""
    best = {name: rate for name, rate in methods["likelihood"].items() if rate.value > 0}
    ax = style.sized(figure, 1.1 + 0.35 * max(len(best), 2)).subplots()
    for i, (method, rates) in enumerate(methods.items()):
        known = [
            (k, rates[name], rate.value)
            for k, (name, rate) in enumerate(best.items())
            if name in rates
        ]
        ax.errorbar(
            [rate.value / scale for _, rate, scale in known],
            [k + 0.15 * (i - (len(methods) - 1) / 2) for k, _, _ in known],
            xerr=[rate.error / scale for _, rate, scale in known],
            fmt=style.MARKERS[i],
            label=METHODS[method],
        )
    ax.axvline(1, color=style.GREY, lw=0.6, zorder=0)
    ax.set_yticks(range(len(best)), [style.plain(name) for name in best])
    ax.set(xlabel="rate / rate from the likelihood", ylim=(max(len(best), 1) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def plan(planned: Plan, *, figure: Figure) -> Figure:
    """The duration needed and the systematic error left, each at the best threshold of each bin."""
    by_bin: dict[float, list[Any]] = {}
    for option in planned.options:
        by_bin.setdefault(float(option.bin or 0), []).append(option)
    best = [min(options, key=lambda o: (o.duration, o.systematic)) for options in by_bin.values()]
    unit, size = style.time_unit(max(by_bin))
    x, biased = np.array(list(by_bin)) / size, any(option.systematic for option in best)
    axes = style.sized(figure, 2.8).subplots(1, 1 + biased, sharex=True, squeeze=False)[0]
    panels = [("duration needed (s)", "duration", 1), ("systematic error (%)", "systematic", 100)]
    for ax, (label, key, scale) in zip(axes, panels, strict=False):
        values = np.array([getattr(option, key) for option in best]) * scale
        ax.set(xlabel=f"bin ({unit})", ylabel=label)
        if not np.isfinite(values).any():
            ax.text(0.5, 0.5, "no duration is enough", ha="center", transform=ax.transAxes)
            ax.set_yticks([])
            continue
        ax.plot(x, values, "o-", label="best at each bin")
        if len(beyond := x[~np.isfinite(values)]):
            top = {"transform": ax.get_xaxis_transform(), "color": style.GREY}
            ax.plot(beyond, np.full(len(beyond), 0.96), "^", label="out of reach", **top)
            ax.set_ylim(values.min() / 2, 3 * values[np.isfinite(values)].max())
        if math.isfinite(planned.best.duration):
            chosen = float(planned.best.bin or 0) / size, getattr(planned.best, key) * scale
            ax.plot(*chosen, "*", color=style.RED, ms=10, label="recommended")
        if not x.any():
            ax.set(xlabel="this detector has no bin", xticks=[])
        elif len(x) > 1:
            style.log_axis(ax.xaxis)
            style.log_axis(ax.yaxis)
        if ax is axes[0]:
            figure.legend(loc="outside lower center", ncols=3)
    figure.suptitle(style.plain(f"Predicted for {planned.target}"))
    return figure


def fluctuation(found: Fluctuation, *, figure: Figure | None = None) -> Figure:
    figure = style.sized(figure, 2.4)
    ax, line = figure.subplots(), np.array([0, found.n.max() + 0.3])
    ax.errorbar(found.n, found.ratios, found.errors, fmt="o", color=style.BLACK, label="data")
    ax.plot(line, found.slope.value * line, color=style.RED, label=f"slope {found.slope}")
    ax.plot(found.n, found.expected, "s", color=style.BLUE, mfc="none", ms=6, label="model")
    ax.set(xlabel=f"count $N$ in {show_time(found.t)}", ylabel=r"$\ln P(N)/P(-N)$", xlim=line)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(loc="outside right upper")
    return figure
