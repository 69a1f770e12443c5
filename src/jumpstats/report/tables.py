"""The tables of a result as CSV files, and their units.

A table states them in its last columns. Those whose whole layout is released can't gain a column,
since programs unpack their rows, so their units stand beside them in units.csv.
"""

from collections.abc import Iterable
from typing import Any

from jumpstats.records.kinds import Counts, Photons, Record
from jumpstats.report.outputs import COLUMNS
from jumpstats.support.files import csv_text, unit_columns

Tables = dict[str, list[dict[str, Any]]]
NUMBER = "pure number"
AS_RECORDED = "as in the record"  # which states no unit
_DURATIONS = {"times": "s", "densities": "1/s"}
_COUNTS = {"N": "counts", "probabilities": NUMBER}
_SWEEP = {"value": "{axis}", "rates and current": "Hz"}
UNITS = {
    "trap_dwells.csv": {"times": "s"},
    "traps.csv": {"amplitude": "{signal}", "rates": "Hz", "dwell times": "s"},
    "time_lag.csv": {"readings": "{signal}"},
    "distribution.csv": {"t": "s"} | _COUNTS,
    "per_period.csv": _COUNTS,
    "dwell_times.csv": _DURATIONS,
    "waiting_times.csv": _DURATIONS,
    "spectrum.csv": {"frequency": "Hz", "powers": "{power}"},
    "rates_in_time.csv": {"times": "s", "rates": "Hz"},
    "rates_in_phase.csv": {"phases": "rad", "rates": "Hz"},
    "occupation.csv": {"t": "s", "occupations": NUMBER},
    "records.csv": {"times": "s", "rates": "Hz", "levels": "{levels}", "noise": "{signal}"},
    "dwell_histograms.csv": {"times": "s", "shares": "per decade"},
    "transitions.csv": {"levels": "{levels}"},
    "sweep.csv": _SWEEP | {"levels": "{levels}", "t": "s", "cumulants": NUMBER},
    "law.csv": _SWEEP | {"cumulants per time": "Hz"},
}
"""What each table holds, and in which unit. Those in braces depend on the record."""
_OF_CUMULANTS = {"t": "s"} | dict.fromkeys(COLUMNS["cumulants.csv"].split(",")[1:], NUMBER)
FIXED_LAYOUTS = {
    "cumulants.csv": _OF_CUMULANTS,
    "corrected.csv": _OF_CUMULANTS,
    "generalised.csv": {"z": NUMBER, "t": "s", "order": NUMBER, "value": NUMBER, "error": NUMBER},
    "fluctuation.csv": {"t": "s", "N": "counts"}
    | dict.fromkeys(("log_ratio", "error", "model"), NUMBER),
    "dwells.csv": {"start": "s", "outcome": "the level's number", "duration": "s"},
}


def unit_of(record: Record) -> str:
    if isinstance(record, Counts | Photons):
        return "photons per bin"
    return getattr(record, "unit", "") or AS_RECORDED


def as_files(tables: Tables, **units: str) -> dict[str, str | bytes]:
    """One with no rows still has its header."""
    files: dict[str, str | bytes] = {}
    for name, rows in tables.items():
        if rows:
            stated = {} if name in FIXED_LAYOUTS else UNITS[name]
            own = unit_columns({what: unit.format(**units) for what, unit in stated.items()})
            files[name] = csv_text(row | own for row in rows)
        else:
            files[name] = f"{COLUMNS[name]}\n"
    return files


def units_file(names: Iterable[str]) -> dict[str, str]:
    """For those of these files that can't state their own."""
    rows = [
        {"file": name, "column": column, "unit": unit}
        for name in names
        for column, unit in FIXED_LAYOUTS.get(name, {}).items()
    ]
    return {"units.csv": csv_text(rows)} if rows else {}
