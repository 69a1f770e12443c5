"""The record itself: an overview, a close-up, and what a page needs to move that about."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.records.kinds import GAP, Counts, Samples, Signal
from jumpstats.report.charts.chart import Chart, Panel, Scale, Series
from jumpstats.report.page import packed
from jumpstats.report.palette import BLUE, GREY, ORANGE, PURPLE, RED, SKY, time_unit, with_unit
from jumpstats.search.measurement import Measurement
from jumpstats.search.removals import LISTED, WanderingBaseline
from jumpstats.support.findings import first_of
from jumpstats.support.units import show_time

COLUMNS = 600  # of the overview
SHOWN_DWELLS = 24
MOST_SHOWN = 4000  # samples in the first close-up
MOST_SAMPLES, MOST_DWELLS = 600_000, 150_000  # in a page, of some 3 MB
PIECES = 12  # a longer record is embedded as up to so many stretches
DOUBTFUL = 3  # of those are the most doubtful
NEAR = 0.2  # of a jump; a reading this near to a threshold could have gone either way
MOST_GAPS = 200
MARK = 0.4  # of the range of the levels; the mark of a shot reaches so far beyond them
MISSING = 2**16 - 1
_CHUNK = 1 << 20
_BEGINS = {True: "a shot begins", False: "a gap ends"}


def signal_label(samples: Samples | Signal) -> str:
    if isinstance(samples, Signal):
        return "level"
    if isinstance(samples, Counts):
        return f"photons in {show_time(samples.dt)}"
    return with_unit("signal", samples.unit)


@dataclass(frozen=True, eq=False)
class _Shown:
    """A digitised signal and, where it has them, the bins behind it. `size` is the unit of time.

    Its times count from its own beginning, which lies at `origin` in the record.
    """

    signal: Signal
    size: float

    @cached_property
    def samples(self) -> Samples | None:
        mixture = self.signal.mixture if isinstance(self.signal, Measurement) else None
        return mixture.samples if mixture and mixture.sensor.centres.shape[1] == 1 else None

    @cached_property
    def series(self) -> dict[str, np.ndarray]:
        """The bins, and if anything was subtracted, those as recorded and that."""
        if not (self.samples and isinstance(self.signal, Measurement)):
            return {}
        found = {"signal": self.samples.values}
        if given := self.signal.origin.before_subtraction:
            recorded = rebin(given, self.samples.dt).values
            # Only its changes were subtracted, so it is drawn through the middle of the levels.
            slow = recorded - self.samples.values
            slow += (self.heights.max() + self.heights.min()) / 2
            found |= {"recorded": recorded, "subtracted": slow}
        return found

    @cached_property
    def heights(self) -> np.ndarray:
        if isinstance(self.signal, Measurement) and self.samples:
            return self.signal.sensor.centres[:, 0]
        return self.signal.labels.astype(float)

    @cached_property
    def edges(self) -> np.ndarray:
        return self.signal.edges * (float(self.signal.dt) / self.size)

    @cached_property
    def places(self) -> np.ndarray:
        """Of each dwell among the `heights`, or −1 for a gap."""
        outcomes = self.signal.outcomes
        return np.where(outcomes == GAP, -1, np.searchsorted(self.signal.labels, outcomes))

    @property
    def origin(self) -> float:
        return self.signal.source.start / self.size

    @property
    def dt(self) -> float:
        return float((self.samples or self.signal).dt) / self.size

    def dwells(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        first = max(int(np.searchsorted(self.edges, start, side="right")) - 1, 0)
        last = min(int(np.searchsorted(self.edges, stop)), len(self.places))
        return self.edges[first : last + 1].clip(start, stop), self.places[first:last]

    def bins(self, key: str, first: int, last: int) -> np.ndarray:
        assert self.samples
        values, gaps = self.series[key][first:last].astype(np.float32), self.samples.gaps
        for a, b in gaps[(gaps[:, 1] > first) & (gaps[:, 0] < last)].tolist():
            values[max(a - first, 0) : b - first] = np.nan
        return values

    def around(self, time: float, dwells: int, samples: int) -> tuple[float, float]:
        """A stretch of up to so many."""
        first = int(
            np.clip(
                np.searchsorted(self.edges, time) - dwells // 2,
                0,
                max(len(self.places) - dwells, 0),
            )
        )
        start, stop = self.edges[first], self.edges[min(first + dwells, len(self.places))]
        if self.samples and stop - start > (span := samples * self.dt):
            start = float(np.clip(time - span / 2, start, stop - span))
            stop = start + span
        return float(start), float(stop)


def signal_chart(digitised: Signal, *, explorable: bool = False) -> Chart:
    unit, size = time_unit(digitised.source.start + digitised.duration)
    shown = _Shown(digitised, size)
    middle = shown.edges[len(shown.places) // 2]
    start, stop = shown.around(middle, SHOWN_DWELLS, MOST_SHOWN)
    label = signal_label(shown.samples or digitised)
    time, height = (
        Scale(f"time ({unit})", limits=(start, stop)),
        Scale(label, whole=not shown.samples),
    )
    edges, places = shown.dwells(start, stop)
    close = [
        Series("steps", edges, np.where(places < 0, np.nan, shown.heights[places]), "counted path")
    ]
    low, high = shown.heights.min(), shown.heights.max()
    reach = [low - MARK * (high - low), high + MARK * (high - low)]
    if len(digitised.stretches) > 1:
        begins = edges[1:-1][places[:-1] < 0]
        ends, name = np.outer(reach, np.ones(len(begins))), _BEGINS[digitised.source.shots]
        close.append(Series("ranges", begins, ends[0], name, ORANGE, upper=ends[1], dash="--"))
    first, last = int(start / shown.dt), int(np.ceil(stop / shown.dt))

    def line(key: str, name: str, colour: str) -> Series:
        values = shown.bins(key, first, last)
        return Series(
            "line", (first + 0.5 + np.arange(len(values))) * shown.dt, values, name, colour
        )

    if isinstance(digitised, Measurement) and digitised.mixture and shown.samples:
        cuts = digitised.mixture.sensor.drawn_at(digitised.thresholds)
        rules = [
            Series("y", [], cuts, "threshold", RED, dash=":"),
            Series("y", [], shown.heights, "level", GREY, dash=":"),
        ]
        close = [line("signal", "signal", SKY), *close, *rules]
    panels = [Panel(time, height, close)]
    if "recorded" in shown.series:
        lines = [line("recorded", "as recorded", GREY), line("subtracted", "subtracted", PURPLE)]
        panels.append(Panel(time, Scale(label), lines))
    explorer = _explorer(shown, (start, stop)) | {"reach": reach} if explorable else {}
    overview = [
        Series("spans", [start], [], "close-up", GREY, upper=np.array([stop])),
        *_overview(shown),
    ]
    if explorer and not explorer["whole"]:
        firsts, lasts = np.transpose([piece["span"] for piece in explorer["pieces"]])
        overview.append(Series("spans", firsts, [], "in this page", PURPLE, upper=lasts))
    whole = Panel(Scale(time.label, limits=(0, shown.edges[-1])), height, overview)
    caption = (
        "Above is the whole record; click it to move the close-up below. There, the black line "
        "should follow the jumps that you see, and no others."
    )
    if len(panels) > 1:
        caption += (
            " Both show the signal after the subtraction, and the last panel before it. What was "
            "subtracted should follow the hum and the slow course, and no jump."
        )
    return Chart(
        "signal",
        [_later(panel, shown.origin) for panel in (whole, *panels)],
        caption,
        height=1.7,
        wide=True,
        table="dwells.csv",
        explorer=explorer,
    )


def _later(panel: Panel, origin: float) -> Panel:
    """With its times counted from the record's beginning."""
    assert panel.x.limits
    series = [replace(each, x=np.add(each.x, origin)) for each in panel.series]
    series = [
        replace(s, upper=np.asarray(s.upper) + origin) if s.mark == "spans" else s for s in series
    ]
    limits = panel.x.limits[0] + origin, panel.x.limits[1] + origin
    return replace(panel, x=replace(panel.x, limits=limits), series=series)


def _overview(shown: _Shown) -> list[Series]:
    """The range of the signal would be a solid block, so its mean is drawn too."""
    marks = np.linspace(0, shown.edges[-1], COLUMNS + 1)
    recorded = shown.places >= 0
    lengths = np.diff(shown.edges) * recorded
    time, area = (
        np.diff(np.interp(marks, shown.edges, np.cumulative_sum(part, include_initial=True)))
        for part in (lengths, lengths * shown.heights[shown.places])
    )
    empty = time <= 1e-9 * marks[1]
    middles, mean = (marks[1:] + marks[:-1]) / 2, np.where(empty, np.nan, area / time.clip(1e-300))
    if shown.samples:
        firsts = (marks[:-1] / shown.dt).astype(np.int64).clip(max=len(shown.samples.values) - 1)
        values = (
            shown.bins("signal", 0, len(shown.samples.values))
            if len(shown.samples.gaps)
            else shown.samples.values
        )
    else:
        firsts = np.searchsorted(shown.edges[1:-1], marks[:-1], side="right")
        values = np.where(recorded, shown.heights[shown.places], np.nan)
    low, high = (np.where(empty, np.nan, f.reduceat(values, firsts)) for f in (np.fmin, np.fmax))
    series = [
        Series("band", middles, low, "range", SKY, upper=high, faint=True),
        Series("line", middles, mean, "mean level", BLUE),
    ]
    if 0 < len(gaps := np.flatnonzero(~recorded)) <= MOST_GAPS:
        series.append(
            Series("spans", shown.edges[gaps], [], "gap", ORANGE, upper=shown.edges[gaps + 1])
        )
    return series


def _explorer(shown: _Shown, first_view: tuple[float, float]) -> dict[str, Any]:
    end, lengths = float(shown.edges[-1]), np.diff(shown.edges) * (shown.places >= 0)
    bins = len(shown.samples.values) * len(shown.series) if shown.samples else 0
    whole = bins <= MOST_SAMPLES and len(lengths) <= MOST_DWELLS
    names = ["Most doubtful", "Second most doubtful", "Third most doubtful"]
    places = {"Beginning": 0.0, "End": end} | dict(zip(names, _doubtful(shown), strict=False))
    places["Longest dwell"] = float(shown.edges[lengths.argmax()] + lengths.max() / 2)
    source = shown.signal.source
    baseline = first_of(WanderingBaseline, source.findings)
    for at, _ in baseline.steps[:LISTED] if baseline else ():  # those that its note names
        places[f"Step at {show_time(at, 7)}"] = at / shown.size - shown.origin
    most = MOST_DWELLS // PIECES, MOST_SAMPLES // PIECES // max(len(shown.series), 1)
    views = {name: shown.around(at, SHOWN_DWELLS, MOST_SHOWN) for name, at in places.items()}
    views["Longest dwell"] = shown.around(places["Longest dwell"], SHOWN_DWELLS // 4, most[1])
    views = {"Beginning": views.pop("Beginning"), "Middle": first_view} | views
    spans = [(0.0, end)]
    if whole:
        views = {"Whole record": spans[0]} | views
    else:
        centres = [sum(view) / 2 for view in views.values()] + [end * k / 6 for k in (1, 2, 4, 5)]
        spans = _merged([*views.values(), *(shown.around(centre, *most) for centre in centres)])
    keys = ["signal"] * bool(shown.samples) + ["dwells"]
    keys += ["begins"] * (len(shown.signal.stretches) > 1)
    return {
        "pieces": [_piece(shown, *span) for span in spans],
        "heights": shown.heights.tolist(),
        "dt": shown.dt,
        "seconds": shown.size,
        "limits": [shown.origin, shown.origin + end],
        "views": [[name, *np.add(view, shown.origin)] for name, view in views.items()],
        "shown": [keys, ["recorded", "subtracted"]],
        "whole": whole,
        "shots": source.shots,
        # A part of this length fits whole into a page of its own, with room to spare.
        "part": end / 2 / max(bins / MOST_SAMPLES, len(lengths) / MOST_DWELLS),
        "same": _same_reading(shown),
    }


def _same_reading(shown: _Shown) -> dict[str, str]:
    """The options with which a part is read as the whole was."""
    if not (shown.samples and isinstance(shown.signal, Measurement)):
        return {}
    width = show_time(shown.samples.dt, 12).replace(" ", "").replace("µ", "u")
    levels = {} if shown.signal.sources else {"--levels": str(len(shown.heights))}
    return {"--bin": width} | levels


def _doubtful(shown: _Shown) -> list[float]:
    """The times with most readings near a threshold, or else with most dwells for their length."""
    signal = shown.signal
    if shown.samples and isinstance(signal, Measurement):
        values, reach = shown.samples.values, NEAR * np.abs(np.diff(np.sort(shown.heights))).min()
        width = int(np.clip(SHOWN_DWELLS / 2 * len(values) / len(shown.places), 1, MOST_SHOWN))
        doubt = np.zeros(len(values) // width)
        for first in range(0, len(doubt) * width, step := width * max(_CHUNK // width, 1)):
            part = shown.bins("signal", first, min(first + step, len(doubt) * width))
            near = np.any(
                [np.abs(part - np.float32(cut)) < reach for cut in signal.thresholds], axis=0
            )
            doubt[first // width :][: len(part) // width] = near.reshape(-1, width).sum(axis=1)
        times = (np.arange(len(doubt)) + 0.5) * width * shown.dt
    else:
        marks = shown.edges[:: SHOWN_DWELLS // 2]
        doubt, times = 1 / np.diff(marks).clip(1e-300), (marks[1:] + marks[:-1]) / 2
    found: list[float] = []
    while len(found) < DOUBTFUL and doubt.any():
        found.append(float(times[worst := int(doubt.argmax())]))
        doubt[max(worst - 2, 0) : worst + 3] = 0
    return found


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged = [min(spans)]
    for start, stop in sorted(spans):
        if start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop)
        else:
            merged.append((start, stop))
    return merged


def _piece(shown: _Shown, start: float, stop: float) -> dict[str, Any]:
    edges, places = shown.dwells(start, stop)
    first, last = int(start / shown.dt), int(np.ceil(stop / shown.dt))
    piece: dict[str, Any] = {"span": [start, stop], "start": shown.origin + first * shown.dt}
    piece |= {"edges": packed(shown.origin + edges, "f8"), "outcomes": packed(places, "i2")}
    earlier = shown.places[: np.searchsorted(shown.edges, start, side="right") - 1]
    piece["shot"] = int(np.count_nonzero(earlier < 0)) + int(shown.places[0] >= 0)
    for key in shown.series:
        values = shown.bins(key, first, last).astype(float)
        known = values[~np.isnan(values)]
        low, spread = (float(known.min()), float(np.ptp(known))) if len(known) else (0.0, 0.0)
        counted = shown.series[key].dtype.kind == "u" and spread < MISSING
        step = 1.0 if counted or not spread else spread / (MISSING - 1)
        codes = np.nan_to_num(np.rint((values - low) / step), nan=MISSING)
        piece[key] = {"codes": packed(codes, "u2"), "low": low, "step": step}
    return piece
