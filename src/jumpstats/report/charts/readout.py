"""How the readings lie about their levels."""

from dataclasses import replace

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.charts.signal import signal_label
from jumpstats.report.palette import BLUE, COLOURS, MARKERS, RED, SKY, time_unit
from jumpstats.search.measurement import Measurement
from jumpstats.sensors import sensor_for
from jumpstats.support.units import show_time

PLANE_POINTS = 5000


def level_charts(signal: Measurement) -> list[Chart]:
    """States have none."""
    if not signal.mixture:
        return []
    return [histogram_chart(signal) if len(signal.thresholds) else plane_chart(signal)]


def histogram_chart(signal: Measurement) -> Chart:
    assert signal.mixture
    mixture, data = signal.mixture, signal.mixture.histogram
    parts = mixture.parts * data.number.sum()
    series = [
        Series("filled", data.edges, data.number, "data", SKY),
        Series("line", data.centres, parts.sum(axis=0), "mixture fit"),
        *(
            Series("line", data.centres, part, "one level", BLUE, dash="--")
            for part in parts[: len(mixture.weights)]
        ),
        Series("x", mixture.sensor.drawn_at(signal.thresholds), [], "threshold", RED, dash=":"),
    ]
    bins = Scale("bins", log=True, limits=(0.5, 3 * data.number.max()))
    caption = (
        f"The histogram of the record in bins of {show_time(mixture.samples.dt)}. The fit has one "
        "peak per level, and a plateau for the bins that hold a jump."
    )
    return Chart("histogram", [Panel(Scale(signal_label(mixture.samples)), bins, series)], caption)


def plane_chart(signal: Measurement) -> Chart:
    assert isinstance(signal.samples, Samples)
    values = signal.samples.recorded()
    values = values[:: 1 + len(values) // PLANE_POINTS]
    series = [Series("points", values.real, values.imag, "bins", SKY, faint=True)]
    for k, (label, level) in enumerate(zip(signal.labels, signal.sensor.centres, strict=True)):
        colour, marker = COLOURS[(k + 1) % len(COLOURS)], MARKERS[k % len(MARKERS)]
        series.append(
            Series("points", level[:1], level[1:], f"level {label}", colour, marker=marker)
        )
    panel = Panel(
        Scale("first quadrature (scaled)"), Scale("second quadrature (scaled)"), series, square=True
    )
    caption = (
        "The bins in the plane of the two quadratures, scaled so that the noise is round. Each is "
        "read as the nearest level."
    )
    return Chart("plane", [panel], caption, height=3.2)


def one_level_chart(samples: Samples) -> Chart:
    unit, size = time_unit((start := samples.source.start) + samples.duration)
    values, label = samples.values.real.astype(float), signal_label(samples)
    for first, last in samples.gaps.tolist():
        values[first:last] = np.nan
    first_channel = replace(samples, values=samples.values.real)
    histogram = sensor_for(first_channel).histogram_of(first_channel)
    course = Series(
        "line", (start + samples.times + float(samples.dt) / 2) / size, values, colour=SKY
    )
    spread = Series("filled", histogram.edges, histogram.number, colour=SKY)
    panels = [
        Panel(Scale(f"time ({unit})"), Scale(label), [course]),
        Panel(Scale(label), Scale("bins"), [spread]),
    ]
    return Chart("one_level", panels, "The whole record and its histogram.", columns=2)
