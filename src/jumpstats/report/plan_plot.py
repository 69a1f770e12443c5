"""The figure of `jumpstats plan`."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from jumpstats.planning.targets import Plan
from jumpstats.report import style

WIDE_RANGE = 10  # the greatest value over the least, from which an axis is logarithmic


def plan_figure(planned: Plan, *, figure: Figure) -> Figure:
    """The duration needed and the systematic error left, each at the best threshold of each bin."""
    by_bin: dict[float, list[Any]] = {}
    for option in planned.options:
        by_bin.setdefault(float(option.bin or 0), []).append(option)
    best = [min(options, key=lambda o: (o.duration, o.systematic)) for options in by_bin.values()]
    quickest = min((option.duration for option in best), default=0)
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
        if math.isfinite(planned.best.duration):
            chosen = float(planned.best.bin or 0) / size, getattr(planned.best, key) * scale
            wider = ": wider, and under 10 % longer" if planned.best.duration > quickest else ""
            ax.plot(*chosen, "*", color=style.RED, ms=10, label=f"recommended{wider}")
        if not x.any():
            ax.set(xlabel="this detector has no bin", xticks=[])
        elif len(x) > 1:
            style.log_axis(ax.xaxis)
        # From zero, unless that would hide the low values; a close-up would magnify the noise.
        low, high = values.min(), values[np.isfinite(values)].max()
        if 0 < WIDE_RANGE * low < high:
            style.log_axis(ax.yaxis)
            ax.set_ylim(low / 2, 3 * high)
        elif high:
            ax.set_ylim(0, 1.2 * high)
        if ax is axes[0]:
            figure.legend(loc="outside lower center", ncols=3)
    figure.suptitle(style.plain(f"Predicted for {planned.target}"))
    return figure
