from jumpstats.app.option import yes_or_no
from jumpstats.errors import located
from jumpstats.measure.gaps import bin_with_gaps
from jumpstats.records import read, write
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]), located(snakemake.input.photons):
    photons = read(snakemake.input.photons, **snakemake.params.reading)
    counts = bin_with_gaps(photons, snakemake.wildcards.bin, yes_or_no(snakemake.params.keep_gaps))
    write(counts, snakemake.output.counts)
    print(f"{counts.values.sum()} photons in {len(counts.values)} bins.")
    for caution in counts.source.cautions:
        print(caution.message)
