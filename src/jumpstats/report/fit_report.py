"""The files of `jumpstats fit`. The best model leads, and one that lost to it is dashed."""

from jumpstats.app.fit import FitResult
from jumpstats.rates.all_estimates import METHODS
from jumpstats.rates.duration_curves import dwell_curves
from jumpstats.rates.rates_in_time import rates_in_time
from jumpstats.rates.shots import shots_of
from jumpstats.rates.spectrum import spectrum_of
from jumpstats.report.analysis_report import add_spectrum
from jumpstats.report.charts import counting, dynamics
from jumpstats.report.charts.readout import level_charts
from jumpstats.report.charts.signal import signal_chart
from jumpstats.report.contents import Contents
from jumpstats.report.dwell_table import dwell_table
from jumpstats.report.palette import plain
from jumpstats.report.tables import Tables, as_files
from jumpstats.report.trap_tables import trap_contents
from jumpstats.support.files import json_text


def fit_contents(result: FitResult, explorable: bool) -> Contents:
    signal, power = result.fit.signal, ""
    winner = result.winner if result.fit.reliable else result.fit  # or no comparison counts
    fits = {"model": winner}
    if winner is not result.fit:
        asked = next(name for name, fit in result.comparison.items() if fit is result.fit)
        fits = {result.preferred: winner, asked + " (rejected)" * result.rejected: result.fit}
    charts = [signal_chart(signal, explorable=explorable), *level_charts(signal)]
    charts += [] if result.traps else [dynamics.methods_chart(result.estimates)]
    tables: Tables = {}
    if result.drift.found and (in_time := rates_in_time(result.fit)).rates:
        tables["rates_in_time.csv"] = in_time.rows()
        charts.append(dynamics.rates_in_time_chart(in_time))
    if shots := {name: found for name, fit in fits.items() if (found := shots_of(fit))}:
        leading = next(iter(shots.values()))
        tables["occupation.csv"] = leading.rows()
        charts.append(dynamics.occupation_chart(leading, shots))
    if adequacy := result.adequacy:
        models = {name: fit.independent.model() for name, fit in fits.items()}
        dwells, measured = dwell_curves(adequacy.signal, models), adequacy.measured
        tables["dwell_times.csv"] = [row for each in dwells for row in each.rows()]
        caption = "Dwell times as digitised. Lines are the models behind the fitted detector."
        charts.append(dynamics.durations_chart("dwell_times", dwells, caption))
        curves = {
            plain(name): m.cumulants(measured.times, measured.order) for name, m in models.items()
        }
        charts.append(
            counting.cumulants_chart(measured, curves, caption="Cumulants per time, as counted.")
        )
        power = add_spectrum(spectrum_of(winner), winner, tables, charts)
    of_traps, trap_charts = trap_contents(result.fit)
    files, charts = as_files(tables, power=power) | of_traps, charts + trap_charts
    files["dwells.csv"], files["fit.json"] = dwell_table(signal), json_text(result.summary)
    values = {"summary": result.summary, "result": result, "winner": winner, "names": METHODS}
    return Contents(signal.source.name, files, charts, "fit.html", values)
