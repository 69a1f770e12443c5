"""`jumpstats analyze`: from a file to cumulants.csv, summary.json and report.html."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.errors import Caution
from jumpstats.files import PathLike, csv_text, json_text
from jumpstats.infer.analysis import Analysis, analyze
from jumpstats.infer.checks.cautions import false_rates
from jumpstats.infer.checks.sensitivity import sensitivity
from jumpstats.infer.estimate import rates_json
from jumpstats.measure.auto.survey import OneLevelError, round_bins
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitize import Digitized, digitize
from jumpstats.measure.statistics import measure_distribution, measure_generalised
from jumpstats.options import DIGITISING, parse_options, pick
from jumpstats.records import Photons, Record, Signal
from jumpstats.report import diagnostics, page, plot
from jumpstats.report.loading import choice, digitising_choices, load
from jumpstats.units import show_time

FORMAT = 1
FILES = ["cumulants.csv", "summary.json", "report.html"]
_HEADER = "t,order,ordinary,factorial,ordinary_err,factorial_err\n"


def analyze_file(
    file: PathLike, out: PathLike, options: Mapping[str, str], name: str | None = None
) -> dict[str, Any]:
    """Returns the summary. `options` are text, as typed."""
    values = parse_options(options)
    page.check_outputs(out, [*FILES, "generalised.csv"], file)
    record, extra = load(file, values), {}
    try:
        signal = digitize(record, **pick(values, (*DIGITISING, "times")))
    except OneLevelError as error:
        table, (summary, content) = _HEADER, _one_level(record, str(error))
    else:
        analysis = analyze(signal, **pick(values, ("count", "times", "order", "windows")))
        if "z" in values:
            extra["generalised.csv"], cautions = _generalised(analysis, values["z"])
            analysis = replace(analysis, warnings=analysis.warnings + cautions)
        table = csv_text(analysis.cumulants.rows())
        summary, content = _summary(analysis, values), _content(analysis)
    summary = {
        "format": FORMAT,
        "kind": record.kind,
        "simulated": record.source.simulated,
    } | summary
    summary["provenance"] = page.provenance("analyze", file, options)
    html = page.render("analysis.html", title=name or Path(file).name, summary=summary, **content)
    page.write_outputs(
        out, dict(zip(FILES, [table, json_text(summary), html], strict=True)) | extra
    )
    return summary


def _summary(analysis: Analysis, values: Mapping[str, Any]) -> dict[str, Any]:
    signal, verdict, measured = analysis.signal, analysis.verdict, analysis.cumulants
    labels, count = signal.labels, analysis.model.count
    counted = [f"{labels[a]} -> {labels[b]}: {count[b, a]}" for a, b in np.argwhere(count.T)]
    first, last = show_time(measured.times.min()), show_time(measured.times.max())
    times = f"{len(measured.times)}, from {first} to {last}"
    counting = [
        (
            "count",
            ", ".join(counted)
            if "count" in values or len(counted) < 4
            else "each step down counts one",
            "default",
        ),
        ("times", times, "chosen: 0.03 to 30 events per window"),
        ("order", str(measured.order), "default"),
        ("windows", analysis.windows, "default"),
    ]
    choices = digitising_choices(signal, values) + [
        choice(key, value, origin, key in values) for key, value, origin in counting
    ]
    digitised: dict[str, Any] = {"thresholds": []}
    if isinstance(signal, Digitized):
        digitised = {
            "thresholds": signal.thresholds,
            "levels": signal.levels.means[signal.by_outcome],
            "noise": signal.levels.noise[signal.by_outcome],
            "confusion": signal.confusion,
        }
    seen, true = analysis.expected, analysis.error_free
    return {
        "bin": signal.dt,
        "duration": signal.duration,
        **digitised,
        "outcomes": labels,
        "events": int(np.abs(analysis.events.sizes).sum()),
        "rates": rates_json(analysis.fit.rates),
        "false_rates": false_rates(analysis.fit),
        "verdict": verdict.name,
        "reason": verdict.reason,
        "significance": verdict.significance,
        "warnings": [asdict(warning) for warning in analysis.warnings],
        "settings": choices,
        "typical_time": analysis.typical_time,
        "times": measured.times,
        "biased": measured.biased,
        "systematic_error": {
            "ordinary": seen.ordinary - true.ordinary,
            "factorial": seen.factorial - true.factorial,
        },
    }


def _content(analysis: Analysis) -> dict[str, Any]:
    signal, model, t = analysis.signal, analysis.model, analysis.typical_time
    picture = partial(page.picture, simulated=signal.source.simulated)
    measured = measure_distribution(signal, t, count=model.count, windows=analysis.windows)
    varied = sensitivity(analysis)
    pictures = {
        "signal": picture(plot.signal, signal),
        "dwells": picture(plot.dwell_times, signal, model),
        "distribution": picture(plot.distribution, measured, model.distribution(t)),
        "cumulants": picture(
            plot.cumulants, analysis.cumulants, analysis.expected, analysis.error_free
        ),
    }
    if isinstance(signal, Digitized):
        pictures["histogram"] = picture(plot.histogram, signal)
    if varied.by_bin:
        pictures["sensitivity"] = picture(diagnostics.sensitivity, varied)
    row = int(np.abs(np.log(analysis.cumulants.times / float(t))).argmin())
    return {"analysis": analysis, "pictures": pictures, "varied_time": varied.t, "row": row}


def _generalised(analysis: Analysis, points: list[float]) -> tuple[str, list[Caution]]:
    measure = partial(measure_generalised, count=analysis.model.count, windows=analysis.windows)
    times, order = analysis.cumulants.times, analysis.cumulants.order
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tables = [measure(analysis.signal, times, z, order) for z in points]
    rows = [
        {
            "z": table.z,
            "t": table.times[i],
            "order": m + 1,
            "value": value,
            "error": table.errors[i, m],
        }
        for table in tables
        for (i, m), value in np.ndenumerate(table.values)
    ]
    return csv_text(rows), [Caution("few-windows", str(warning.message)) for warning in caught]


def _one_level(record: Record, message: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Not switching is a finding, and at the ends of a sweep the usual one."""
    cautions = [*record.source.cautions, Caution("one-level", message)]
    summary: dict[str, Any] = {
        "bin": None,
        "duration": record.duration,
        "thresholds": [],
        "events": 0,
        "rates": {},
        "verdict": "undecided",
        "reason": "The record shows only one level, so there are no jumps to count.",
        "significance": None,
        "warnings": [asdict(caution) for caution in cautions],
        "settings": [],
    }
    pictures = {}
    if not isinstance(record, Signal):
        step = record.resolution if isinstance(record, Photons) else record.dt
        narrowest = max(record.duration / 5000, float(step))
        dt = round_bins(
            Fraction(1) if isinstance(record, Photons) else step, narrowest, 3 * narrowest
        )[0]
        pictures["one_level"] = page.picture(
            diagnostics.one_level, rebin(record, dt), simulated=record.source.simulated
        )
    return summary, {"analysis": None, "pictures": pictures}
