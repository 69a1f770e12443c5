from jumpstats.study.jobs import logged, run_batch
from jumpstats.study.renewal import result_of
from jumpstats.study.reports import report_analysis, report_fit

with logged(snakemake.log[0]):
    work = report_analysis if snakemake.params.stage == "analysis" else report_fit
    run_batch(work, snakemake.params.datasets, list(map(result_of, snakemake.output)))
