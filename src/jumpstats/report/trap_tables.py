"""The files and the plots that a sum of independent sources adds to a result."""

from typing import Any

import numpy as np

from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import Trap, TrapFit
from jumpstats.report.charts.chart import Chart
from jumpstats.report.charts.traps import time_lag_chart, trap_paths_chart
from jumpstats.report.dwell_table import dwell_rows
from jumpstats.report.outputs import COLUMNS
from jumpstats.report.tables import UNITS, as_files, unit_of
from jumpstats.support.files import unit_columns


def trap_contents(fit: Fit) -> tuple[dict[str, str | bytes], list[Chart]]:
    """Nothing, for any other fit."""
    if not isinstance(fit, TrapFit):
        return {}, []
    dwells = [dwell_rows(trap.path, f"{k},", ",1") for k, trap in enumerate(fit.traps)]
    time_lag = time_lag_chart(fit)
    cells = time_lag.panels[0].series[0]
    middles, number = (
        np.convolve(np.asarray(cells.x), [0.5, 0.5], "valid"),
        10.0 ** np.asarray(cells.upper),
    )
    pairs = [
        {"reading": middles[a], "next": middles[b], "number": round(number[b, a])}
        for b, a in np.argwhere(number > 0).tolist()
    ]
    rows = [_row(k, trap) for k, trap in enumerate(fit.traps)]
    files = as_files({"traps.csv": rows, "time_lag.csv": pairs}, signal=unit_of(fit.samples))
    header = ",".join([COLUMNS["trap_dwells.csv"], *unit_columns(UNITS["trap_dwells.csv"])])
    files["trap_dwells.csv"] = b"".join([f"{header}\n".encode(), *dwells])
    return files, [trap_paths_chart(fit), time_lag]


def _row(number: int, trap: Trap) -> dict[str, Any]:
    down, up = trap.rates.values()
    columns = {"amplitude": trap.amplitude, "rate_01": down, "rate_10": up}
    columns |= {f"occupation_{a}": share for a, share in trap.occupation.items()}
    columns |= {f"dwell_time_{a}": time for a, time in trap.dwell_times.items()}
    row: dict[str, Any] = {"trap": number}
    for name, each in columns.items():
        row |= {name: each.value, f"{name}_error": each.error}  # type: ignore[attr-defined]
    return row | {"status_01": down.status, "status_10": up.status}
