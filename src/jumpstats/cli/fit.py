"""jumpstats fit"""

from jumpstats.app.settings import FitSettings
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
    print_traps,
    print_wiring,
    progress_bar,
)
from jumpstats.support.digests import begin_digests


@with_settings(FitSettings)
def fit(
    files: Files = None,
    *,
    out: OutFolder,
    settings: FitSettings,
    figures: Figures = False,
    no_report: NoReport = False,
    force: Force = False,
) -> None:
    """Fit one model to a record, or to many, and look for a hidden state.

    \b
    Example:
      jumpstats fit run7.ptu --out fit7
      jumpstats fit run7.ptu --model spin.yaml --fix "down -> up" --out fit7
      jumpstats fit --sheet patches.csv --model mechanism.yaml --out mechanism
    """
    begin_digests(files or [])
    from jumpstats.app.fit import FitResult
    from jumpstats.app.fit import fit as fit_file
    from jumpstats.report.outputs import FIT_FILES, check_outputs
    from jumpstats.report.write import write_report

    check_outputs(out, wanted_files(FIT_FILES, no_report), files, force)
    with progress_bar():
        result = fit_file(one_or_many(files), **settings.given())
        written = write_report(result, out, figures=figures, report=not no_report, force=force)
    summary = result.summary
    best, reliable = summary["comparison"][0], result.fit.reliable
    beaten = reliable and not best["fitted"]
    print_answer(summary)
    if traps := summary.get("traps"):
        print_traps(traps, summary["unit"])
    elif "drive" in summary or not (beaten or isinstance(result, FitResult)):
        print_drive(summary)
        print(f"Parameters (rates in Hz), with ln L = {summary['log_likelihood']:.2f}:")
        for name, estimate in result.parameters.items():  # type: ignore[union-attr]
            print(f"  {name}: {estimate}")
    elif beaten:
        print_rates(best["rates"], "Its rates")
    else:
        print_rates(summary["rates"], f"Rates from the {summary['method']}")
    print_records(summary)
    if reliable and (wiring := summary.get("wiring")):
        print_wiring(wiring)
    if "drive" in summary:
        print_corrected(summary)
    elif beaten:
        which = "rejected" if summary["rejected"] else "first"
        print_rates(summary["rates"], f"Rates of the {which} model, from the {summary['method']}")
    print_shots(summary)
    if reliable:
        print(f"Preferred model: {summary['preferred']} ({best['states']} states)")
    print_ending(summary, written)
