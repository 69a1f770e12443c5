from jumpstats.app.prepare import prepare
from jumpstats.app.settings import Settings
from jumpstats.rates.all_estimates import all_estimates
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.study.jobs import logged
from jumpstats.support.files import write_csv

with logged(snakemake.log[0]):
    signal = prepare(snakemake.input.photons, Settings(levels=2, **snakemake.params.reading))
    fit = fit_rates(signal)
    rows = [
        {"deleted": float(snakemake.wildcards.deleted), "method": method, "transition": transition}
        | {"value": rate.value, "error": rate.error}
        | {"bin": fit.bin if method == "likelihood" else signal.dt}
        for method, rates in all_estimates(fit).items()
        for transition, rate in rates.items()
    ]
    write_csv(snakemake.output.rates, rows, digits=6)
    print(*(f"{transition}: {rate}" for transition, rate in fit.rates.items()), sep="\n")
