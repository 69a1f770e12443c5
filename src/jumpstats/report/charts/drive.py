"""What a drive does within one period."""

import numpy as np

from jumpstats.app.drive import Drive
from jumpstats.cumulants import Distribution
from jumpstats.models.periodic import TURN
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series, first_of_many
from jumpstats.report.charts.dynamics import MOST_SERIES, rate_scale, rate_series
from jumpstats.report.palette import COLOURS, GREY, RED, arrowed

POINTS = 360  # of each curve
PHASE = Scale("phase of the drive (rad)", limits=(0, TURN))
VISIBLE = 1e-5  # a probability


def rates_in_phase_chart(fit: DrivenFit, drive: Drive) -> Chart:
    found, system = drive.rates, fit.system
    even = fit.schedule.averaged(np.linspace(0, 1, POINTS + 1))
    member = system.outcomes == np.arange(system.n_outcomes)[:, None]
    shares, phases = even.occupations @ member.T, TURN * (np.arange(POINTS) + 0.5) / POINTS
    rates = member @ (even.generators * even.occupations[:, None]) @ member.T
    rates /= shares[:, None].clip(1e-300)
    middles, points, lines = (found.edges[1:] + found.edges[:-1]) / 2, [], []
    for k, name in enumerate(list(found.rates)[:MOST_SERIES]):
        a, b = np.searchsorted(fit.labels, list(map(int, name.split("->"))))
        points += rate_series(middles, found.rates[name], arrowed(name), k)
        lines.append(Series("line", phases, rates[:, b, a], "", COLOURS[k]))
    scale = rate_scale(points)
    if scale.log:  # a rate of zero would stretch the axis without end
        shown = np.concatenate([np.ravel(each.y) for each in points])
        scale = Scale(scale.label, True, (shown[shown > 0].min() / 3, 3 * shown.max()))
    start = Series("x", [drive.period_start], [], "counting begins", GREY, dash=":")
    occupations = [
        Series("line", phases, share, f"level {label}", colour, dash="--")
        for label, share, colour in zip(fit.labels, shares.T, COLOURS[::-1], strict=False)
    ]
    caption = (
        "The rates over one period, as in rates_in_phase.csv, and the occupations that they give. "
        f"Lines are the fitted shape ({drive.shape}). Points are the jumps in each part of the "
        "period; where they are few, they give only limits. The phase is zero where the analysis "
        "begins, or at the rising edge of a reference. Periods are counted from the dotted line."
    )
    caption += first_of_many(MOST_SERIES, len(found.rates), "rates")
    panels = [
        Panel(PHASE, scale, [*points, *lines, start]),
        Panel(PHASE, Scale("occupation"), occupations),
    ]
    return Chart("rates_in_phase", panels, caption, height=2.2, wide=True, table="phase_plot.csv")


def per_period_chart(measured: Distribution, expected: Distribution) -> Chart:
    """On a logarithmic axis, since the errors of a good pump are rare."""
    seen, likely = measured.p > 0, expected.p > min(VISIBLE, measured.p[measured.p > 0].min())
    series = [
        Series("points", expected.n[likely], expected.p[likely], "model", marker="s", hollow=True),
        Series(
            "points", measured.n[seen], measured.p[seen], "corrected", RED, measured.errors[seen]
        ),
    ]
    panel = Panel(Scale("count $N$ in a period", whole=True), Scale("$P_{N}$", log=True), series)
    caption = "The count in one period, with the detector taken out."
    return Chart("per_period", [panel], caption, height=2.2)
