from jumpstats.report.library import library
from jumpstats.study.jobs import logged
from jumpstats.support.files import write_text

with logged(snakemake.log[0]):
    write_text(snakemake.output.script, library())
