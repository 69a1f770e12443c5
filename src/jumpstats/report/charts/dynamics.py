"""The jumps in time and in frequency, beside a model's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from jumpstats.rates.all_estimates import METHODS
from jumpstats.rates.duration_curves import DurationCurves
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.rates_in_time import RatesInTime
from jumpstats.rates.shots import Shots
from jumpstats.rates.spectrum import Spectrum
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series, first_of_many
from jumpstats.report.palette import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    PURPLE,
    arrowed,
    plain,
    time_unit,
)

MOST_SERIES = len(COLOURS)
TRAP_COLOURS = [colour for colour in COLOURS if colour not in (BLUE, PURPLE)]
WIDE_RANGE = 10  # the ratio of values from which an axis is logarithmic


def durations_chart(name: str, found: Sequence[DurationCurves], caption: str = "") -> Chart:
    """`name` is "dwell_times" or "waiting_times". A second model is drawn dashed."""
    caption += first_of_many(MOST_SERIES, len(found), "levels")
    found = [each for each in found if len(each.measured.times)][:MOST_SERIES]
    unit, size = time_unit(max((each.measured.times.max() for each in found), default=1))
    series, heights = [], []
    for each, colour, marker in zip(found, COLOURS, MARKERS, strict=False):
        data, seen = each.measured, each.measured.number > 0
        label = "data" if each.outcome is None else f"level {each.outcome}"
        density, errors = data.density[seen] * size, data.errors[seen] * size
        series.append(
            Series("points", data.times[seen] / size, density, label, colour, errors, marker=marker)
        )
        for (model, curve), dash in zip(each.expected.items(), cycle(["-", "--"])):
            shared = plain(model) if each is found[0] else ""
            series.append(
                Series("line", data.times / size, curve * size, shared, colour, dash=dash)
            )
        heights += density.tolist()
    limits = (min(heights) / 6, 4 * max(heights)) if heights else None
    x = Scale(f"{name.removesuffix('s').replace('_', ' ')} ({unit})", log=bool(heights))
    series.sort(key=lambda each: each.mark == "line")
    return Chart(
        name, [Panel(x, Scale(f"density (1/{unit})", bool(heights), limits), series)], caption
    )


def rate_series(
    x: np.ndarray,
    rates: Sequence[Estimate],
    label: str,
    index: int,
    opens: np.ndarray | None = None,
) -> list[Series]:
    """Points for values, a faint bar between two limits, and a triangle for a single one."""
    colour, rows = COLOURS[index], [(r.value, r.error, r.above, r.below) for r in rates]
    values, errors, above, below = np.array(rows, dtype=float).reshape(-1, 4).T
    known, both = np.isfinite(values), np.isfinite(above + below)
    marked = known & np.array([rate.status == "unreliable" for rate in rates], dtype=bool)
    marker = "osDP"[index % 4]
    series = [
        Series("ranges", x, above, "between limits", colour, upper=below, faint=True),
        Series("points", x, below, "upper limit", colour, marker="v", hollow=True),
        Series("points", x, above, "lower limit", colour, marker="^", hollow=True),
        Series("points", x, values, "unreliable", colour, errors, marker=marker, hollow=True),
        Series("points", x, values, label, colour, errors, marker=marker),
    ]
    shown = both, np.isfinite(below) & ~both, np.isfinite(above) & ~both, marked, known & ~marked
    return [
        replace(each, opens=opens).where(own)
        for each, own in zip(series, shown, strict=True)
        if own.any() or each is series[-1]
    ]


def rate_scale(series: Sequence[Series], label: str = "rate (Hz)") -> Scale:
    values = np.concatenate([[], *(np.ravel(each.y) for each in series if each.mark == "points")])
    values = values[values > 0]
    return Scale(label, log=bool(len(values) and values.max() > WIDE_RANGE * values.min()))


def rates_in_time_chart(found: RatesInTime, *, tested: bool = True) -> Chart:
    unit, size = time_unit(found.edges[-1])
    middles, series = (found.edges[1:] + found.edges[:-1]) / 2, []
    best = sorted(found.whole, key=lambda name: found.whole[name].error / found.whole[name].value)
    for k, name in enumerate(name for name in found.rates if name in best[:MOST_SERIES]):
        series += rate_series(middles / size, found.rates[name], arrowed(name), k, middles)
        whole = [found.whole[name].value] * 2
        series.append(Series("line", found.edges[[0, -1]] / size, whole, "", COLOURS[k]))
    caption = (
        "The rates in successive stretches; click one to see the signal there. Lines are the rates "
        "of the whole record. If those are steady, two error bars in three cross them."
    )
    caption += f" Against the lines, {found.test}." * bool(tested and found.freedom)
    caption += first_of_many(MOST_SERIES, len(best), "rates")
    time = Scale(f"time ({unit})", limits=(found.edges[0] / size, found.edges[-1] / size))
    return Chart("rates_in_time", [Panel(time, rate_scale(series), series)], caption)


def spectrum_chart(found: Spectrum, unit: str) -> Chart:
    f, positive = found.frequencies, found.power > 0
    series = [
        Series("points", f[positive], found.power[positive], "data", GREY, found.errors[positive]),
        Series("line", f, found.expected, "model", BLUE),
    ]
    for k, (part, colour) in enumerate(zip(found.traps, cycle(TRAP_COLOURS))):
        shown = np.where(part > found.expected.min() / 3, part, np.nan)
        series.append(Series("line", f, shown, f"trap {k}", colour, dash="--"))
    if found.as_recorded is not None:
        series.insert(0, Series("line", f, found.as_recorded, "as recorded", PURPLE))
    if found.floor > found.expected.min() / 100:
        series.append(Series("line", f[[0, -1]], [found.floor] * 2, "noise floor", dash=":"))
    power = Scale(f"power ({plain(unit)}²/Hz)" if unit else "power (1/Hz)", log=True)
    caption = (
        "The power spectrum of the readings that the fit took. With two states, its knee lies at "
        "the sum of the rates over 2π. A peak is hum or a drive; a rise to the left is a "
        "slower process."
    )
    if found.as_recorded is not None:
        caption += " “As recorded” is before hum and the baseline were subtracted."
    caption += " Each trap adds a Lorentzian, which is dashed." * bool(len(found.traps))
    return Chart("spectrum", [Panel(Scale("frequency (Hz)", log=True), power, series)], caption)


def occupation_chart(shots: Shots, models: Mapping[str, Shots]) -> Chart:
    unit, size = time_unit(shots.times.max())
    t, series = shots.times / size, []
    for a, outcome in enumerate(list(shots.start)[:MOST_SERIES]):
        shares, errors = shots.shares[:, a], shots.errors[:, a]
        series.append(
            Series(
                "points",
                t,
                shares,
                f"level {outcome}",
                COLOURS[a],
                errors,
                marker=MARKERS[a],
                hollow=True,
            )
        )
    for (name, model), dash in zip(models.items(), cycle(["-", "--"])):
        series += [
            Series("line", t, curve, plain(name), dash=dash)
            for curve in model.expected.T[:MOST_SERIES]
        ]
    caption = (
        "The share of the shots in each level, with the misreadings taken out. Neighbouring "
        "points come from the same shots, so they stray together."
    )
    return Chart(
        "occupation",
        [Panel(Scale(f"time within a shot ({unit})"), Scale("occupation"), series)],
        caption,
    )


def methods_chart(methods: Mapping[str, Mapping[str, Estimate]]) -> Chart:
    """Each method's rates as a multiple of the likelihood's."""
    best = {name: rate.value for name, rate in methods["likelihood"].items() if rate.value > 0}
    series = [Series("x", [1], [], colour=GREY)]
    for i, (method, rates) in enumerate(methods.items()):
        rows = [
            (
                k + 0.15 * (i - (len(methods) - 1) / 2),
                rates[name].value / value,
                rates[name].error / value,
            )
            for k, (name, value) in enumerate(best.items())
            if name in rates
        ]
        places, ratios, errors = np.reshape(rows, (-1, 3)).T
        series.append(
            Series(
                "points",
                ratios,
                places,
                METHODS[method],
                COLOURS[i],
                x_errors=errors,
                marker=MARKERS[i],
            )
        )
    names = Scale("", limits=(max(len(best), 1) - 0.5, -0.5), names=tuple(map(arrowed, best)))
    caption = (
        "Mean dwell times come out wrong when jumps are missed or invented; cumulants do when the "
        "bin is as long as a dwell."
    )
    panel = Panel(Scale("rate / rate from the likelihood"), names, series)
    return Chart("methods", [panel], caption, height=0.9 + 0.35 * max(len(best), 2))
