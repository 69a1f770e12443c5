"""What a plot is made of. Labels may hold simple formulas between dollar signs."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.report.palette import BLACK

Mark = Literal[
    "line", "points", "steps", "filled", "bars", "band", "ranges", "x", "y", "spans", "map"
]
BY_POINT = ("x", "y", "errors", "x_errors", "upper", "opens")
LEGEND_NOTES = ("law", "between limits", "upper limit", "lower limit", "unreliable")


@dataclass(frozen=True)
class Scale:
    """With `names`, the values 0, 1, … stand for those. A `whole` one has no ticks between them."""

    label: str
    log: bool = False
    limits: tuple[float, float] | None = None
    whole: bool = False
    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """Some numbers, and the `mark` that shows them.

    "steps" and "filled" have one more x than y, as edges. A "band" and "ranges" reach from `y` to
    `upper`. "x" and "y" are lines across the panel, and "spans" shade it from each x to its
    `upper`. A "map" has cells between the edges x and y, and their values in `upper`; its colours
    span the `limits`. A click on a point, or on a map's row, `opens` that record or that time.
    """

    mark: Mark
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: str = BLACK
    errors: ArrayLike | None = None
    x_errors: ArrayLike | None = None
    upper: ArrayLike | None = None
    marker: str = "o"
    hollow: bool = False
    dash: str = "-"
    faint: bool = False
    limits: tuple[float, float] | None = None
    opens: ArrayLike | None = None

    def where(self, chosen: np.ndarray) -> "Series":
        """Only these of its points."""
        arrays = {name: getattr(self, name) for name in BY_POINT}
        own: dict[str, Any] = {n: np.asarray(x)[chosen] for n, x in arrays.items() if x is not None}
        return replace(self, **own)


@dataclass(frozen=True, eq=False)
class Panel:
    x: Scale
    y: Scale
    series: list[Series]
    title: str = ""
    square: bool = False  # both axes have one scale


@dataclass(frozen=True, eq=False)
class Chart:
    """`name` is that of its PDF, and of its CSV unless another `table` holds its numbers.

    `height` is that of a row of panels, in inches. `explorer` has what only a page can show.
    """

    name: str
    panels: list[Panel]
    caption: str = ""
    columns: int = 1
    height: float = 2.5
    wide: bool = False  # it needs the width of a page, though it has one column
    table: str = ""
    by_panel: bool = False  # only the panels' titles say what the rows of its CSV are of
    explorer: dict[str, Any] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return self.table or f"{self.name}.csv"

    @property
    def legend(self) -> list[Series]:
        """The first series of each label. Those that say what a mark means come last."""
        first: dict[str, Series] = {}
        for series in (each for panel in self.panels for each in panel.series if each.label):
            first.setdefault(series.label, series)
        return sorted(first.values(), key=lambda series: series.label in LEGEND_NOTES)

    def rows(self) -> list[dict[str, Any]]:
        """All that is drawn, in the units of the axes."""
        rows = []
        for panel in self.panels:
            axes = {"x_axis": as_text(panel.x.label), "y_axis": as_text(panel.y.label)}
            for series in panel.series:
                x, y = np.ravel(series.x), np.ravel(series.y)
                x = (x[1:] + x[:-1]) / 2 if series.mark in ("steps", "filled") else x
                y = (
                    np.array(panel.y.names)[np.rint(y).astype(int)]
                    if panel.y.names and len(y)
                    else y
                )
                errors = series.errors if series.x_errors is None else series.x_errors
                columns = [x, y, np.ravel([] if errors is None else errors)]
                for i in range(max(len(x), len(y))):
                    cells = (column[i] if len(column) else None for column in columns)
                    numbers = dict(zip(("x", "y", "error"), cells, strict=True))
                    title = {"panel": as_text(panel.title)} if self.by_panel else {}
                    rows.append(axes | {"series": as_text(series.label)} | numbers | title)
        return rows


def first_of_many(shown: int, total: int, what: str) -> str:
    """For a caption, if not all are drawn."""
    return f" Only {shown} of the {total} {what} are drawn." * (total > shown)


def pieces(label: str) -> list[tuple[str, bool]]:
    """The parts of a label, and whether each is a formula."""
    parts = re.split(r"(?<!\\)\$", label)
    return [(part.replace(r"\$", "$"), bool(k % 2)) for k, part in enumerate(parts)]


def as_text(label: str) -> str:
    def spelled(formula: str) -> str:
        return re.sub(r"\\mathrm|[{}]", "", formula.replace(r"\kappa", "κ").replace(r"\ln", "ln"))

    return "".join(spelled(part) if formula else part for part, formula in pieces(label))
