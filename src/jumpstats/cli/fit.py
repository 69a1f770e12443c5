"""jumpstats fit"""

from jumpstats.app.settings import FitSettings
from jumpstats.cli.shared import File, Force, OutFolder, with_settings
from jumpstats.cli.terminal import print_rates, print_warnings, progress_bar


@with_settings(FitSettings)
def fit(file: File, out: OutFolder, settings: FitSettings, force: Force = False) -> None:
    """Fit the rates of a model to a record, and look for a hidden state.

    \b
    Example:
      jumpstats fit run7.ptu --out fit7
      jumpstats fit run7.ptu --model spin.yaml --fix "down -> up" --out fit7
    """
    from jumpstats.app.fit import fit as fit_file
    from jumpstats.report.outputs import FIT_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, FIT_FILES, file, force)
    with progress_bar():
        result = fit_file(file, **settings.given())
        page = write_report(result, out, force=force)
    summary = result.summary
    print_warnings(summary["warnings"])
    print(f"Rates from the {summary['method']}{' (simulated data)' * summary['simulated']}:")
    print_rates(summary["rates"])
    print(f"Preferred model: {summary['preferred']} ({summary['comparison'][0]['states']} states)")
    print(f"Report: {page}")
