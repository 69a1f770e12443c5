"""From a result to the folder that its command writes."""

from pathlib import Path

from jumpstats.app.analyze import Analysis, NoJumps
from jumpstats.app.fit import FitResult
from jumpstats.files import PathLike
from jumpstats.report.analysis_report import analysis_files, one_level_files
from jumpstats.report.fit_report import fit_files
from jumpstats.report.outputs import RESULT_FILES, check_outputs, write_outputs


def write_report(
    result: Analysis | FitResult | NoJumps,
    out: PathLike,
    *,
    title: str | None = None,
    force: bool = False,
) -> Path:
    """Write the report and the tables of a result, as its command does with --out.

    Parameters
    ----------
    result : Analysis or FitResult
        From `analyze` or `fit`.
    out : path
        The folder. It is made if need be, and gets all the files or none. They take the place of
        all that an earlier `analyze` or `fit` wrote there.
    title : str, optional
        The heading of the page. By default it is the name of the record's file.
    force : bool
        Whether to replace files that jumpstats didn't write.

    Returns
    -------
    Path
        Of report.html.

    Examples
    --------
    >>> js.write_report(js.analyze(trace), "run7").name
    'report.html'
    """
    if isinstance(result, FitResult):
        files = fit_files(result, title or result.fit.signal.source.name)
    elif isinstance(result, Analysis):
        files = analysis_files(result, title or result.signal.source.name)
    else:
        files = one_level_files(result, title or result.record.source.name)
    check_outputs(out, files, result.file, force)
    write_outputs(out, files, result.file, outdated=RESULT_FILES)
    return Path(out, "report.html")
