from jumpstats.study.jobs import logged
from jumpstats.study.table import failures
from jumpstats.support.errors import InputError

with logged(snakemake.log[0]):
    datasets = snakemake.params.datasets
    if causes := [cause for d in datasets for cause in failures(d["name"], d["folders"])]:
        raise InputError("\n  ".join(["these datasets failed; all others were analysed.", *causes]))
    print(f"All {len(datasets)} datasets were analysed.")
