from dataclasses import asdict, replace

from jumpstats.app.prepare import prepare
from jumpstats.app.settings import Settings
from jumpstats.errors import located
from jumpstats.files import write_versioned
from jumpstats.paper.dot_estimate import estimate_dot
from jumpstats.records import read
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]), located(snakemake.params.name):
    # The paper's model is one of Poisson photons, and the stage before has marked the gaps.
    counts = replace(read(snakemake.input.counts), shot_noise=True)
    settings = Settings(bin=counts.dt, thresholds=snakemake.params.threshold, keep_gaps=True)
    dot = estimate_dot(prepare(counts, settings), snakemake.params.name, snakemake.params.deleted)
    write_versioned(snakemake.output.estimates, asdict(dot))
    print(dot)
