"""The tables of a result as CSV files, each of which states its units."""

from typing import Any

from jumpstats.records.kinds import Counts, Photons, Record
from jumpstats.report.outputs import COLUMNS
from jumpstats.support.files import csv_text, unit_columns

Tables = dict[str, list[dict[str, Any]]]
NUMBER = "pure number"
AS_RECORDED = "as in the record"  # which states no unit
_CUMULANTS = {"t": "s", "cumulants": NUMBER}
_DURATIONS = {"times": "s", "densities": "1/s"}
_COUNTS = {"N": "counts", "probabilities": NUMBER}
_SWEEP = {"value": "{axis}", "rates and current": "Hz"}
UNITS = {
    "cumulants.csv": _CUMULANTS,
    "corrected.csv": _CUMULANTS,
    "generalised.csv": _CUMULANTS,
    "fluctuation.csv": {"t": "s", "N": "counts"},
    "dwells.csv": {"times": "s"},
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
    "sweep.csv": _SWEEP | {"levels": "{levels}"} | _CUMULANTS,
    "law.csv": _SWEEP | {"cumulants per time": "Hz"},
}
"""What each table holds, and in which unit. Those in braces depend on the record."""


def unit_of(record: Record) -> str:
    if isinstance(record, Counts | Photons):
        return "photons per bin"
    return getattr(record, "unit", "") or AS_RECORDED


def as_files(tables: Tables, **units: str) -> dict[str, str | bytes]:
    """One with no rows still has its header."""
    files: dict[str, str | bytes] = {}
    for name, rows in tables.items():
        if rows:
            own = unit_columns({what: unit.format(**units) for what, unit in UNITS[name].items()})
            files[name] = csv_text(row | own for row in rows)
        else:
            files[name] = f"{COLUMNS[name]}\n"
    return files
