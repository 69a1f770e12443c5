from jumpstats.paper.dot import added_share, read_estimates
from jumpstats.paper.trace import with_noise
from jumpstats.records import read, write
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    dot, deleted = read_estimates(snakemake.input.estimates), float(snakemake.wildcards.deleted)
    noisy = with_noise(read(snakemake.input.trace), dot, deleted, snakemake.params.seed)
    write(noisy, snakemake.output.trace)
    print(f"Added noise of {added_share(deleted):.2g} of a jump in the reference bin.")
