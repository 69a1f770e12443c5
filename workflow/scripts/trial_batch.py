from jumpstats.files import write_versioned
from jumpstats.infer.trial import record_seeds, run_trial
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    kind, first = snakemake.wildcards.set, int(snakemake.wildcards.first)
    seeds = record_seeds(kind, snakemake.params.seed, snakemake.params.last)[first:]
    write_versioned(snakemake.output.rows, {"rows": run_trial(kind, seeds)})
    print(f"Analysed {len(seeds)} records.")
