"""The results of all datasets as one tidy table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.report.lead import has_failed
from jumpstats.report.tables import AS_RECORDED, NUMBER
from jumpstats.study.jobs import failure_in
from jumpstats.support.files import read_versioned, unit_columns
from jumpstats.support.units import in_one_unit

Row = dict[str, Any]
COLUMNS = (
    "simulated",
    "verdict",
    "warnings",
    "quantity",
    "transition",
    "t",
    "order",
    "value",
    "error",
)


ADDED = ("value_status", "value_unit", "swept_unit")
CUMULANTS = {"": "cumulants.csv", "corrected ": "corrected.csv"}
UNITS = {"events": "counts", "duration": "s", "bin": "s", "current": "Hz", "fano": NUMBER}
UNITS |= dict.fromkeys(("rate", "fitted rate", "preferred rate"), "Hz")


def column_values(cells: Sequence[str]) -> list[Any]:
    """A column of the sheet as numbers if that is what it holds beyond doubt, else as text."""
    filled = [cell for cell in cells if cell]
    # 1,500 is a number only if some other cell shows that the comma is a decimal one.
    commas = any(re.fullmatch(r"[-+−]?(0,\d+|\d+,(\d{1,2}|\d{4,}))([eE].*)?", c) for c in filled)
    try:
        texts = [(cell.replace(",", ".") if commas else cell).replace("−", "-") for cell in cells]
        return [float(text) if text else None for text in texts]
    except ValueError:
        return list(cells)


def own_column(title: str, cells: Sequence[str]) -> tuple[str, list[Any]]:
    """Its title in the table, with the unit of its cells, and their values."""
    bare, unit = in_one_unit(list(cells))
    remark = unit or ("sheet" if title in COLUMNS else "")
    return f"{title} ({remark})" if remark else title, column_values(bare)


def own_columns(datasets: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    titles = datasets[0]["extra"]
    return dict(own_column(title, [each["extra"][title] for each in datasets]) for title in titles)


def tidy_rows(datasets: Sequence[Mapping[str, Any]]) -> list[Row]:
    """One row for each number. A dataset has a name, its extra cells, and its folders."""
    columns = own_columns(datasets)
    rows = []
    for i, dataset in enumerate(datasets):
        lead = {"dataset": dataset["name"]} | {title: cells[i] for title, cells in columns.items()}
        rows += [
            lead | dict.fromkeys(COLUMNS) | row | _units(row)
            for row in _results(*map(Path, dataset["folders"]))
        ]
    # The columns that were added come after those of a sweep, so that none of them moves.
    order = dict.fromkeys(key for row in rows for key in row if key not in ADDED)
    rows[0] = order | rows[0]
    return rows


def _units(row: Row) -> Row:
    unit = {"value_unit": row.get("value_unit", UNITS.get(row.get("quantity", ""), ""))}
    return unit | unit_columns({"t": "s"} if "t" in row else {})


def _results(analysis: Path, fit: Path | None = None) -> Iterator[Row]:
    if cause := failure_in(analysis):
        yield {"verdict": "failed", "warnings": cause}
        return
    if (analysis / "sweep.json").exists():
        yield from _of_sweep(read_versioned(analysis / "sweep.json"))
        return
    summary = read_versioned(analysis / "summary.json")
    codes = " ".join(dict.fromkeys(warning["code"] for warning in summary["warnings"]))
    lead = {"simulated": summary["simulated"], "verdict": summary["verdict"], "warnings": codes}
    for quantity in ("events", "duration", "bin"):
        yield lead | {"quantity": quantity, "value": summary[quantity]}
    rates = {"rate": rates_of(summary)}
    if fit and not failure_in(fit):
        fitted = read_versioned(fit / "fit.json")
        rates["fitted rate"] = rates_of(fitted)
        if not (best := fitted["comparison"][0])["fitted"]:
            rates["preferred rate"] = best["rates"]
    for quantity, estimates in rates.items():
        for transition, rate in estimates.items():
            yield lead | {"quantity": quantity, "transition": transition} | _numbers(rate)
    for quantity in ("current", "fano"):
        yield lead | {"quantity": quantity} | _numbers(summary[quantity])
    for k, trap in enumerate(summary.get("traps", ())):
        size = _numbers(trap["amplitude"]) | {"value_unit": summary["unit"] or AS_RECORDED}
        yield lead | {"quantity": f"trap {k} amplitude"} | size
        for transition, rate in trap["rates"].items():
            named = {"quantity": f"trap {k} rate {transition}", "value_unit": "Hz"}
            yield lead | named | _numbers(rate)
    for prefix, file in CUMULANTS.items() if summary.get("times") else ():
        table = Cumulants.from_csv(analysis / file)
        for kind in KINDS:
            values, errors = table.of(kind)
            for (i, m), value in np.ndenumerate(values):
                where = {"quantity": prefix + kind, "t": table.times[i], "order": m + 1}
                yield lead | where | {"value": value, "error": errors[i, m], "value_unit": NUMBER}


def rates_of(summary: Mapping[str, Any]) -> dict[str, Row]:
    """Those of an analysis or a fit, with the status "rejected" if their model fails its test."""
    rejected = has_failed(summary, "model") or summary.get("rejected")
    return {
        name: rate | {"status": "rejected"} if rejected and rate["status"] == "fitted" else rate
        for name, rate in summary["rates"].items()
    }


def _numbers(estimate: Mapping[str, Any]) -> Row:
    numbers = {key: estimate[key] for key in ("value", "error")}
    return numbers | {"value_status": estimate.get("status")}


def _of_sweep(summary: Mapping[str, Any]) -> Iterator[Row]:
    """Its rows have two more columns, which say where on its axis they lie."""
    axis = {"swept": summary["axis"]["name"]}
    for point in summary["points"]:
        codes = " ".join(dict.fromkeys(warning["code"] for warning in point["warnings"]))
        lead = {"simulated": summary["simulated"], "verdict": point["verdict"], "warnings": codes}
        lead |= axis | {"swept_value": point["value"], "swept_unit": summary["axis"]["unit"]}
        yield lead | {"quantity": "events", "value": point["events"]}
        for transition, rate in point["rates"].items():
            yield lead | {"quantity": "rate", "transition": transition} | _numbers(rate)
    codes = " ".join(dict.fromkeys(warning["code"] for warning in summary["warnings"]))
    for name in (law := summary["law"] or {}).get("units", ()):
        numbers = _numbers(law[name]) | {"value_unit": law["units"][name]}
        yield (
            {"simulated": summary["simulated"], "warnings": codes, "quantity": name}
            | numbers
            | axis
        )
