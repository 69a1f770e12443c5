"""Self-contained HTML pages."""

import base64
import io
from collections.abc import Callable
from typing import Any

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure

from jumpstats import progress
from jumpstats.report import style
from jumpstats.units import show_rate, show_time, show_with_error

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("jumpstats.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"time": show_time, "rate": show_rate, "with_error": show_with_error}


def render(template: str, **content: Any) -> str:
    return _TEMPLATES.get_template(template).render(content)


def picture(draw: Callable[..., Figure], *arguments: Any, simulated: bool) -> str:
    """A plot as a data address."""
    progress.report("Drawing the report")
    with mpl.rc_context(style.STYLE | {"axes.formatter.use_mathtext": False}):
        figure, png = draw(*arguments, figure=Figure()), io.BytesIO()
        if simulated:
            figure.text(0.005, 0.005, "simulated", va="bottom", color=style.GREY, size=6)
        figure.savefig(png, format="png", dpi=160, pil_kwargs={"compress_level": 3})
    return f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
