"""The reports of a row of the sample sheet, or of a column, made as the commands make them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jumpstats.app.analyze import analyze_file
from jumpstats.app.fit import fit
from jumpstats.app.settings import AnalysisSettings, SweepSettings
from jumpstats.app.sheet import conditions_in
from jumpstats.records.stacks.hint import HoldsSweep
from jumpstats.report.library import LIBRARY, library
from jumpstats.report.write import contents_of, write_result
from jumpstats.study.table import own_column
from jumpstats.support.errors import InputError
from jumpstats.support.files import write_text
from jumpstats.theory.model import FormulaModel, Model

TO_RESULTS = "../.."  # from results/DATASET/STAGE/
Job = Mapping[str, Any]
"""A dataset's "name", "file", "options" as text, and how it is "writing"."""


def report_analysis(job: Job, folder: str) -> None:
    """A row is a sweep if it names an axis or a law, or if its file holds one."""
    file, cells = job["file"], job["options"]
    if not {"axis", "law"} & cells.keys():
        own = {name: text for name, text in cells.items() if name != "model"}
        try:
            return _write(analyze_file(file, AnalysisSettings.by_name(own)), job, folder)
        except HoldsSweep:
            pass
    if {"traps", "trap"} & cells.keys():
        raise InputError("a sweep is not searched for traps. Leave `traps` and `trap` empty.")
    for name in cells.keys() - {option.name for option in SweepSettings.options().values()}:
        raise InputError(f"a sweep takes no `{name}`. Leave it empty.")
    from jumpstats.app.sweep import sweep

    return _write(sweep(file, **_for_sweep(cells)), job, folder)


def report_fit(job: Job, folder: str) -> None:
    """A column of the user's own that is named after one of the model's conditions gives it."""
    options, model = job["options"], _with_formulas(job["options"])
    if model and (values := conditions_in(job.get("cells", {}), model.mechanism.conditions)):
        options = {**options, "set": values}
    _write(fit(job["file"], **options), job, folder)


def _with_formulas(options: Mapping[str, str]) -> FormulaModel | None:
    model = Model.from_file(options["model"]) if "model" in options else None
    return model if isinstance(model, FormulaModel) else None


def _for_sweep(options: Mapping[str, str]) -> dict[str, Any]:
    """A model of plain rates is there for the fits of single rows."""
    swept = (
        "law" not in options and (model := _with_formulas(options)) and model.mechanism.conditions
    )
    return {name: text for name, text in options.items() if name != "model" or swept}


def report_column(job: Job, folder: str) -> None:
    """The datasets that have a value in one of the sheet's own columns, as a single sweep.

    The job's "name" is the column's title, and it has "files" and their "cells".
    """
    from jumpstats.app.sweep import sweep

    label, values = own_column(job["name"], job["cells"])
    if any(isinstance(value, str) for value in values):
        raise InputError(f"the column '{job['name']}' must hold numbers to be swept.")
    _write(
        sweep(job["files"], axis=label, values=values, **_for_sweep(job["options"])), job, folder
    )


def _write(result: Any, job: Job, folder: str) -> None:
    wanted = {"report": True, "figures": False} | job.get("writing", {})
    contents = contents_of(result, explorable=wanted["report"])
    files = contents.files(job["name"], **wanted, study=TO_RESULTS)
    write_result(result, files, folder, force=True)  # in a study, those names are ours
    if not (
        script := Path(folder).parents[1] / LIBRARY
    ).exists():  # as when only this was asked for
        write_text(script, library())
