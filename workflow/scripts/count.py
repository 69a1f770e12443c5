from pathlib import Path

from jumpstats.paper.dot import read_estimates
from jumpstats.paper.stages import count_events
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located

with logged(snakemake.log[0]), located(snakemake.input.signal):
    folder, dot = Path(snakemake.input.signal).parent, read_estimates(snakemake.input.estimates)
    count_events(folder, dot, snakemake.params.counting)
