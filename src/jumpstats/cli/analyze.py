"""jumpstats analyze"""

from jumpstats.app.settings import AnalysisSettings
from jumpstats.cli.shared import (
    Figures,
    File,
    Force,
    NoReport,
    OutFolder,
    wanted_files,
    with_settings,
)
from jumpstats.cli.terminal import (
    print_corrected,
    print_rates,
    print_shots,
    print_traps,
    print_warnings,
    print_written,
    progress_bar,
)


@with_settings(AnalysisSettings)
def analyze(
    file: File,
    out: OutFolder,
    settings: AnalysisSettings,
    figures: Figures = False,
    no_report: NoReport = False,
    force: Force = False,
) -> None:
    """Turn one record into cumulants, rates, a verdict and a report.

    \b
    Example:
      jumpstats analyze run7.ptu --out run7
      jumpstats analyze current.csv --channel 1 --bin 200us --times 2ms,20ms --out current
    """
    from jumpstats.app.analyze import analyze_file
    from jumpstats.app.provenance import begin_checksums
    from jumpstats.report.outputs import ANALYSIS_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, wanted_files(ANALYSIS_FILES, no_report), file, force)
    with progress_bar():
        begin_checksums([file])
        result = analyze_file(file, settings)
        written = write_report(result, out, figures=figures, report=not no_report, force=force)
    summary = result.summary
    print_warnings(summary["warnings"])
    for row in summary["settings"]:
        print(f"{row['option']:<13}{row['value']} ({row['origin']})")
    print(f"{summary['events']:,} events{' (simulated)' * summary['simulated']}")
    if traps := summary.get("traps"):
        print_traps(traps)
    else:
        print_rates(summary["rates"])
        print_shots(summary)
        print_corrected(summary)
    print(f"Verdict: {summary['verdict']}. {summary['reason']}")
    print_written(written)
