from jumpstats.infer.calibration import calibrate
from jumpstats.paper.results import save
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    rows = calibrate(snakemake.wildcards.case, snakemake.params.repeats, snakemake.params.seed)
    save(snakemake.output.rows, {"rows": rows})
    print(f"Repeated the experiment {snakemake.params.repeats} times.")
