"""The files of `fit` and `analyze` for many records."""

from jumpstats.app.flags import with_flags
from jumpstats.app.joint import JointFit
from jumpstats.app.pooled import PooledAnalysis
from jumpstats.ensembles.shared_fit import SharedFit
from jumpstats.models.mechanism import Mechanism
from jumpstats.report.charts import counting, records
from jumpstats.report.contents import Contents
from jumpstats.report.dwell_table import dwell_rows
from jumpstats.report.outputs import COLUMNS
from jumpstats.report.scheme import scheme_of, scheme_with_cycles
from jumpstats.report.tables import Tables, as_files, unit_of
from jumpstats.support.files import json_text


def joint_contents(result: JointFit | PooledAnalysis, explorable: bool) -> Contents:
    analysis = result if isinstance(result, PooledAnalysis) else None
    joint = result.fit if isinstance(result, PooledAnalysis) else result
    views, found = joint.winner.views, joint.judgement
    width, unit = records.merged_frames(views), joint.common["unit"]
    names = [(each.name, with_flags(each.left_out)) for each in joint.listed]
    histograms = found.tests[joint.preferred].histograms
    tables: Tables = {"records.csv": joint.records}
    tables["dwell_histograms.csv"] = [row for each in histograms for row in each.rows()]
    charts = [records.records_chart(views, names, width, joint.coloured, unit, explorable)]
    charts.append(records.dwells_chart(histograms, len(joint.fit.labels)))
    if joint.levels is not None:
        charts += records.level_charts(views, joint.levels, width, joint.coloured, unit)
        tables["transitions.csv"] = records.transition_rows(charts[-1])
    if len(views) > 1:
        charts.append(records.own_rates_chart(joint.records, joint.rates))
    if analysis:
        counts = analysis.counts
        tables |= {
            "cumulants.csv": counts.cumulants.rows(),
            "corrected.csv": counts.corrected.cumulants.rows(),
        }
        if rows := [row for table in analysis.generalised for row in table.rows()]:
            tables["generalised.csv"] = rows
        times, order = counts.cumulants.times, counts.cumulants.order
        expected = counts.model.cumulants(times, order) if counts.model else None
        caption = "The cumulants of all records, divided by the window's length."
        charts.append(
            counting.cumulants_chart(
                counts.cumulants, {"model": expected}, counts.corrected.cumulants, caption
            )
        )
    else:
        charts.append(records.profiles_chart(joint.parameters))
    signal = unit_of(joint.fit.members[0].channels[0])
    files = as_files(tables, signal=signal, levels="efficiency" if joint.coloured else signal)
    files["summary.json" if analysis else "fit.json"] = json_text(result.summary)
    dwells = [dwell_rows(view.path, after=f",{view.number}") for view in views]
    files["dwells.csv"] = b"".join([f"{COLUMNS['dwells.csv']},record\n".encode(), *dwells])
    values = {"summary": result.summary, "joint": joint, "analysis": analysis}
    fit, cycles = joint.winner, analysis.thermodynamics if analysis else None
    values["scheme"] = scheme_with_cycles(fit.system, fit.labels, fit.rates, cycles) or scheme_of(
        fit.system, _labels(fit)
    )
    return Contents(
        joint.name, files, [chart for chart in charts if chart.panels], "joint.html", values
    )


def _labels(fit: SharedFit) -> dict[str, str]:
    """A rate that depends on the conditions is shown as its formula."""
    found = {name: str(rate).removesuffix(" (unreliable)") for name, rate in fit.rates.items()}
    if isinstance(kinetics := fit.kinetics, Mechanism):
        for pair, formula in kinetics.formulas.items():
            found.setdefault(fit.system.transition(*pair), formula.text if formula else "balance")
    return found
