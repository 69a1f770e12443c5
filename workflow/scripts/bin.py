from jumpstats.app.option import yes_or_no
from jumpstats.counting.gaps import bin_with_gaps
from jumpstats.paper.trace import whole_bin
from jumpstats.records import read, write
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located

with logged(snakemake.log[0]), located(snakemake.input.photons):
    photons = read(snakemake.input.photons, **snakemake.params.reading)
    dt = whole_bin(photons, snakemake.wildcards.bin)
    counts = bin_with_gaps(photons, dt, yes_or_no(snakemake.params.keep_gaps))
    write(counts, snakemake.output.counts)
    print(f"{len(counts.values)} bins, with a mean of {counts.values.mean():.4g}.")
    for caution in counts.source.cautions:
        print(caution.message)
