"""The files of `jumpstats analyze`."""

from dataclasses import replace

from jumpstats.app.analyze import Analysis, NoJumps
from jumpstats.rates.duration_curves import dwell_curves, waiting_curves
from jumpstats.rates.fit import Fit
from jumpstats.rates.spectrum import Spectrum
from jumpstats.records.kinds import Counts
from jumpstats.report.charts import counting, dynamics
from jumpstats.report.charts.chart import Chart
from jumpstats.report.charts.readout import level_charts, one_level_chart
from jumpstats.report.charts.signal import signal_chart, signal_label
from jumpstats.report.contents import Contents
from jumpstats.report.dwell_table import dwell_table
from jumpstats.report.scheme import scheme_with_cycles
from jumpstats.report.tables import Tables, as_files
from jumpstats.report.trap_tables import trap_contents
from jumpstats.support.files import json_text
from jumpstats.support.units import show_time


def analysis_contents(analysis: Analysis, explorable: bool) -> Contents:
    signal, shots, in_time = analysis.signal, analysis.shots, analysis.rates_in_time
    charts = [signal_chart(signal, explorable=explorable), *level_charts(signal)]
    tables: Tables = {
        "cumulants.csv": analysis.cumulants.rows(),
        "corrected.csv": analysis.corrected.cumulants.rows(),
        "rates_in_time.csv": in_time.rows(),
    }
    charts += [dynamics.rates_in_time_chart(in_time)] if in_time.rates else []
    if shots:
        tables["occupation.csv"] = shots.rows()
        charts.append(dynamics.occupation_chart(shots, {"model": shots}))
    power = ""
    if analysis.stationary:
        _add_durations(analysis, tables, charts)
        power = add_spectrum(analysis.spectrum, analysis.fit, tables, charts)
        _add_counting(analysis, tables, charts)
    of_traps, trap_charts = trap_contents(analysis.fit)
    files, charts = as_files(tables, power=power) | of_traps, charts + trap_charts
    files["dwells.csv"] = dwell_table(signal)
    files["summary.json"] = json_text(analysis.summary)
    values = {"summary": analysis.summary, "analysis": analysis}
    fit = analysis.fit
    values["scheme"] = scheme_with_cycles(
        fit.system, fit.labels, fit.rates, analysis.thermodynamics
    )
    return Contents(signal.source.name, files, charts, "analysis.html", values)


def one_level_contents(found: NoJumps) -> Contents:
    files = as_files({"cumulants.csv": [], "corrected.csv": []})
    files["summary.json"] = json_text(found.summary)
    charts = [one_level_chart(found.overview)] if found.overview else []
    values = {"summary": found.summary, "analysis": None}
    return Contents(found.record.source.name, files, charts, "analysis.html", values)


def add_spectrum(spectrum: Spectrum | None, fit: Fit, tables: Tables, charts: list[Chart]) -> str:
    """Returns the unit of its power."""
    unit = "counts" if isinstance(fit.samples, Counts) else getattr(fit.samples, "unit", "")
    tables["spectrum.csv"] = spectrum.rows() if spectrum else []
    charts += [dynamics.spectrum_chart(spectrum, unit)] if spectrum else []
    return f"{unit or 'signal'}²/Hz"


def _add_durations(analysis: Analysis, tables: Tables, charts: list[Chart]) -> None:
    dwells = dwell_curves(analysis.signal, {"model": analysis.model})
    waits = waiting_curves(analysis.signal, analysis.model.count, {"model": analysis.model})
    captions = {
        "dwell_times": "How long the signal stays in each level. Lines are the fitted model behind "
        "this detector. An excess of short or long dwells points to a hidden state, which "
        "jumpstats fit can test.",
        "waiting_times": "The time from one count to the next.",
    }
    for (name, caption), found in zip(captions.items(), (dwells, waits), strict=True):
        tables[f"{name}.csv"] = rows = [row for each in found for row in each.rows()]
        charts += [dynamics.durations_chart(name, found, caption)] if rows else []


def distribution_rows(analysis: Analysis) -> list[dict[str, object]]:
    measured, t = analysis.distribution, float(analysis.typical_time)
    rows = zip(measured.rows(), analysis.expected_distribution.at(measured.n), strict=True)
    return [{"t": t} | row | {"model": p} for row, p in rows]


def _add_counting(analysis: Analysis, tables: Tables, charts: list[Chart]) -> None:
    measured, expected = analysis.distribution, analysis.expected_distribution
    t, corrected = analysis.typical_time, analysis.corrected
    tables["distribution.csv"] = distribution_rows(analysis)
    charts.append(
        counting.distribution_chart(
            measured, expected, f"The count in windows of t = {show_time(t)}."
        )
    )
    corrects = corrected.method not in ("none", "unavailable")
    curves = {"model": analysis.expected, "ideal detector": analysis.error_free}
    caption = (
        "The cumulants of the count in a window, divided by the window's length. Circles are as "
        "counted, and squares have the detector's errors removed. The lines are the model with one "
        "state per level, with this detector and without it. If the model fits, the circles lie on "
        "the solid line and the squares on the dashed one."
    )
    if corrected.method == "model":
        caption += " Here the squares are computed from the model, so they don't test it."
    chart = counting.cumulants_chart(
        analysis.cumulants, curves, corrected.cumulants if corrects else None
    )
    charts.append(replace(chart, caption=caption))
    if rows := [row for table in analysis.generalised for row in table.rows()]:
        tables["generalised.csv"] = rows
    if corrected.fluctuation:
        tables["fluctuation.csv"] = corrected.fluctuation.rows()
        charts.append(counting.fluctuation_chart(corrected.fluctuation))
    if analysis.sensitivity.by_bin:
        label = signal_label(analysis.fit.signal.samples)
        charts.append(counting.sensitivity_chart(analysis.sensitivity, label))
