"""The script that draws the plots of a page."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jumpstats.support.errors import InputError

LIBRARY = "plotly.min.js"


@cache
def library() -> str:
    """Read out of Plotly's Python package, which takes too long to import."""
    spec = find_spec("plotly")
    path = Path(spec.origin).parent / "package_data" / LIBRARY if spec and spec.origin else None
    if not (path and path.is_file()):
        raise InputError("a report needs Plotly. Run 'pip install plotly', or give --no-report.")
    return path.read_text("utf-8")
