from jumpstats.study.jobs import logged
from jumpstats.support.files import write_versioned
from jumpstats.validation.trial import record_seeds, run_trial

with logged(snakemake.log[0]):
    kind, first = snakemake.wildcards.set, int(snakemake.wildcards.first)
    seeds = record_seeds(kind, snakemake.params.seed, snakemake.params.last)[first:]
    write_versioned(snakemake.output.rows, {"rows": run_trial(kind, seeds)})
    print(f"Analysed {len(seeds)} records.")
