"""The words and units on the figures."""

from matplotlib.axes import Axes

from jumpstats.paper.dot import TwoStates
from jumpstats.paper.readout import AnyReadout
from jumpstats.report import style
from jumpstats.support.units import show_rate, show_time

RATE_IN, RATE_OUT = r"$\Gamma_\mathrm{in}$", r"$\Gamma_\mathrm{out}$"
DETECTORS = {
    "ideal": "no error",
    "resolution": "resolution only",
    "noise": "noise only",
    "sampling": "both errors (paper's model)",
    "integrating": "integrating detector",
}


def dataset(estimates: TwoStates) -> str:
    """Whose record this is. A long name is cut to fit the page."""
    name = " ".join(estimates.dataset.split())
    name = style.plain(name if len(name) <= 60 else f"{name[:59]}…")
    return f"Dataset “{name}”: {estimates.origin}, T = {show_time(estimates.duration)}"


def tunnelling(estimates: TwoStates) -> str:
    return (
        f"{RATE_IN} = {show_rate(estimates.rate_in)}, {RATE_OUT} = {show_rate(estimates.rate_out)}"
    )


def heading(estimates: TwoStates, *more: str) -> str:
    return f"{dataset(estimates)}\n" + "; ".join([f"estimated {tunnelling(estimates)}", *more])


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g} %"


def setting(readout: AnyReadout) -> str:
    deleted = f"{readout.loss}, " if readout.deleted else ""
    return f"{deleted}Δt = {show_time(readout.bin)}, {readout.threshold_label}"


def noisy_setting(readout: AnyReadout) -> str:
    false = show_rate(round(readout.false_rates[0], 3))
    return rf"{setting(readout)}, $\Gamma_0^\mathrm{{false}}$ = {false}"


def time_axis(ax: Axes, name: str, longest: float) -> float:
    """Label the x axis, and return its unit in seconds."""
    unit, size = style.time_unit(longest)
    ax.set_xlabel(f"{name} ({unit})")
    return size


def rate_unit(rate: float) -> tuple[str, float]:
    """The unit that suits `rate`, and its size in hertz."""
    unit = show_rate(rate).split()[1]
    return unit, 1000.0 ** ["Hz", "kHz", "MHz", "GHz"].index(unit)
