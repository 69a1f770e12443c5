"""The datasets of a study as the points of a sweep along one of the sheet's own columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.cumulants import Cumulants
from jumpstats.rates.estimate import Estimate
from jumpstats.report.charts.chart import Chart
from jumpstats.report.charts.sweep import Along
from jumpstats.study.jobs import failure_in
from jumpstats.study.table import rates_of
from jumpstats.support.files import read_versioned
from jumpstats.support.quantity import Quantity
from jumpstats.sweeps.points import SweepPoint

SHOWN_ORDERS = 3
LONG_WINDOW = 0.7  # the place among a dataset's window lengths of the one that is wanted


def column_chart(
    label: str, values: Sequence[Any], datasets: Sequence[Mapping[str, Any]]
) -> tuple[Chart, str]:
    """The chart, and a remark if it shows simulated data. A dataset with no value is left out."""
    filled = [
        (v, each["folders"])
        for v, each in zip(values, datasets, strict=True)
        if v not in (None, "")
    ]
    points = _at_one_time(
        [_point(value, k, Path(folders[0])) for k, (value, folders) in enumerate(filled)]
    )
    along = Along(label, points)
    panels = [
        along.rates(),
        along.occupations(),
        *along.fano(),
        *along.cumulants()[: 2 * (SHOWN_ORDERS - 1)],
    ]
    fits = [_summary(Path(folders[-1], "fit.json")) for _, folders in filled]
    if any(fits):
        fitted = [replace(p, rates=_rates(fit)) for p, fit in zip(points, fits, strict=True)]
        panels.append(Along(label, fitted).rates("fitted rate (Hz)"))
    simulated = [point.simulated for point in points]
    remark = "" if not any(simulated) else "simulated" if all(simulated) else "partly simulated"
    return Chart("sweep", panels, columns=2, height=1.9), remark


def _summary(path: Path) -> dict[str, Any]:
    """Empty for a dataset that failed, or that is a sweep itself."""
    return read_versioned(path) if path.exists() and not failure_in(path.parent) else {}


def _known(numbers: Mapping[str, Any]) -> dict[str, Any]:
    return {key: np.nan if value is None else value for key, value in numbers.items()}


def _rates(summary: Mapping[str, Any]) -> dict[str, Estimate]:
    """Those of a rejected model are drawn as unreliable ones are."""
    rates = rates_of(summary) if summary else {}
    marked = {"status": "unreliable"}
    return {
        name: Estimate.from_json(rate | marked if rate["status"] == "rejected" else rate)
        for name, rate in rates.items()
    }


def _point(value: Any, number: int, folder: Path) -> SweepPoint:
    if not (summary := _summary(folder / "summary.json")):
        return SweepPoint(value, number, 0, {}, {})
    shares = {int(a): Quantity(**_known(share)) for a, share in summary["occupation"].items()}
    return SweepPoint(
        *(value, number, summary["events"], _rates(summary), shares),
        current=Quantity(**_known(summary["current"])),
        fano=Quantity(**_known(summary["fano"])),
        cumulants=Cumulants.from_csv(folder / "corrected.csv") if summary.get("times") else None,
        statistics="counts",
        simulated=summary["simulated"],
    )


def _at_one_time(points: list[SweepPoint]) -> list[SweepPoint]:
    """With the cumulants at the one time that suits most datasets, or at each one's nearest."""
    if not (times := [point.cumulants.times for point in points if point.cumulants]):
        return points
    wanted = np.median([np.quantile(own, LONG_WINDOW, method="lower") for own in times])

    def misfit(t: float) -> tuple[float, float]:
        return round(sum(np.abs(np.log(own / t)).min() for own in times), 6), abs(t - wanted)

    common = min(np.unique(np.concatenate(times)), key=misfit)

    def nearest(table: Cumulants) -> Cumulants:
        row = [np.abs(np.log(table.times / common)).argmin()]
        return Cumulants(**{name: column[row] for name, column in vars(table).items()})

    return [replace(p, cumulants=p.cumulants and nearest(p.cumulants)) for p in points]
