from jumpstats.report.library import library
from jumpstats.study.jobs import logged
from jumpstats.study.renewal import renewing, result_of
from jumpstats.support.files import write_text

with logged(snakemake.log[0]), renewing(snakemake.output):
    write_text(result_of(snakemake.output.script), library())
