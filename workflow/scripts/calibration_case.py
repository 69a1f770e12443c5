from jumpstats.study.jobs import logged
from jumpstats.support.files import write_versioned
from jumpstats.validation.calibration import calibrate

with logged(snakemake.log[0]):
    rows = calibrate(snakemake.wildcards.case, snakemake.params.repeats, snakemake.params.seed)
    write_versioned(snakemake.output.rows, {"rows": rows})
    print(f"Repeated the experiment {snakemake.params.repeats} times.")
