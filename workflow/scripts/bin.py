from pathlib import Path

from jumpstats.app.option import yes_or_no
from jumpstats.paper.stages import bin_record
from jumpstats.records import read
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located

with logged(snakemake.log[0]), located(snakemake.input.photons):
    photons = read(snakemake.input.photons, **snakemake.params.reading)
    folder, keep_gaps = Path(snakemake.output.counts).parent, yes_or_no(snakemake.params.keep_gaps)
    bin_record(folder, photons, snakemake.wildcards.bin, keep_gaps)
