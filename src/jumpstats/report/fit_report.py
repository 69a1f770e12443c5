"""`jumpstats fit`: from a file to fit.json and report.html."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from jumpstats.errors import Caution, InputError
from jumpstats.files import PathLike, json_text
from jumpstats.infer.all_estimates import METHODS, all_estimates
from jumpstats.infer.checks.adequacy import Adequacy, compare_models
from jumpstats.infer.checks.cautions import record_cautions
from jumpstats.infer.checks.drift import find_drift
from jumpstats.infer.estimate import rates_json
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.infer.likelihood_rates import fit_rates
from jumpstats.measure.digitize import Digitized, digitize
from jumpstats.options import DIGITISING, parse_options, pick
from jumpstats.records import Signal
from jumpstats.report import diagnostics, page, plot
from jumpstats.report.loading import digitising_choices, load
from jumpstats.theory.model import Model

FORMAT = 1
FILES = ["fit.json", "report.html"]
DECISIVE = 6  # a difference in BIC, or odds of 20 to 1


def fit_file(
    file: PathLike, out: PathLike, options: Mapping[str, str], name: str | None = None
) -> dict[str, Any]:
    """Returns the content of fit.json. `options` are text, as typed."""
    values = parse_options(options)
    page.check_outputs(out, FILES, file)
    method = values.get("method", "likelihood")
    if method not in ("likelihood", "cumulants"):
        raise InputError(f"method: choose likelihood or cumulants, not '{method}'.")
    model = Model.from_file(values["model"]) if "model" in values else None
    others = {path: Model.from_file(path) for path in values.get("compare", [])}
    record, digitising = load(file, values), pick(values, DIGITISING)
    if model and not isinstance(record, Signal):
        digitising.setdefault("levels", model.system.n_outcomes)
    signal = digitize(record, **digitising)
    fit = fit_rates(
        signal,
        model,
        fixed=values.get("fix", ()),
        tied=values.get("tie", ()),
        bin=values.get("bin"),
    )
    methods, adequacy = all_estimates(fit), Adequacy.of(fit)
    own = values.get("model", "as asked for")
    comparison = _comparison(fit, own, compare_models(fit, others))
    cautions = list(record_cautions(fit, find_drift(signal)))
    failures = _failures(fit, adequacy, comparison)
    if failures:
        message = f"The model fails to describe the data: {'; '.join(failures)}."
        cautions.insert(0, Caution("bad-fit", f"{message} Its rates are averages at best."))
    summary = {
        "format": FORMAT,
        "log_likelihood": fit.log_likelihood,
        "method": method,
        "rates": rates_json(methods[method]),
        "bin": fit.bin,
        "duration": signal.duration,
        "simulated": record.source.simulated,
        "readout": fit.readout,
        "estimates": {m: rates_json(rates) for m, rates in methods.items()},
        "describes_data": not failures,
        "p_value": adequacy.p_value,
        "preferred": comparison[0]["model"],
        "comparison": comparison,
        "warnings": [asdict(caution) for caution in cautions],
        "settings": digitising_choices(signal, values),
        "provenance": page.provenance("fit", file, options),
    }
    picture = partial(page.picture, simulated=record.source.simulated)
    expected = adequacy.model.cumulants(adequacy.measured.times, adequacy.measured.order)
    pictures = {
        "estimates": picture(diagnostics.estimates, methods),
        "dwells": picture(plot.dwell_times, signal, adequacy.model),
        "cumulants": picture(plot.cumulants, adequacy.measured, expected),
    }
    if isinstance(signal, Digitized):
        pictures["histogram"] = picture(plot.histogram, signal)
    content = {"summary": summary, "methods": methods, "names": METHODS, "pictures": pictures}
    html = page.render("fit.html", title=name or Path(file).name, **content)
    page.write_outputs(out, dict(zip(FILES, [json_text(summary), html], strict=True)))
    return summary


def _comparison(fit: Fit, own: str, fits: dict[str, Fit]) -> list[dict[str, Any]]:
    """The best first. The model asked for keeps that place unless another is decisively better."""
    if fit not in fits.values():
        fits = {own: fit} | fits
    ranked = sorted(fits.items(), key=lambda item: item[1].bic - DECISIVE * (item[1] is fit))
    return [
        {
            "model": name,
            "fitted": other is fit,
            "states": len(other.system.names),
            "parameters": len(other.x),
            "log_likelihood": other.log_likelihood,
            "bic": other.bic,
        }
        | ({"rates": rates_json(other.rates)} if other is ranked[0][1] else {})
        for name, other in ranked
    ]


def _failures(fit: Fit, adequacy: Adequacy, comparison: list[dict[str, Any]]) -> list[str]:
    failures, best = [], comparison[0]
    if not adequacy.describes_data:
        failures.append(f"the factorial cumulant of {adequacy.worst}")
    if (
        best["log_likelihood"] > fit.log_likelihood
        and not best["fitted"]
        and best["parameters"] >= len(fit.x)
    ):
        failures.append(f"'{best['model']}' does better, by {fit.bic - best['bic']:.0f} in BIC")
    return failures
