"""What the traces of a sweep give, against its axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.app.sweep import Sweep
from jumpstats.cumulants import KINDS
from jumpstats.rates.estimate import Estimate
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series, first_of_many
from jumpstats.report.charts.dynamics import MOST_SERIES, rate_scale, rate_series
from jumpstats.report.charts.traces import level_label, map_chart, trace_chart
from jumpstats.report.palette import COLOURS, GREY, MARKERS, SYMBOLS, arrowed, plain
from jumpstats.support.units import show_time
from jumpstats.sweeps.points import SweepPoint

TABLE = "sweep.csv"
HIGHEST_ORDER = 4
MISSING = "no value"
Curves = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Along:
    """Points against an axis of this `label`. A law's `curves` are by quantity, on its `grid`."""

    label: str
    points: Sequence[SweepPoint]
    grid: np.ndarray | None = None
    curves: Curves | None = None

    @cached_property
    def scale(self) -> Scale:
        names = dict.fromkeys(p.value for p in self.points if isinstance(p.value, str))
        return Scale(plain(self.label), names=tuple(map(plain, names)))

    @cached_property
    def x(self) -> np.ndarray:
        names = self.scale.names
        return np.array([names.index(plain(p.value)) if names else p.value for p in self.points])

    @cached_property
    def numbers(self) -> np.ndarray:
        return np.arange(len(self.points))

    def dots(self, y: ArrayLike, label: str, colour: str, **look: Any) -> Series:
        """One for each point, which opens its trace."""
        return Series("points", self.x, y, label, colour, opens=self.numbers, **look)

    def law(self, key: str, colour: str) -> list[Series]:
        if self.grid is None or not self.curves or key not in self.curves:
            return []
        return [Series("line", self.grid, self.curves[key], "law", colour)]

    def panel(self, y: Scale, series: list[Series], absent: np.ndarray, title: str = "") -> Panel:
        """With a mark below the others for each trace that is `absent` from them."""
        heights = np.concatenate(
            [[], *(np.ravel(each.y) for each in series if each.mark != "line")]
        )
        heights = heights[np.isfinite(heights)] if np.isfinite(heights).any() else np.ones(1)
        low = heights.min() / 3
        if not y.log:
            ends = [
                np.subtract(each.y, 0 if each.errors is None else each.errors) for each in series
            ]
            lowest = np.nanmin(np.concatenate([heights, *ends]))
            low = lowest - 0.08 * (heights.max() - lowest or 1)
        marks = self.dots(np.full(len(absent), low), MISSING, GREY, marker="|").where(absent)
        if y.log:  # a law runs on far below all that was measured
            y = replace(y, limits=(low / 1.5, 3 * heights.max()))
        return Panel(self.scale, y, series + [marks] * bool(absent.any()), title)

    def rates(self, label: str = "rate (Hz)") -> Panel:
        names = [name for point in self.points for name in point.rates]
        nothing, series = Estimate(np.nan, np.nan, "undetermined"), []
        for k, name in enumerate(list(dict.fromkeys(names))[:MOST_SERIES]):
            rates = [point.rates.get(name, nothing) for point in self.points]
            series += rate_series(self.x, rates, arrowed(name), k, self.numbers)
            series += self.law(name, COLOURS[k])
        absent = [not any(r.value > 0 or r.limits for r in p.rates.values()) for p in self.points]
        return self.panel(rate_scale(series, label), series, np.array(absent))

    def occupations(self) -> Panel:
        outcomes, series = dict.fromkeys(a for point in self.points for a in point.occupation), []
        for k, a in enumerate(list(outcomes)[: 1 if len(outcomes) == 2 else MOST_SERIES]):
            numbers = [p.occupation.get(a) for p in self.points]
            values, errors = np.array(
                [(n.value, n.error) if n else (np.nan,) * 2 for n in numbers]
            ).T
            look = {"errors": errors, "marker": MARKERS[k]}
            series.append(self.dots(values, f"level {a}", COLOURS[k], **look))
            series += self.law(f"occupation {a}", "#000000")
        absent = [not any(np.isfinite(n.value) for n in p.occupation.values()) for p in self.points]
        return self.panel(Scale("occupation"), series, np.array(absent))

    def statistic(
        self, key: str, label: str, of: Callable[[SweepPoint], tuple[float, float]], title: str = ""
    ) -> Panel:
        values, errors = np.array([of(point) for point in self.points], dtype=float).T
        series = []
        for source, name in (
            ("counts", "from the trace's counts"),
            ("rates", "from the trace's rates"),
        ):
            own = np.isfinite(values) & [point.statistics == source for point in self.points]
            shown = self.dots(values, name, COLOURS[0], errors=errors, hollow=source == "rates")
            series += [shown.where(own)] * bool(own.any())
        return self.panel(
            Scale(label), series + self.law(key, "#000000"), ~np.isfinite(values), title
        )

    def fano(self) -> list[Panel]:
        return [
            self.statistic(
                "current", "current (1/s)", lambda p: (p.current.value, p.current.error)
            ),
            self.statistic("fano", "Fano factor", lambda p: (p.fano.value, p.fano.error)),
        ]

    def cumulants(self) -> list[Panel]:
        """From the second order on, since the first is the current."""
        tables = [point.cumulants for point in self.points if point.cumulants]
        times = sorted({show_time(table.times[0]): table.times[0] for table in tables}.values())
        title = " to ".join(dict.fromkeys(show_time(t) for t in times[:1] + times[-1:]))

        def of(kind: str, m: int) -> Callable[[SweepPoint], tuple[float, float]]:
            def numbers(point: SweepPoint) -> tuple[float, float]:
                if not (table := point.cumulants) or table.order < m:
                    return np.nan, np.nan
                value, error = (part[0, m - 1] / table.times[0] for part in table.of(kind))
                return value, error

            return numbers

        return [
            self.statistic(
                f"{kind} {m}",
                f"${SYMBOLS[kind] % m}/t$ (Hz)",
                of(kind, m),
                f"t = {title}" * (m == 2),
            )
            for m in range(
                2, min(max((table.order for table in tables), default=0), HIGHEST_ORDER) + 1
            )
            for kind in KINDS
        ]


def sweep_charts(sweep: Sweep, explorable: bool) -> list[Chart]:
    grid, curves = sweep.law_curves
    along = Along(sweep.axis.label, sweep.points, grid, curves)
    limits = "A trace with under five jumps has limits, at two standard deviations."
    limits += first_of_many(MOST_SERIES, len(sweep.points[0].rates), "rates")
    sources = (
        "Filled points are counted in traces of 100 events or more, with the detector taken out. "
        "Hollow ones follow from a trace's rates, and so can't show a correlation."
    )
    charts = [
        map_chart(sweep),
        trace_chart(sweep, explorable),
        *_levels_chart(sweep, along),
        Chart(
            "rates", [along.rates()], f"The rates of each trace. {limits}", height=3, table=TABLE
        ),
        *_pooled_chart(sweep, along),
        Chart(
            "occupations",
            [along.occupations()],
            "The stationary occupation at each trace's rates.",
            table=TABLE,
        ),
        Chart("fano", along.fano(), sources, columns=2, height=2.3, table=TABLE),
        Chart(
            "cumulants",
            along.cumulants(),
            "The cumulants of sweep.csv, divided by the window's length t, and marked likewise.",
            columns=2,
            height=2,
            table=TABLE,
        ),
    ]
    return [chart for chart in charts if chart.panels]


def _levels_chart(sweep: Sweep, along: Along) -> list[Chart]:
    labels = sweep.fit.levels.labels
    levels = np.array([point.levels or np.full(len(labels), np.nan) for point in sweep.points])
    series = [
        along.dots(own, f"level {a}", COLOURS[k], marker=MARKERS[k])
        for k, (a, own) in enumerate(zip(labels[:MOST_SERIES], levels.T, strict=False))
        if np.isfinite(own).any()
    ]
    caption = (
        "The levels along the axis. One that a trace never visits follows from its neighbours. "
        "Each should run on smoothly: a leap by a whole jump means that two were mixed up."
    )
    panel = Panel(along.scale, Scale(level_label(sweep, "level")), series)
    return [Chart("levels", [panel], caption, height=2, table=TABLE)] if series else []


def _pooled_chart(sweep: Sweep, along: Along) -> list[Chart]:
    """Where single traces say little, the groups of the law's test say more."""
    if not (law := sweep.law) or not 1 < len(law.pooled) <= len(sweep.points) / 2:
        return []
    size, series = len(law.transitions), []
    nearest = np.abs(law.pooled[:, :1] - sweep.axis.values).argmin(axis=1)
    for k, name in enumerate(law.transitions[:MOST_SERIES]):
        values, errors = law.pooled[:, 1 + k], law.pooled[:, 1 + size + k]
        series.append(
            Series(
                "points",
                law.pooled[:, 0],
                values,
                arrowed(name),
                COLOURS[k],
                errors,
                marker=MARKERS[k],
                opens=nearest,
            )
        )
        series += along.law(name, COLOURS[k])
    caption = "The rates of neighbouring traces taken together, as the test of the law sees them."
    panel = along.panel(Scale("rate (Hz)"), series, np.zeros(len(sweep.points), dtype=bool))
    return [Chart("pooled_rates", [panel], caption)]
