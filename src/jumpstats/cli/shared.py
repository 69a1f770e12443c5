"""The arguments that several commands take, and the flags that come from the settings."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from jumpstats.app.flags import flag
from jumpstats.app.option import Form, assignments
from jumpstats.app.settings import OPTIONS, Reading
from jumpstats.support.errors import located


def option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Text = str | None
File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="PTU, HDF5, qutools, Swabian, NPY, NPZ, MATLAB, TDMS, netCDF, ABF, QuB, SCN, XLSX, "
        "QCoDeS, text or raw tags.",
    ),
]
_MANY = (
    "A record in any format that `info` reads; or many of one system, as files, a folder or a ZIP."
)
Files = Annotated[list[str] | None, typer.Argument(metavar="FILE…", help=_MANY)]
ModelFile = Annotated[str, typer.Argument(metavar="MODEL", help="A model file (YAML).")]
OutFolder = Annotated[str, option("--out", "DIR", "The folder for the results.")]
Figures = Annotated[bool, typer.Option("--figures", help="Also write each plot as a PDF.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the numbers, and no page.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that jumpstats didn't write.")]


def declared_flag(argument: str) -> Any:
    """Typer's description of one of the settings."""
    declared = OPTIONS[argument]
    text = declared.help + " Repeatable." * (declared.form is Form.REPEATED)
    flags = [flag(argument), *[f"--{declared.alias}"] * bool(declared.alias)]
    return typer.Option(*flags, metavar=declared.metavar or None, help=text)


Set = Annotated[list[str] | None, declared_flag("set")]


def values_of(assigned: list[str] | None) -> dict[str, Any]:
    with located("--set"):
        return assignments(assigned or [])


def one_or_many(files: list[str] | None) -> str | list[str] | None:
    return files[0] if files and len(files) == 1 else files or None


def with_settings(kind: type[Reading]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each field of `kind`, and pass them to it as `settings`."""
    types = {Form.SWITCH: bool, Form.REPEATED: list[str] | None}
    flags = [
        inspect.Parameter(
            argument,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if declared.form is Form.SWITCH else None,
            annotation=Annotated[types.get(declared.form, Text), declared_flag(argument)],
        )
        for argument, declared in kind.options().items()
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def call(**values: Any) -> None:
            typed = {argument: values.pop(argument) for argument in kind.options()}
            given = {argument: text for argument, text in typed.items() if text not in (None, [])}
            command(settings=kind(**given), **values)

        own = inspect.signature(command).parameters.values()
        parameters = [*(p for p in own if p.name != "settings"), *flags]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {p.name: p.annotation for p in parameters}
        return call

    return decorate


def wanted_files(names: list[str], no_report: bool) -> list[str]:
    """Those of a command's files that it will write."""
    return [name for name in names if not (no_report and name == "report.html")]
