"""The results of all datasets as one tidy table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.files import PathLike, read_versioned
from jumpstats.study.jobs import FAILURE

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
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}


def failures(name: str, folders: Sequence[PathLike]) -> list[str]:
    files = [Path(folder, FAILURE) for folder in folders]
    return list(
        dict.fromkeys(f"{name}: {f.read_text('utf-8').strip()}" for f in files if f.exists())
    )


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


def in_one_unit(cells: Sequence[str]) -> tuple[list[str], str]:
    """Cells such as 500 mT and 1 T as bare numbers and their unit; others as they are."""
    matches = [re.fullmatch(r"([-+]?\d*\.?\d+) ?([^\W\d_]{1,4})", cell) for cell in cells if cell]
    units = {match[2] for match in matches if match}
    base = min(sorted(units), key=len, default="")
    prefixes = {unit: unit.removesuffix(base) for unit in units if unit.endswith(base)}
    if not units or not all(matches) or not all(prefixes.get(unit) in _PREFIXES for unit in units):
        return list(cells), ""
    numbers = (f"{m[1]}e{_PREFIXES[prefixes[m[2]]]}" for m in matches if m)
    return [cell and next(numbers) for cell in cells], base


def tidy_rows(datasets: Sequence[Mapping[str, Any]]) -> list[Row]:
    """One row for each number. A dataset has a name, its extra cells, and its folders."""
    columns = {}
    for title in datasets[0]["extra"]:
        cells, unit = in_one_unit([dataset["extra"][title] for dataset in datasets])
        remark = unit or ("sheet" if title in COLUMNS else "")
        columns[f"{title} ({remark})" if remark else title] = column_values(cells)
    rows = []
    for i, dataset in enumerate(datasets):
        lead = {"dataset": dataset["name"]} | {title: cells[i] for title, cells in columns.items()}
        rows += [
            lead | dict.fromkeys(COLUMNS) | row for row in _results(*map(Path, dataset["folders"]))
        ]
    return rows


def _results(analysis: Path, fit: Path | None = None) -> Iterator[Row]:
    if (analysis / FAILURE).exists():
        yield {"verdict": "failed", "warnings": (analysis / FAILURE).read_text("utf-8").strip()}
        return
    summary = read_versioned(analysis / "summary.json")
    codes = " ".join(dict.fromkeys(warning["code"] for warning in summary["warnings"]))
    lead = {"simulated": summary["simulated"], "verdict": summary["verdict"], "warnings": codes}
    for quantity in ("events", "duration", "bin"):
        yield lead | {"quantity": quantity, "value": summary[quantity]}
    rates = {"rate": summary["rates"]}
    if fit and not (fit / FAILURE).exists():
        rates["fitted rate"] = read_versioned(fit / "fit.json")["rates"]
    for quantity, estimates in rates.items():
        for transition, rate in estimates.items():
            yield (
                lead
                | {"quantity": quantity, "transition": transition}
                | {key: rate[key] for key in ("value", "error")}
            )
    if summary["bin"] is not None:
        table = Cumulants.from_csv(analysis / "cumulants.csv")
        for kind in KINDS:
            values, errors = table.of(kind)
            for (i, m), value in np.ndenumerate(values):
                yield lead | {
                    "quantity": kind,
                    "t": table.times[i],
                    "order": m + 1,
                    "value": value,
                    "error": errors[i, m],
                }
