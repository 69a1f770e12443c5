"""How orders, kinds and detectors look, so that they look the same in every figure."""

from typing import Any

from matplotlib.lines import Line2D

from jumpstats.report import style

ORDERS = (1, 2, 3, 4)
KINDS = {"ordinary": "--", "factorial": "-"}
Look = dict[str, Any]


def colour(order: int) -> str:
    return style.COLOURS[order - 1]


def dots(order: int, *, filled: bool = True, **changes: Any) -> Look:
    return {
        "color": colour(order),
        "marker": style.MARKERS[order - 1],
        "linestyle": "none",
        "markersize": 2.3,
        "markeredgewidth": 0.5,
        "markerfacecolor": colour(order) if filled else "white",
        **changes,
    }


def key(label: str, color: str = style.BLACK, **look: Any) -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], label=label, color=color, **look)


def order_keys() -> list[Line2D]:
    return [key(f"m = {m}", **dots(m, markersize=4)) for m in ORDERS]
