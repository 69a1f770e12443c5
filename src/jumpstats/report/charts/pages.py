"""One record at a time out of many, for the reader to page through."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jumpstats.records.kinds import GAP, Signal
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.page import marked_up, packed
from jumpstats.report.palette import plain, time_unit
from jumpstats.support.units import show_time

MOST_PAGES = 2000
VALUES = 600_000  # in all pages, which then take some 3 MB
VALUES_IN_CURVE = 200, 20_000  # the least and the most
VALUES_PER_DWELL = 6  # that take as many bytes
TOO_MANY = f"It isn't in this page, which holds {MOST_PAGES:,}. Run the command on fewer."
Curve = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Page:
    """The `curves` have their times in seconds. A record without any has a `note` that says why."""

    name: str
    note: str = ""
    curves: list[Curve] = field(default_factory=list)


def room(records: int, curves: int = 1) -> int:
    """How many values each curve of each record may have."""
    return int(np.clip(VALUES // (records * curves), *VALUES_IN_CURVE))


def shown_end(path: Signal, most: int, steps: int | None = None) -> int:
    """The step up to which the path fits into a page, if that holds only so many `steps`."""
    end = int(path.edges[min(most // VALUES_PER_DWELL, len(path.outcomes))])
    return min(end, steps or end)


def path_curve(path: Signal, end: int, heights: Callable[[np.ndarray], np.ndarray]) -> Curve:
    """Up to the step `end`, with the `heights` of its outcomes. It is broken at the gaps."""
    outcomes = path.outcomes[: np.searchsorted(path.edges[:-1], end)]
    times = path.source.start + path.edges[: len(outcomes) + 1].clip(max=end) * float(path.dt)
    lit, values = outcomes != GAP, np.full(len(outcomes), np.nan)
    values[lit] = heights(outcomes[lit])
    return np.repeat(times, 2)[1:-1], np.repeat(values, 2)


def cut_note(path: Signal, end: int) -> str:
    """If the page holds only the beginning."""
    if end >= path.edges[-1]:
        return ""
    start, shown = path.source.start, path.source.start + float(end * path.dt)
    return (
        f"The page holds it up to {show_time(shown)} of {show_time(start + path.duration)}. For "
        f"more, run the command again with --start {shown:.6g}."
    )


def paged_chart(
    name: str,
    pages: Sequence[Page],
    first: int,
    panels: Sequence[tuple[Scale, list[Series]]],
    caption: str,
) -> Chart:
    """The series of the `panels` give the curves their looks. The `first` page is drawn."""
    ends = [[x[[0, -1]] for x, _ in page.curves if len(x)] for page in pages]
    unit, size = time_unit(max(np.max(own) for own in ends if own))
    curves = iter(pages[first].curves)
    drawn = [
        Panel(
            Scale(f"time ({unit})"),
            scale,
            [replace(look, x=x / size, y=y) for look, (x, y) in zip(looks, curves, strict=False)],
            plain(pages[first].name) * (k == 0),
        )
        for k, (scale, looks) in enumerate(panels)
    ]
    listed = [
        {"name": page.name, "note": page.note, "title": marked_up(plain(page.name))}
        | {"span": [np.min(own) / size, np.max(own) / size] if own else None}
        | {"curves": [[_times(x / size), packed(y, "f4")] for x, y in page.curves]}
        for page, own in zip(pages, ends, strict=True)
    ]
    caption += " The CSV file holds only the one that the page opens with."
    explorer = {"pages": listed, "first": first}
    return Chart(name, drawn, caption, height=2, wide=True, by_panel=True, explorer=explorer)


def _times(x: np.ndarray) -> str:
    """Of even steps, the first two are enough."""
    even = len(x) > 2 and np.allclose(np.diff(x), x[1] - x[0], rtol=1e-6, atol=0)
    return packed(x[:2] if even else x, "f8")
