"""Self-contained HTML pages, and what every page says about where it comes from."""

import base64
import hashlib
import io
import platform
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure

from jumpstats import __version__, progress
from jumpstats.errors import InputError
from jumpstats.files import PathLike, whole_file
from jumpstats.options import command_line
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


def provenance(command: str, file: PathLike, options: Mapping[str, str]) -> dict[str, Any]:
    progress.report("Taking the checksum")
    with Path(file).open("rb") as stream:
        checksum = hashlib.file_digest(stream, "sha256").hexdigest()
    versions = {"jumpstats": __version__, "python": platform.python_version()}
    return {
        "file": str(file),
        "sha256": checksum,
        "options": dict(options),
        "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba")},
        "command": command_line(command, file, "repeated", options),
    }


def check_outputs(folder: PathLike, names: list[str], file: PathLike) -> None:
    """Fail before the work, not after it."""
    existing = next(
        place for place in [Path(folder), *Path(folder).absolute().parents] if place.exists()
    )
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file, but --out needs a folder. Choose another name.")
    if Path(file).resolve() in [Path(folder, name).resolve() for name in names]:
        raise InputError(f"{file}: the results would replace this input. Choose another --out.")


def write_outputs(folder: PathLike, texts: Mapping[str, str]) -> None:
    """All the files or none of them: an old one is replaced only once every new one is written."""
    with ExitStack() as stack:
        for name, text in texts.items():
            scratch = stack.enter_context(whole_file(Path(folder, name)))
            scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
