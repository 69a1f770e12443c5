"""The files of `jumpstats fit`."""

from functools import partial

from jumpstats.app.fit import FitResult
from jumpstats.files import json_text
from jumpstats.infer.all_estimates import METHODS
from jumpstats.report import diagnostics, page, plot


def fit_files(result: FitResult, title: str) -> dict[str, str]:
    signal, adequacy = result.fit.signal, result.adequacy
    picture = partial(page.picture, simulated=signal.source.simulated)
    pictures = {
        "estimates": picture(diagnostics.estimates, result.estimates),
        "dwells": picture(plot.dwell_times, adequacy.signal, adequacy.model),
        "cumulants": picture(plot.cumulants, adequacy.measured, adequacy.expected),
    }
    if signal.mixture:
        pictures["histogram"] = picture(plot.histogram, signal)
    content = {"methods": result.estimates, "names": METHODS, "pictures": pictures}
    html = page.render("fit.html", title=title, summary=result.summary, **content)
    return {"fit.json": json_text(result.summary), "report.html": html}
