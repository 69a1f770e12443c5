"""The files of `jumpstats analyze`."""

from functools import partial

import numpy as np

from jumpstats.app.analyze import Analysis, NoJumps
from jumpstats.files import csv_text, json_text
from jumpstats.report import diagnostics, page, plot
from jumpstats.report.outputs import CUMULANT_COLUMNS

_NO_CUMULANTS = f"{CUMULANT_COLUMNS}\n"


def analysis_files(analysis: Analysis, title: str) -> dict[str, str]:
    signal, varied, corrected = analysis.signal, analysis.sensitivity, analysis.corrected
    corrects = corrected.method not in ("none", "unavailable")
    picture = partial(page.picture, simulated=signal.source.simulated)
    pictures = {
        "signal": picture(plot.signal, signal),
        "dwells": picture(plot.dwell_times, signal, analysis.model),
        "distribution": picture(
            plot.distribution, analysis.distribution, analysis.expected_distribution
        ),
        "cumulants": picture(
            partial(plot.cumulants, corrected=corrected.cumulants if corrects else None),
            *(analysis.cumulants, analysis.expected, analysis.error_free),
        ),
    }
    if corrected.fluctuation:
        pictures["fluctuation"] = picture(diagnostics.fluctuation, corrected.fluctuation)
    if signal.mixture:
        pictures["histogram"] = picture(plot.histogram, signal)
    elif signal.sensor.has_memory:
        pictures["plane"] = picture(diagnostics.plane, signal)
    if (subtracted := signal.origin.subtracted) is not None:
        pictures["removed"] = picture(diagnostics.removed, signal.origin.given, subtracted)
    if varied.by_bin:
        pictures["sensitivity"] = picture(diagnostics.sensitivity, varied)
    row = int(np.abs(np.log(analysis.cumulants.times / analysis.typical_time)).argmin())
    content = {"summary": analysis.summary, "analysis": analysis, "pictures": pictures, "row": row}
    files = {
        "cumulants.csv": csv_text(analysis.cumulants.rows()),
        "corrected.csv": csv_text(corrected.cumulants.rows()),
        "summary.json": json_text(analysis.summary),
        "report.html": page.render("analysis.html", title=title, **content),
    }
    if rows := [row for table in analysis.generalised for row in table.rows()]:
        files["generalised.csv"] = csv_text(rows)
    if corrected.fluctuation:
        files["fluctuation.csv"] = csv_text(corrected.fluctuation.rows())
    return files


def one_level_files(found: NoJumps, title: str) -> dict[str, str]:
    pictures, simulated = {}, found.record.source.simulated
    if samples := found.overview:
        pictures["one_level"] = page.picture(diagnostics.one_level, samples, simulated=simulated)
    content = {"summary": found.summary, "analysis": None, "pictures": pictures}
    return {
        "cumulants.csv": _NO_CUMULANTS,
        "corrected.csv": _NO_CUMULANTS,
        "summary.json": json_text(found.summary),
        "report.html": page.render("analysis.html", title=title, **content),
    }
