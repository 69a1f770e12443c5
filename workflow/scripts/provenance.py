from jumpstats.study.jobs import logged
from jumpstats.study.provenance import provenance
from jumpstats.study.renewal import renewing, result_of
from jumpstats.support.files import write_versioned

with logged(snakemake.log[0]), renewing(snakemake.output):
    params = snakemake.params
    record = provenance(params.config, params.code, params.inputs, [*params.outputs, *params.sweep])
    write_versioned(result_of(snakemake.output.record), record)
    print(f"Recorded {len(record['inputs'])} inputs and {len(record['outputs'])} outputs.")
