"""Plots of one record. Each takes an empty matplotlib figure, or makes one, and returns it."""

from matplotlib.figure import Figure

from jumpstats.cumulants import Cumulants, Distribution
from jumpstats.rates.duration_curves import dwell_curves
from jumpstats.records.kinds import Signal
from jumpstats.report.charts.counting import cumulants_chart, distribution_chart
from jumpstats.report.charts.dynamics import durations_chart
from jumpstats.report.charts.readout import histogram_chart
from jumpstats.report.charts.signal import signal_chart
from jumpstats.report.drawing import draw
from jumpstats.search.measurement import Measurement
from jumpstats.support.errors import InputError
from jumpstats.theory.model import Model

__all__ = ["cumulants", "distribution", "dwell_times", "histogram", "signal"]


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
    curves = {"model": expected, "ideal detector": error_free}
    return draw(cumulants_chart(measured, curves, corrected), figure)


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
    return draw(distribution_chart(measured, expected), figure)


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
    return draw(signal_chart(digitised), figure)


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
    if not getattr(digitised, "mixture", None):
        raise InputError(
            "only a result of `digitize` on photons, counts or a trace has a histogram."
        )
    return draw(histogram_chart(digitised), figure)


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
    found = dwell_curves(digitised, {} if model is None else {"model": model})
    return draw(durations_chart("dwell_times", found), figure)
