"""jumpstats analyze"""

from jumpstats.app.settings import AnalysisSettings
from jumpstats.cli.shared import File, Force, OutFolder, with_settings
from jumpstats.cli.terminal import print_corrected, print_rates, print_warnings, progress_bar


@with_settings(AnalysisSettings)
def analyze(file: File, out: OutFolder, settings: AnalysisSettings, force: Force = False) -> None:
    """Turn one record into cumulants, rates, a verdict and a report.

    \b
    Example:
      jumpstats analyze run7.ptu --out run7
      jumpstats analyze current.csv --channel 1 --bin 200us --times 2ms,20ms --out current
    """
    from jumpstats.app.analyze import analyze_file
    from jumpstats.report.outputs import ANALYSIS_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, ANALYSIS_FILES, file, force)
    with progress_bar():
        result = analyze_file(file, settings)
        page = write_report(result, out, force=force)
    summary = result.summary
    print_warnings(summary["warnings"])
    for row in summary["settings"]:
        print(f"{row['option']:<13}{row['value']} ({row['origin']})")
    print(f"{summary['events']:,} events{' (simulated)' * summary['simulated']}")
    print_rates(summary["rates"])
    print_corrected(summary)
    print(f"Verdict: {summary['verdict']}. {summary['reason']}")
    print(f"Report: {page}")
