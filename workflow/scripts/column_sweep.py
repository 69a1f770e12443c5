from jumpstats.study.jobs import logged
from jumpstats.study.reports import report_column

with logged(snakemake.log[0]):
    report_column(snakemake.params.job, snakemake.output.folder)
    print(f"Swept {len(snakemake.params.job['files'])} datasets.")
