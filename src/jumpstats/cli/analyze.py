"""jumpstats analyze"""

from jumpstats.app.settings import AnalysisSettings
from jumpstats.cli.shared import (
    Figures,
    Files,
    Force,
    NoReport,
    OutFolder,
    one_or_many,
    wanted_files,
    with_settings,
)
from jumpstats.cli.terminal import (
    print_answer,
    print_corrected,
    print_drive,
    print_ending,
    print_rates,
    print_records,
    print_shots,
    print_thermodynamics,
    print_traps,
    progress_bar,
)
from jumpstats.support.digests import begin_digests


@with_settings(AnalysisSettings)
def analyze(
    files: Files,
    out: OutFolder,
    settings: AnalysisSettings,
    figures: Figures = False,
    no_report: NoReport = False,
    force: Force = False,
) -> None:
    """Turn one record, or many, into cumulants, rates, a verdict and a report.

    \b
    Example:
      jumpstats analyze run7.ptu --out run7
      jumpstats analyze current.csv --channel 1 --bin 200us --times 2ms,20ms --out current
      jumpstats analyze molecules.zip --colours 1,2 --out molecules
    """
    begin_digests(files or [])
    from jumpstats.app.analyze import analyze_file
    from jumpstats.report.outputs import ANALYSIS_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, wanted_files(ANALYSIS_FILES, no_report), files, force)
    with progress_bar():
        result = analyze_file(one_or_many(files), settings)
        written = write_report(result, out, figures=figures, report=not no_report, force=force)
    summary = result.summary
    print_answer(summary)
    if traps := summary.get("traps"):
        print_traps(traps, summary["unit"])
    else:
        print_drive(summary)
        print_rates(summary["rates"], "Mean rates over a period" if "drive" in summary else "Rates")
        print_records(summary)
        print_shots(summary)
        print_corrected(summary)
        print_thermodynamics(summary)
    if summary["rates"]:
        print(f"{summary['events']:,} events (counted jumps), before any correction")
        print(f"Verdict: {summary['verdict']}. {summary['reason']}")
    print_ending(summary, written)
