"""A figure together with the table of what it shows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from jumpstats.report import style
from jumpstats.support.files import PathLike, unit_columns

_TIMES = ("t", "bin", "duration")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Plate:
    """Panels named by letter, laid out as in `Figure.subplot_mosaic`, under a `heading`.

    A panel with a longer name is a part of another, and shows no letter of its own.
    """

    def __init__(
        self, mosaic: Any, size: tuple[float, float], heading: str = "", **layout: Any
    ) -> None:
        style.use()
        # Typesetting every tick as a formula would take longer than all the rest.
        mpl.rcParams["axes.formatter.use_mathtext"] = False
        self.figure = Figure(figsize=size)
        self.panels: dict[Any, Axes] = self.figure.subplot_mosaic(mosaic, **layout)
        self.rows: list[dict[str, Any]] = []
        if len(self.panels) > 1:
            style.letter(self.panels[name] for name in sorted(self.panels) if len(name) == 1)
        if heading:
            self.figure.suptitle(heading, fontsize=7.5)

    def __getitem__(self, panel: str) -> Axes:
        return self.panels[panel]

    def record(self, panel: str, units: Mapping[str, str] = {}, **columns: Any) -> None:
        """Add rows to the table. A single value fills its column.

        `units` says in which unit each kind of number is. Times are in seconds.
        """
        cells = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        stated = unit_columns({name: "s" for name in _TIMES if name in columns} | dict(units))
        for row in zip(*cells, strict=True):
            self.rows.append({"panel": panel} | dict(zip(columns, row, strict=True)) | stated)

    def legend(self, handles: Sequence[Artist], columns: int) -> None:
        """Below the panels, where it hides nothing whatever the data."""
        self.figure.legend(
            handles=handles, loc="outside lower center", ncols=columns, handlelength=2.6
        )

    def save(self, stem: PathLike) -> str:
        """Write the PDF, the PNG and the CSV, and return the PNG's path."""
        for ax in self.panels.values():
            for axis in (ax.xaxis, ax.yaxis):
                if axis.get_scale() == "log":
                    _label_decades(axis)
        # Lay out once, not again for each format.
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            self.figure.set_layout_engine(None)
            style.save(self.figure, stem, self.rows)
        return f"{stem}.png"


def _label_decades(axis: Axis) -> None:
    """Plain text in the place of formulas: decimals if they stay short, or else powers of ten."""
    low, high = np.log10(axis.get_view_interval())
    axis.set_minor_formatter(NullFormatter())
    few = high - low < 2
    if few:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if few or (low > -3 and high < 4):
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_formatter(lambda x, _: "10" + str(round(math.log10(x))).translate(_RAISED))
