from pathlib import Path

from jumpstats.paper.dot import read_estimates
from jumpstats.paper.stages import apply_threshold
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    folder, dot = Path(snakemake.input.counts).parent, read_estimates(snakemake.input.estimates)
    apply_threshold(folder, dot, float(snakemake.wildcards.deleted), snakemake.params.threshold)
