"""jumpstats fit"""

from jumpstats.app.settings import FitSettings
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
    print_rates,
    print_shots,
    print_traps,
    print_warnings,
    print_wiring,
    print_written,
    progress_bar,
)


@with_settings(FitSettings)
def fit(
    file: File,
    out: OutFolder,
    settings: FitSettings,
    figures: Figures = False,
    no_report: NoReport = False,
    force: Force = False,
) -> None:
    """Fit the rates of a model to a record, and look for a hidden state.

    \b
    Example:
      jumpstats fit run7.ptu --out fit7
      jumpstats fit run7.ptu --model spin.yaml --fix "down -> up" --out fit7
    """
    from jumpstats.app.fit import fit as fit_file
    from jumpstats.app.provenance import begin_checksums
    from jumpstats.report.outputs import FIT_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, wanted_files(FIT_FILES, no_report), file, force)
    with progress_bar():
        begin_checksums([file])
        result = fit_file(file, **settings.given())
        written = write_report(result, out, figures=figures, report=not no_report, force=force)
    summary = result.summary
    print_warnings(summary["warnings"])
    best, simulated = summary["comparison"][0], " (simulated data)" * summary["simulated"]
    print(f"Preferred model: {summary['preferred']} ({best['states']} states){simulated}")
    if traps := summary.get("traps"):
        print_traps(traps)
    elif best["fitted"]:
        print(f"Rates from the {summary['method']}:")
        print_rates(summary["rates"])
    else:
        print_rates(best["rates"])
    if wiring := summary.get("wiring"):
        print_wiring(wiring)
    if not best["fitted"]:
        which = "rejected model" if summary["rejected"] else "model that was asked for"
        print(f"Rates of the {which} from the {summary['method']}:")
        print_rates(summary["rates"])
    print_shots(summary)
    print_written(written)
