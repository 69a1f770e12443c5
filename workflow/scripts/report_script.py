from jumpstats.files import write_text
from jumpstats.report.library import library
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    write_text(snakemake.output.script, library())
