"""The files of `analyze` and `fit` for a driven record."""

from jumpstats.app.driven_analysis import DrivenAnalysis
from jumpstats.app.driven_fit import DrivenFitResult
from jumpstats.rates.duration_curves import dwell_curves, waiting_curves
from jumpstats.report.analysis_report import distribution_rows
from jumpstats.report.charts import counting, dynamics
from jumpstats.report.charts.drive import per_period_chart, rates_in_phase_chart
from jumpstats.report.charts.readout import level_charts
from jumpstats.report.charts.signal import signal_chart
from jumpstats.report.contents import Contents
from jumpstats.report.dwell_table import dwell_table
from jumpstats.report.scheme import scheme_with_cycles
from jumpstats.report.tables import Tables, as_files
from jumpstats.support.files import json_text


def driven_contents(result: DrivenAnalysis | DrivenFitResult, explorable: bool) -> Contents:
    analysis = result if isinstance(result, DrivenAnalysis) else None
    fit, drive, periods = result.fit, result.drive, result.record.periods
    signal = analysis.signal if analysis else fit.signal
    charts = [signal_chart(signal, explorable=explorable), *level_charts(signal)]
    charts.append(rates_in_phase_chart(fit, drive))
    tables: Tables = {"rates_in_phase.csv": drive.rates.rows(), "spectrum.csv": []}
    tables["dwell_times.csv"] = [row for each in dwell_curves(signal, {}) for row in each.rows()]
    if measured := drive.distribution:
        expected = periods.model.distribution(periods.dt)
        rows = zip(measured.rows(), expected.at(measured.n), strict=True)
        tables["per_period.csv"] = [row | {"model": p} for row, p in rows]
        charts.append(per_period_chart(measured, expected))
    if analysis:
        corrected, in_time = analysis.corrected.cumulants, analysis.rates_in_time
        tables |= {"cumulants.csv": analysis.cumulants.rows(), "corrected.csv": corrected.rows()}
        waits = waiting_curves(signal, analysis.model.count, {})
        tables["waiting_times.csv"] = [row for each in waits for row in each.rows()]
        tables["rates_in_time.csv"] = in_time.rows()
        tables["distribution.csv"] = distribution_rows(analysis)
        if generalised := [row for table in analysis.generalised for row in table.rows()]:
            tables["generalised.csv"] = generalised
        caption = (
            "Cumulants per time. Squares are those of whole periods with the detector taken out. "
            "The lines are the fitted model's."
        )
        curves = {"model": analysis.expected, "ideal detector": analysis.error_free}
        charts.append(counting.cumulants_chart(analysis.cumulants, curves, corrected, caption))
        charts += [dynamics.rates_in_time_chart(in_time, tested=False)] * bool(
            in_time.rates and result.record.drift.found
        )
    files = as_files(tables) | {"dwells.csv": dwell_table(signal)}
    files["summary.json" if analysis else "fit.json"] = json_text(result.summary)
    thermodynamics = analysis.thermodynamics if analysis else None
    values = {"summary": result.summary, "result": result, "analysis": analysis}
    values["scheme"] = scheme_with_cycles(fit.system, fit.labels, fit.rates, thermodynamics)
    return Contents(signal.source.name, files, charts, "driven.html", values)
