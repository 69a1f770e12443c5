from pathlib import Path

from jumpstats.paper.dot import read_estimates
from jumpstats.paper.stages import evaluate_models
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    evaluate_models(
        Path(snakemake.input.measured).parent, read_estimates(snakemake.input.estimates)
    )
