"""The two reports of a row of the sample sheet, made as the commands make them."""

from collections.abc import Mapping
from typing import Any

from jumpstats.app.analyze import analyze_file
from jumpstats.app.fit import fit
from jumpstats.app.settings import AnalysisSettings
from jumpstats.report.write import write_report


def report_analysis(file: str, folder: str, cells: Mapping[str, Any], name: str) -> None:
    write_report(analyze_file(file, AnalysisSettings.by_name(cells)), folder, title=name)


def report_fit(file: str, folder: str, cells: Mapping[str, Any], name: str) -> None:
    write_report(fit(file, **cells), folder, title=name)
