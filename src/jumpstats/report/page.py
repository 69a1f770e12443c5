"""HTML pages that work offline. Plotly's script draws their charts from JSON."""

import base64
import hashlib
import html
import json
import re
import shlex
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from jumpstats.checks.overview import SIGNS
from jumpstats.report.charts.chart import BY_POINT, Chart, Scale, Series, pieces
from jumpstats.report.lead import BALANCE, VERDICTS, has_failed, lead_of, not_available
from jumpstats.report.library import LIBRARY, library
from jumpstats.report.tables import FIXED_LAYOUTS
from jumpstats.support import progress
from jumpstats.support.units import show_time, show_time_with_error, show_with_error

DIGITS = 9  # enough for a microsecond in a quarter of an hour
_SCRIPTS = ("charts.js", "explorer.js", "pages.js")
_FOLDER = Path(__file__).parent / "templates"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def _with_code(message: str) -> Markup:
    """With its commands and flags set off, and with arrows."""
    text = html.escape(message).replace(" -&gt; ", "\N{NBSP}→\N{NBSP}")
    text = re.sub(r" ± (\S+) ", "\N{NBSP}±\N{NBSP}\\1\N{NBSP}", text)
    text = re.sub(
        r"(?<![\w-])--[a-z][a-z-]*(?: (?:off|auto|noise|trace|\d+)\b)?",
        r'<code class="flag">\g<0></code>',
        text,
    )
    return Markup(re.sub("`([^`]*)`", r"<code>\1</code>", text))


def _typeset(text: str) -> Markup:
    """With the indices and the powers of our own formulas, as in C_F,2 or Γ_0^false, in place."""
    text = re.sub(r"(?<=[\w*])_(F,\w|[^\W_]+(?:\+1)?)", r"<sub>\1</sub>", html.escape(text))
    power = r"\^(?:\(((?:[^()]|\([^()]*\))*)\)|(\w+))"
    return Markup(re.sub(power, r"<sup>\1\2</sup>", text))


def _labelled(table: Markup) -> Markup:
    """With the heading of its column in each cell, so that a phone can stack them."""
    heads = [Markup(head).striptags() for head in re.findall(r"<th\b[^>]*>(.*?)</th>", table, re.S)]
    labels = cycle(f'<td data-head="{html.escape(head)}"' for head in heads)
    return Markup(re.sub(r"<td\b", lambda _: next(labels), str(table)))


def _without(command: str, *flags: str) -> str:
    """The command without these flags and their values."""
    words = shlex.split(command)
    pairs = zip(["", *words], words, strict=False)
    return shlex.join(word for before, word in pairs if not {before, word} & set(flags))


_TEMPLATES.filters.update(
    time=show_time,
    with_error=show_with_error,
    time_with_error=show_time_with_error,
    with_code=_with_code,
    typeset=_typeset,
    labelled=_labelled,
    without=_without,
)
_TEMPLATES.globals.update(
    lead_of=lead_of,
    has_failed=has_failed,
    not_available=not_available,
    VERDICTS=VERDICTS,
    BALANCE=BALANCE,
    SIGNS=SIGNS,
    FIXED_LAYOUTS=FIXED_LAYOUTS,
)


def render(template: str, charts: Sequence[Chart], study: str = "", **content: Any) -> str:
    """The page of a `study` loads the library from that relative folder, and links to its index."""
    progress.report("Writing the report")
    shared_script = study and f"{study}/{LIBRARY}"
    own = "".join((_FOLDER / name).read_text("utf-8") for name in _SCRIPTS)
    scripts = [library()] * (bool(charts) and not study) + [own] * bool(charts)
    allowed = [
        f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'"
        for s in scripts
    ]
    data = json.dumps({chart.name: _chart(chart) for chart in charts}, separators=(",", ":"))
    page = _TEMPLATES.get_template(template).render(
        content,
        charts={chart.name: chart for chart in charts},
        chart_data=data.replace("<", "\\u003c"),  # so that no text can end the script
        scripts=scripts,
        study=study,
        shared_script=shared_script,
        allowed_scripts=" ".join(allowed + ["'self' file:"] * bool(shared_script)) or "'none'",
        marked_up=marked_up,
    )
    return page.lstrip()


def packed(values: np.ndarray, dtype: str) -> str:
    """As the bytes of a typed array."""
    return base64.b64encode(np.ascontiguousarray(values, f"<{dtype}").data).decode()


def marked_up(label: str) -> str:
    """In the few tags that Plotly knows. All that is no formula of ours is escaped."""

    def formula(text: str) -> str:
        text = re.sub(r"(?<![\\a-zA-Z{])([a-zA-Z])(?![a-zA-Z])", r"<i>\1</i>", text)
        text = re.sub(r"\\mathrm{(\w+)}", r"\1", text).replace(r"\kappa", "<i>κ</i>")
        return re.sub(r"_{(.*?)}", r"<sub>\1</sub>", text).replace(r"\ln", "ln")

    parts = pieces(label)
    return "".join(formula(p) if is_formula else _escaped(p) for p, is_formula in parts)


def _escaped(text: str) -> str:
    """Plotly would take what lies between two dollar signs for MathJax."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def _chart(chart: Chart) -> dict[str, Any]:
    panels = [
        {"x": _scale(panel.x), "y": _scale(panel.y), "title": marked_up(panel.title)}
        | {"square": panel.square, "series": [_series(series) for series in panel.series]}
        for panel in chart.panels
    ]
    return {
        "panels": panels,
        "columns": chart.columns,
        "height": chart.height,
        "explorer": chart.explorer,
    }


def _scale(scale: Scale) -> dict[str, Any]:
    texts = {"label": marked_up(scale.label), "names": [marked_up(name) for name in scale.names]}
    return vars(scale) | texts | {"limits": scale.limits and _numbers(scale.limits)}


def _series(series: Series) -> dict[str, Any]:
    found = vars(series) | {"label": marked_up(series.label)}
    if series.mark == "map":
        found["upper"], cells = None, np.asarray(series.upper)
        found["cells"] = {
            "dtype": "f4",
            "bdata": packed(cells, "f4"),
            "shape": "{},{}".format(*cells.shape),
        }
    return found | {
        key: _numbers(found[key]) for key in (*BY_POINT, "limits") if found[key] is not None
    }


def _numbers(values: Any) -> list[float | None]:
    """JSON has no NaN."""
    listed = np.asarray(values, dtype=float).ravel().tolist()
    return [float(f"{value:.{DIGITS}g}") if value - value == 0 else None for value in listed]
