from jumpstats.counting.deletion import delete
from jumpstats.records import read, write
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located

with logged(snakemake.log[0]), located(snakemake.input.photons):
    photons = read(snakemake.input.photons, **snakemake.params.reading)
    fraction = float(snakemake.wildcards.deleted)
    write(delete(photons, fraction, seed=snakemake.params.seed), snakemake.output.photons)
    print(f"Deleted each photon with probability {fraction:g}.")
