"""The traces of a sweep: all as a map, and each with its levels and its counted jumps."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.app.flags import with_flags
from jumpstats.app.sweep import Sweep
from jumpstats.counting.binning import rebin
from jumpstats.records.cut import cut
from jumpstats.records.kinds import GAP, Counts, Photons, Record, Signal
from jumpstats.report.charts import pages
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.palette import BLACK, GREY, RED, SKY, plain, time_unit, with_unit
from jumpstats.support.units import show_time

MAP_CELLS = 400_000
MOST_COLUMNS, FEWEST_COLUMNS = 700, 20
READABLE = 20  # counted jumps in one plot
SATURATED = 0.002  # of the cells at either end of the colours


def level_unit(sweep: Sweep) -> str:
    first = sweep.fit.levels.shown[0]
    return "photons/s" if isinstance(first, Photons | Counts) else getattr(first, "unit", "")


def level_label(sweep: Sweep, name: str) -> str:
    if isinstance(sweep.fit.levels.shown[0], Signal):
        return "level"
    return with_unit(name, level_unit(sweep))


def map_chart(sweep: Sweep) -> Chart:
    traces, values = sweep.fit.levels.shown, sweep.axis.values
    longest, start = max(trace.duration for trace in traces), traces[0].source.start
    columns = int(np.clip(MAP_CELLS // len(traces), FEWEST_COLUMNS, MOST_COLUMNS))
    dt = traces[0].step * int(np.ceil(longest / columns / traces[0].step))
    cells = np.full((len(values), int(np.ceil(longest / dt))), np.nan)
    for k, trace in zip(sweep.fitted, traces, strict=True):
        if trace.duration >= dt:
            own = _in_cells(trace, dt)[: cells.shape[1]]
            cells[k, : len(own)] = own
    unit, size = time_unit(start + longest)
    times = (start + np.arange(cells.shape[1] + 1) * float(dt)) / size
    y, numbers = Scale(plain(sweep.axis.label)), np.arange(len(values))
    if len(set(values)) < len(values):
        y, values = Scale("trace, in the order of the axis"), numbers.astype(float)
    middles = (values[1:] + values[:-1]) / 2
    edges = np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
    known = cells[np.isfinite(cells)]
    limits = tuple(np.quantile(known, [SATURATED, 1 - SATURATED])) if len(known) else None
    series = Series("map", times, edges, upper=cells, limits=limits, opens=numbers)
    panel = Panel(Scale(f"time ({unit})"), y, [series], level_label(sweep, "signal"))
    caption = (
        f"Every trace as it was recorded, in bins of {show_time(dt)}; click a row to see it. The "
        f"highest and the lowest {SATURATED:.1%} of the bins have the colours at the scale's ends."
    )
    return Chart("map", [panel], caption, height=3.4, wide=True)


def trace_chart(sweep: Sweep, explorable: bool) -> Chart:
    """It opens with one that is easy to read. If not all fit, those with a warning come first."""
    points, axis, fitted = sweep.points, sweep.axis, sweep.fitted.tolist()
    ranked = sorted(
        range(len(fitted)), key=lambda i: abs(np.log((points[fitted[i]].events + 1) / READABLE))
    )
    ranked[1:] = sorted(ranked[1:], key=lambda i: not points[fitted[i]].findings)
    names = [f"{axis.name} = {point.value:.6g} {axis.unit}".rstrip() for point in points]
    listed = [pages.Page(name, "It holds no data.") for name in names]
    for rank, i in enumerate(ranked):
        held, k = rank < (pages.MOST_PAGES if explorable else 1), fitted[i]
        listed[k] = _page(sweep, i, names[k]) if held else pages.Page(names[k], pages.TOO_MANY)
    looks = [
        Series("line", [], [], "signal", SKY),
        Series("line", [], [], "levels", GREY, dash=":"),
        Series("line", [], [], "most likely path", BLACK),
        Series("points", [], [], "counted jumps", RED, marker="^"),
    ]
    digitised = isinstance(sweep.fit.levels.shown[0], Signal)
    scale = Scale(level_label(sweep, "signal"), whole=digitised)
    caption = (
        "One trace as it was recorded. The black line should follow the jumps that you see, and no "
        "others. A click on any point, on the map or on a row of the table shows that trace here."
    )
    panels = [(scale, looks[2 * digitised :])]
    return pages.paged_chart("trace_plot", listed, fitted[ranked[0]], panels, caption)


def _page(sweep: Sweep, i: int, name: str) -> pages.Page:
    """Of the i-th of the traces that hold data."""
    fit, point = sweep.fit, sweep.points[sweep.fitted[i]]
    trace, labels, dt = fit.levels.shown[i], fit.levels.labels, fit.levels.dt
    path, most = replace(fit.paths[i], source=trace.source), pages.room(len(sweep.fitted))
    levels, curves = np.array(point.levels or labels, dtype=float), []
    end = pages.shown_end(path, most, int(most * dt / path.dt) if point.levels else None)
    if not isinstance(trace, Signal):
        values = _in_cells(cut(trace, None, max(end * path.dt, dt)), dt)
        times = trace.source.start + (np.arange(len(values)) + 0.5) * float(dt)
        span = trace.source.start + float(end * path.dt) * np.array([0, 1, 1])
        rules = np.tile(span, len(levels)), np.outer(levels, [1, 1, np.nan]).ravel()
        curves = [(times, values), rules]
    times, heights = pages.path_curve(path, end, lambda own: levels[labels.searchsorted(own)])
    outcomes = path.outcomes[: len(times) // 2]
    places, lit = labels.searchsorted(outcomes), outcomes != GAP
    counted = (sweep.count[places[1:], places[:-1]] != 0) & lit[1:] & lit[:-1]
    jumps = times[2::2][counted], (heights[:-2:2] + heights[2::2])[counted] / 2
    rates = "".join(f"; {key.replace('->', '→')}: {rate}" for key, rate in point.rates.items())
    notes = [f"It has {point.events:,} counted jumps{rates}."]
    notes += [kind().title for kind in fit.levels.traces[i].removed]
    notes += [with_flags(warning.message) for warning in point.warnings]
    note = " ".join([*notes, pages.cut_note(path, end)]).rstrip()
    return pages.Page(name, note, [*curves, (times, heights), jumps])


def _in_cells(trace: Record, dt: Fraction) -> np.ndarray:
    if isinstance(trace, Signal):
        marks = np.arange(0, trace.edges[-1] + 1, int(dt / trace.dt))
        lengths = trace.lengths * (trace.outcomes != GAP)
        time, area = (
            np.diff(np.interp(marks, trace.edges, np.cumulative_sum(part, include_initial=True)))
            for part in (lengths, lengths * trace.outcomes)
        )
        return area / np.where(time > 0, time, np.nan)
    binned = rebin(replace(trace, blur=0.0) if isinstance(trace, Photons) else trace, dt)
    values = binned.values / (float(dt) if binned.kind == "counts" else 1.0)
    for first, last in binned.gaps.tolist():
        values[first:last] = np.nan
    return values
