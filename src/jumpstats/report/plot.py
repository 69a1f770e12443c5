"""Plots of one record. Each takes an empty matplotlib figure, or makes one, and returns it."""

import numpy as np
from matplotlib.figure import Figure

from jumpstats.cumulants import KINDS, Cumulants, Distribution
from jumpstats.errors import InputError
from jumpstats.measure.dwells import complete_dwells
from jumpstats.measure.measurement import Measurement
from jumpstats.records.kinds import GAP, Counts, Samples, Signal
from jumpstats.report import style
from jumpstats.theory.model import Model
from jumpstats.units import show_time

__all__ = ["cumulants", "distribution", "dwell_times", "histogram", "signal"]

_SHOWN_DWELLS = 24
_SHOWN_OUTCOMES = 8
_BESIDE = 1.05  # moves corrected points off the counted ones, on a logarithmic axis


def cumulants(
    measured: Cumulants,
    expected: Cumulants | None = None,
    error_free: Cumulants | None = None,
    *,
    corrected: Cumulants | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Plot κ_m/t and C_F,m/t against t, with one row for each order.

    Parameters
    ----------
    measured : Cumulants
        Drawn as points with error bars. Hollow points have few windows.
    expected : Cumulants, optional
        A model's, drawn as a line.
    error_free : Cumulants, optional
        Those behind an ideal detector, drawn as a dashed line.
    corrected : Cumulants, optional
        Those of `correct`, drawn as squares.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in, which is resized. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> times = ["1ms", "3ms", "10ms"]
    >>> measured = js.measure_cumulants(js.digitize(trace, bin="100us"), times, order=2)
    >>> figure = js.plot.cumulants(measured, model.cumulants(times, order=2))
    >>> figure.savefig("cumulants.png")
    """
    figure = style.sized(figure, 0.7 + 1.25 * measured.order)
    axes = figure.subplots(measured.order, 2, sharex=True, squeeze=False)
    unit, size = style.time_unit(measured.times.max())
    hollow = getattr(measured, "biased", np.zeros(measured.ordinary.shape, dtype=bool))
    curves = [
        (expected, "model", style.BLUE, "-"),
        (error_free, "ideal detector", style.ORANGE, "--"),
    ]
    for (m, k), ax in np.ndenumerate(axes):
        kind, t = list(KINDS)[k], measured.times
        values, errors = (part[:, m] / t for part in measured.of(kind))
        for chosen, face in ((~hollow[:, m], style.BLACK), (hollow[:, m], "white")):
            points = t[chosen] / size, values[chosen], errors[chosen]
            label = "data" if face == style.BLACK else None
            ax.errorbar(*points, fmt="o", color=style.BLACK, mfc=face, lw=0.8, label=label)
        if corrected is not None and m < corrected.order:
            rates = (part[:, m] / corrected.times for part in corrected.of(kind))
            beside = _BESIDE * corrected.times / size
            ax.errorbar(beside, *rates, fmt="s", color=style.RED, lw=0.8, label="corrected")
        for table, label, colour, line in curves:
            if table is not None and m < table.order:
                rate = table.of(kind)[0][:, m] / table.times
                ax.plot(table.times / size, rate, line, color=colour, label=label)
        ax.set_ylabel(f"${style.SYMBOLS[kind] % (m + 1)}/t$ (Hz)")
        if m == 0:
            ax.set_title(f"{kind} cumulants")
            style.log_axis(ax.xaxis)
        if m == measured.order - 1:
            ax.set_xlabel(f"window length $t$ ({unit})")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def distribution(
    measured: Distribution, expected: Distribution | None = None, *, figure: Figure | None = None
) -> Figure:
    """Plot P_N against N.

    Parameters
    ----------
    measured : Distribution
        Drawn as bars, with their errors.
    expected : Distribution, optional
        A model's, drawn as squares.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in, which is resized. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> measured = js.measure_distribution(js.digitize(trace, bin="100us"), "20ms")
    >>> figure = js.plot.distribution(measured, model.distribution("20ms"))
    """
    figure = style.sized(figure, 2.2)
    ax = figure.subplots()
    ax.bar(measured.n, measured.p, yerr=measured.errors, color=style.SKY, label="data")
    if expected is not None:
        seen = expected.p > 1e-4 * expected.p.max()
        ax.plot(
            expected.n[seen], expected.p[seen], "s", color=style.BLACK, mfc="none", label="model"
        )
    ax.set(xlabel="count $N$ in a window", ylabel="$P_N$")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(loc="outside right upper")
    return figure


def signal(digitised: Signal, *, figure: Figure | None = None) -> Figure:
    """Plot the whole record, and a stretch from its middle with the digitisation.

    Parameters
    ----------
    digitised : Measurement or Signal
        From `digitize`. Of a record that came digitised, only the outcomes are drawn.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in, which is resized. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = js.plot.signal(js.digitize(trace))
    """
    figure = style.sized(figure, 3.6)
    whole, close = figure.subplots(2)
    edges, dt = digitised.edges, float(digitised.dt)
    middle = max(0, len(digitised.outcomes) // 2 - _SHOWN_DWELLS // 2)
    near = edges[middle : middle + _SHOWN_DWELLS + 1]
    shown = digitised.outcomes[middle : middle + _SHOWN_DWELLS]
    unit, size = style.time_unit((near[-1] - near[0]) * dt)
    whole_unit, whole_size = style.time_unit(digitised.duration)
    if isinstance(digitised, Measurement) and (mixture := digitised.mixture):
        values, label = mixture.samples.values, _signal_label(mixture.samples)
        first = np.arange(0, len(values), -(-len(values) // 1500))
        low, high = np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)
        width = float(mixture.samples.dt)  # a decoded path has bins of its own
        first, begin = first * width / dt, int(near[0] * dt / width + 0.5)
        part = values[begin : int(near[-1] * dt / width + 0.5)]
        every = -(-max(len(part), 1) // 20_000)
        close.plot(
            ((begin + np.arange(len(part))[::every] + 0.5) * width - near[0] * dt) / size,
            part[::every],
            color=style.SKY,
            lw=0.6,
            label="signal",
        )
        for i, cut in enumerate(mixture.sensor.drawn_at(digitised.thresholds)):
            close.axhline(cut, color=style.RED, ls=":", label=None if i else "threshold")
        heights = mixture.sensor.means[digitised.digitizer.order][np.maximum(shown, 0)]
    else:
        label, heights = "outcome", shown
        marks = np.searchsorted(edges[1:-1], np.linspace(0, edges[-1], 1501)[:-1], side="right")
        outcomes = np.where(digitised.outcomes == GAP, np.nan, digitised.outcomes)
        first = np.linspace(0, edges[-1], 1501)[:-1]
        low, high = np.fmin.reduceat(outcomes, marks), np.fmax.reduceat(outcomes, marks)
    whole.fill_between(first * dt / whole_size, low, high, color=style.SKY, step="post", lw=0.6)
    whole.plot(first * dt / whole_size, np.where(low == high, low, np.nan), color=style.SKY, lw=0.6)
    whole.axvline(
        near[0] * dt / whole_size, color=style.BLACK, lw=0.8, ls="--", label="stretch below"
    )
    gaps = np.flatnonzero(digitised.outcomes == GAP)[:200]
    for i in gaps:
        span = edges[i : i + 2] * dt / whole_size
        whole.axvspan(*span, color=style.ORANGE, alpha=0.6, label="gap" if i == gaps[0] else None)
    heights = np.where(shown == GAP, np.nan, heights)
    close.stairs(
        heights,
        (near - near[0]) * dt / size,
        baseline=None,
        color=style.BLACK,
        label="digitised",
        zorder=3,
    )
    whole.set(
        xlabel=f"time ({whole_unit})", ylabel=label, xlim=(0, digitised.duration / whole_size)
    )
    close.set(xlabel=f"time ({unit}) after {show_time(near[0] * dt, 6)}", ylabel=label)
    close.margins(x=0)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def histogram(digitised: Measurement, *, figure: Figure | None = None) -> Figure:
    """Plot the histogram of the bins, with the fitted peaks and the thresholds.

    Parameters
    ----------
    digitised : Measurement
        From `digitize` on photons, counts or a trace.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in, which is resized. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = js.plot.histogram(js.digitize(trace))
    """
    if not (mixture := getattr(digitised, "mixture", None)):
        raise InputError(
            "only a result of `digitize` on photons, counts or a trace has a histogram."
        )
    figure = style.sized(figure, 2.5)
    ax, data = figure.subplots(), mixture.histogram
    parts = mixture.parts * data.number.sum()
    ax.stairs(data.number, data.edges, fill=True, color=style.SKY, label="data")
    ax.plot(data.centres, parts.sum(axis=0), color=style.BLACK, label="mixture fit")
    for i, part in enumerate(parts[: len(mixture.weights)]):
        ax.plot(
            data.centres, part, "--", color=style.BLUE, lw=0.7, label=None if i else "one level"
        )
    for i, cut in enumerate(mixture.sensor.drawn_at(digitised.thresholds)):
        ax.axvline(cut, color=style.RED, ls=":", label=None if i else "threshold")
    ax.set(xlabel=_signal_label(mixture.samples), ylabel="bins", yscale="log")
    ax.set_ylim(0.5, 3 * data.number.max())
    figure.legend(loc="outside right upper")
    return figure


def dwell_times(
    digitised: Signal, model: Model | None = None, *, figure: Figure | None = None
) -> Figure:
    """Plot the density of the dwell times in each outcome, on logarithmic axes.

    Parameters
    ----------
    digitised : Measurement or Signal
        The complete dwells of its first eight outcomes are drawn as points.
    model : Model, optional
        Its `dwell_times` are drawn as lines. If its detector has a bin, that must divide the
        signal's.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in, which is resized. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = js.plot.dwell_times(js.digitize(trace, bin="100us"), model)
    """
    figure = style.sized(figure, 2.7)
    ax, dt = figure.subplots(), float(digitised.dt)
    dwells = [complete_dwells(digitised, label) for label in digitised.labels[:_SHOWN_OUTCOMES]]
    unit, size = style.time_unit(max(lengths.max(initial=1) for lengths in dwells) * dt)
    lowest = np.inf
    for a, lengths in enumerate(dwells):
        if not len(lengths):
            continue
        cells = int(np.clip(np.sqrt(len(lengths)), 4, 25))
        edges = np.unique(
            np.geomspace(
                np.quantile(lengths, 0.01, method="lower"), lengths.max() + 1, cells
            ).round()
        )
        number, centres = np.histogram(lengths, edges)[0], np.sqrt(edges[:-1] * (edges[1:] - 1))
        scale, seen = size / (np.diff(edges) * dt * len(lengths)), number > 0
        points = (
            (centres * dt / size)[seen],
            (number * scale)[seen],
            np.array([np.minimum(np.sqrt(number), 0.8 * number), np.sqrt(number)])[:, seen]
            * scale[seen],
        )
        lowest = min(lowest, points[1].min())
        label = f"outcome {digitised.labels[a]}"
        ax.errorbar(*points, fmt=style.MARKERS[a], color=style.COLOURS[a], lw=0.7, label=label)
        if model is not None:
            steps = np.unique(np.geomspace(edges[0], edges[-1], 40).round().astype(np.int64))
            density = model.dwell_times(a, [digitised.dt * step for step in steps.tolist()])
            ax.plot(steps * dt / size, density * size, color=style.COLOURS[a], lw=0.8)
    ax.set(xlabel=f"dwell time ({unit})", ylabel=f"density (1/{unit})")
    if lowest < np.inf:
        ax.set_yscale("log")
        ax.set_ylim(lowest / 5, 3 * max(np.max(line.get_ydata()) for line in ax.lines))
        style.log_axis(ax.xaxis)
        figure.legend(loc="outside right upper")
    return figure


def _signal_label(samples: Samples) -> str:
    if isinstance(samples, Counts):
        return f"photons in {show_time(samples.dt)}"
    return f"signal ({style.plain(samples.unit)})" if samples.unit else "signal"
