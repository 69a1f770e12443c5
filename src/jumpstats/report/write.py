"""From a result to the folder that its command writes."""

from pathlib import Path
from typing import TYPE_CHECKING

from jumpstats.app.analyze import Analysis, NoJumps
from jumpstats.report.analysis_report import analysis_contents, one_level_contents
from jumpstats.report.contents import Contents
from jumpstats.report.outputs import RESULT_FILES, check_outputs, write_outputs
from jumpstats.support.files import PathLike

if TYPE_CHECKING:
    from jumpstats.app.fit import FitResult
    from jumpstats.app.joint import JointFit
    from jumpstats.app.pooled import PooledAnalysis
    from jumpstats.app.sweep import Sweep

    Result = Analysis | PooledAnalysis | FitResult | JointFit | Sweep | NoJumps


def write_report(
    result: "Result",
    out: PathLike,
    *,
    title: str | None = None,
    figures: bool = False,
    report: bool = True,
    force: bool = False,
) -> Path:
    """Write the report and the tables of a result, as its command does with --out.

    Parameters
    ----------
    result : Analysis, PooledAnalysis, FitResult, JointFit or Sweep
        From `analyze`, `fit` or `sweep`.
    out : path
        The folder. It is made if need be, and gets all the files or none. They take the place of
        all that an earlier one of these commands wrote there.
    title : str, optional
        The heading of the page. By default it is the name of the record's file.
    figures : bool
        Whether to write each plot as a PDF too.
    report : bool
        Whether to write the page. Without it there are only the numbers.
    force : bool
        Whether to replace files that jumpstats didn't write.

    Returns
    -------
    Path
        Of report.html, or of the folder if there is no page.

    Examples
    --------
    >>> js.write_report(js.analyze(trace), "run7").name
    'report.html'
    """
    files = contents_of(result, report).files(title, report=report, figures=figures)
    return write_result(result, files, out, force)


def contents_of(result: "Result", explorable: bool) -> Contents:
    if getattr(result, "drive", None):
        from jumpstats.report.driven_report import driven_contents

        return driven_contents(result, explorable)  # type: ignore[arg-type]
    if isinstance(result, Analysis):
        return analysis_contents(result, explorable)
    if isinstance(result, NoJumps):
        return one_level_contents(result)
    # Each command imports only what it needs.
    from jumpstats.app.fit import FitResult
    from jumpstats.report.fit_report import fit_contents

    if isinstance(result, FitResult):
        return fit_contents(result, explorable)
    from jumpstats.app.sweep import Sweep
    from jumpstats.report.sweep_report import sweep_contents

    if isinstance(result, Sweep):
        return sweep_contents(result, explorable)
    from jumpstats.report.joint_report import joint_contents

    return joint_contents(result, explorable)


def write_result(
    result: "Result",
    files: dict[str, str | bytes],
    out: PathLike,
    force: bool,
) -> Path:
    origin = result.summary["provenance"]
    inputs = list(origin.get("files", [origin["file"]]))
    check_outputs(out, files, inputs, force)
    write_outputs(out, files, Path(out), inputs, outdated=RESULT_FILES)
    return Path(out, "report.html" if "report.html" in files else "")
