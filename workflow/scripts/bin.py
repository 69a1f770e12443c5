from jumpstats.errors import located
from jumpstats.measure.binning import rebin
from jumpstats.measure.gaps import mark_gaps
from jumpstats.options import yes_or_no
from jumpstats.records import read, write
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]), located(snakemake.input.photons):
    photons = read(snakemake.input.photons, **snakemake.params.reading)
    counts = rebin(photons, snakemake.wildcards.bin)
    if not yes_or_no(snakemake.params.keep_gaps):
        counts = mark_gaps(counts)
    write(counts, snakemake.output.counts)
    print(f"{counts.values.sum()} photons in {len(counts.values)} bins.")
    for caution in counts.source.cautions:
        print(caution.message)
