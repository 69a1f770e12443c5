"""Many records: each of them, their levels and transitions, and their dwells under one model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jumpstats.ensembles.dwell_histograms import DwellHistogram
from jumpstats.ensembles.groups import View
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.parameters import ParameterEstimate
from jumpstats.records.kinds import GAP
from jumpstats.report.charts import pages
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series, first_of_many
from jumpstats.report.charts.dynamics import MOST_SERIES
from jumpstats.report.palette import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    RED,
    SKY,
    arrowed,
    plain,
    time_unit,
    with_unit,
)
from jumpstats.support.units import show_time

SHOWN_NOISE = 0.25  # of the range of the levels; frames are merged until they have no more
FRAMES_IN_DWELL = 4  # that merging must leave
CELLS = 60
MOST_PANELS = 48
EFFICIENCIES = (-0.15, 1.15)


def _merged(values: np.ndarray, width: int) -> np.ndarray:
    return values[: len(values) // width * width].reshape(-1, width, values.shape[1]).mean(axis=1)


def _outcomes(view: View) -> np.ndarray:
    return np.repeat(view.path.outcomes, view.path.lengths)


def _heights(along: np.ndarray) -> np.ndarray:
    return along[:, 0] / np.where(along[:, 1] > 0, along[:, 1], np.nan)


def merged_frames(views: Sequence[View]) -> int:
    """How many frames are shown as one, for the levels to stand out of the noise."""
    noises = []
    for view in views:
        if view.along is not None and view.levels is not None:
            outcomes = _outcomes(view)
            signal, weight = view.along[: len(outcomes)][outcomes != GAP].T
            if len(weight) and weight.mean() > 0:
                left = signal - weight * view.levels[outcomes[outcomes != GAP]]
                noises.append(np.nanstd(left) / weight.mean() / np.ptp(view.levels))
    dwell = np.median(
        [v.path.lengths[v.path.outcomes != GAP].sum() / (v.path.jump_count + 1) for v in views]
    )
    wanted = np.ceil((np.median(noises or [0]) / SHOWN_NOISE) ** 2)
    return int(max(min(wanted, dwell / FRAMES_IN_DWELL), 1))


def records_chart(
    views: Sequence[View],
    names: Sequence[tuple[str, str]],
    width: int,
    coloured: bool,
    unit: str,
    explorable: bool,
) -> Chart:
    """`names` has each record that was listed, with the reason if it was left out."""
    sampled = all(view.samples is not None for view in views)
    most = pages.room(len(views), 3 if coloured else 1)
    listed = [
        pages.Page(name, f"Left out. {why}" if why else pages.TOO_MANY) for name, why in names
    ]
    for view in views[: pages.MOST_PAGES if explorable else 1]:
        listed[view.number] = _page(view, names[view.number][0], width, most, sampled, coloured)

    def lines(*looks: tuple[str, str]) -> list[Series]:
        return [Series("line", [], [], *look) for look in looks]

    path = ("most likely path", BLUE)
    if coloured:
        panels = [
            (Scale("intensity"), lines(("donor", GREEN), ("acceptor", RED))),
            (Scale("efficiency", limits=EFFICIENCIES), lines(("efficiency", GREY), path)),
        ]
    elif sampled:
        panels = [(Scale(with_unit("signal", unit)), lines(("signal", GREY), path))]
    else:
        panels = [(Scale("level", whole=True), lines(("dwells", BLUE)))]
    caption = "One record at a time. The path is broken where nothing was fitted"
    caption += ", as when a dye is dark." if coloured else "."
    caption += f" Each point is the mean of {width} frames." * (width > 1 and sampled)
    return pages.paged_chart("record", listed, views[0].number, panels, caption)


def _page(
    view: View, name: str, width: int, most: int, sampled: bool, coloured: bool
) -> pages.Page:
    path, levels, curves = view.path, view.levels, []
    end = pages.shown_end(path, most, most * width if sampled else None)
    if sampled:
        assert view.samples is not None and view.along is not None
        width = min(width, end)
        values = [*_merged(view.samples[:end], width).T]
        if coloured:
            lit = _merged(_outcomes(view)[:end, None] != GAP, width)[:, 0] > 0
            efficiency, total = _heights(along := _merged(view.along[:end], width)), along[:, 1]
            values.append(
                np.where(lit | (total > np.nanmax(total, initial=0) / 3), efficiency, np.nan)
            )
        step = width * float(path.dt)
        curves = [(path.source.start + (np.arange(len(y)) + 0.5) * step, y) for y in values]
    heights = levels.take if sampled and levels is not None else np.asarray
    note = pages.cut_note(path, end)
    if "bleached at" in view.facts:
        note = f"It bleaches at {show_time(view.facts['bleached at'], 3)}. {note}".rstrip()
    return pages.Page(name, note, [*curves, pages.path_curve(path, end, heights)])


def level_charts(
    views: Sequence[View], levels: np.ndarray, width: int, coloured: bool, unit: str
) -> list[Chart]:
    """The histogram and the transitions. One colour is drawn with each record's levels matched."""
    frames, pairs = [], []
    for view in views:
        if view.along is None or view.levels is None:
            continue
        line = [1, 0] if coloured else np.polyfit(view.levels, levels, 1)
        outcomes = _outcomes(view)
        lit = view.along[: len(outcomes)][outcomes != GAP]
        frames.append(np.polyval(line, _heights(_merged(lit, width))))
        means = np.polyval(
            line,
            _heights(
                np.add.reduceat(
                    view.along[: len(outcomes)], view.path.edges[:-1].clip(max=len(outcomes) - 1)
                )
            ),
        )
        means[view.path.outcomes == GAP] = np.nan
        pairs.append([means[:-1], means[1:]])
    heights, (before, after) = np.concatenate(frames), np.hstack(pairs)
    heights, known = heights[np.isfinite(heights)], np.isfinite(before + after)
    ends = (
        EFFICIENCIES
        if coloured
        else tuple(np.quantile(heights, [1e-3, 1 - 1e-3]) + np.ptp(levels) * np.array([-0.1, 0.1]))
    )
    edges, what = (
        np.linspace(ends[0], ends[1], CELLS + 1),
        "efficiency" if coloured else with_unit("signal", unit),
    )
    series = [
        Series("filled", edges, np.histogram(heights, edges)[0], "frames", SKY),
        Series("x", levels, [], "levels", dash="--"),
    ]
    caption = (
        "The frames of all records, outside blinks and bleaching."
        if coloured
        else "The readings of all records, each scaled to the common levels."
    )
    caption += f" Each {width} in a row are taken together." * (width > 1)
    histogram = Chart(
        "histogram", [Panel(Scale(what), Scale("number"), series)], caption, height=2.2
    )
    cells = Series("map", edges, edges, upper=np.histogram2d(after[known], before[known], edges)[0])
    sides = (Scale(f"{what} {when}", limits=(ends[0], ends[1])) for when in ("before", "after"))
    panel = Panel(next(sides), next(sides), [cells], "jumps", square=True)
    caption = "Each jump of the most likely paths, by the mean of the dwell before it and after it."
    return [histogram, Chart("transitions", [panel], caption, height=3.4, table="transitions.csv")]


def transition_rows(chart: Chart) -> list[dict[str, Any]]:
    (cells,) = chart.panels[0].series
    edges = np.asarray(cells.x)
    middles = (edges[1:] + edges[:-1]) / 2
    numbers = np.ndenumerate(np.asarray(cells.upper))
    return [
        {"before": middles[j], "after": middles[i], "jumps": int(n)} for (i, j), n in numbers if n
    ]


def dwells_chart(histograms: Sequence[DwellHistogram], outcomes: int) -> Chart:
    panels = []
    for each in histograms[:MOST_PANELS]:
        columns = ("t", "share_per_decade", "error", "model")
        t, seen, errors, expected = np.reshape(
            [[row[c] for c in columns] for row in each.rows()], (-1, 4)
        ).T
        unit, size = time_unit(float(np.median(each.edges)) * 10)
        series = [
            Series("points", t / size, seen, "data", errors=errors),
            Series("line", t / size, expected, "model", BLUE),
        ]
        title = ": ".join(filter(None, [plain(each.title), f"level {each.outcome}"]))
        panels.append(
            Panel(Scale(f"dwell time ({unit})", log=True), Scale("share per decade"), series, title)
        )
    caption = (
        "The dwell times as they are seen, under the one model. On this axis each time constant "
        "makes a peak. Dwells that a record's end cuts short are allowed for."
    )
    caption += first_of_many(MOST_PANELS, len(histograms), "histograms")
    across = outcomes if outcomes <= 3 else 2
    return Chart("dwell_times", panels, caption, across, height=2.0, table="dwell_histograms.csv")


def own_rates_chart(rows: Sequence[Mapping[str, Any]], rates: Mapping[str, Estimate]) -> Chart:
    panels = []
    for k, name in enumerate([name for name in rates if rates[name].value > 0][:MOST_SERIES]):
        own = [
            (row["number"], row[f"rate {name}"], row[f"error {name}"])
            for row in rows
            if row.get(f"error {name}")
        ]
        if own:
            numbers, values, errors = np.transpose(own)
            series = [
                Series("points", numbers, values, "", COLOURS[k], errors, opens=numbers),
                Series("y", [], [rates[name].value], "all records"),
            ]
            top = 1.3 * max(values.max(), 2 * rates[name].value)
            rate = Scale(f"{arrowed(name)} (Hz)", limits=(0, top))
            panels.append(
                Panel(Scale("record, in the order of records.csv", whole=True), rate, series)
            )
    caption = (
        "The rates of each record; click one to see it. If the records agree, about two error bars "
        "in three cross the line."
    )
    caption += first_of_many(MOST_SERIES, sum(rate.value > 0 for rate in rates.values()), "rates")
    return Chart("own_rates", panels, caption, columns=2, height=2.0, table="records.csv")


def profiles_chart(parameters: Mapping[str, ParameterEstimate]) -> Chart:
    panels = [
        Panel(
            Scale(arrowed(name) + (" (Hz)" if "->" in name else " (as in the model file)")),
            Scale(r"fall of $\ln L$", limits=(-0.1, 3)),
            [
                Series("line", list(own.profile), list(own.profile.values()), colour=BLUE),
                Series("points", list(own.profile), list(own.profile.values()), "profile", BLUE),
                Series("y", [], [0.5, 2], "one and two standard deviations", GREY, dash=":"),
            ],
        )
        for name, own in parameters.items()
        if own.profile
    ]
    caption = "The fall of ln L as one parameter moves, with the others refitted."
    return Chart("profiles", panels, caption, columns=2, height=1.9)
