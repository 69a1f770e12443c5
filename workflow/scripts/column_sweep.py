from jumpstats.study.jobs import logged, run_batch
from jumpstats.study.renewal import result_of
from jumpstats.study.reports import report_column

with logged(snakemake.log[0]):
    run_batch(report_column, [snakemake.params.job], [result_of(snakemake.output.folder)])
