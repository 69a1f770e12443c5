from dataclasses import asdict, replace

from jumpstats.errors import located
from jumpstats.infer.dwell_rates import estimate_dot
from jumpstats.measure.digitize import digitize
from jumpstats.paper.results import Estimates, save
from jumpstats.records import read
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]), located(snakemake.params.name):
    counts = replace(read(snakemake.input.counts), shot_noise=True)  # they were time tags
    signal = digitize(counts, bin=counts.dt, thresholds=snakemake.params.threshold, keep_gaps=True)
    dot, kept = estimate_dot(signal), 1 - snakemake.params.deleted
    estimates = Estimates(
        dataset=snakemake.params.name,
        simulated=counts.source.simulated,
        duration=float(len(counts.recorded()) * counts.dt),
        rate_in=dot.rate_in,
        rate_out=dot.rate_out,
        emission=dot.emission / kept,
        background=dot.background / kept,
    )
    save(snakemake.output.estimates, asdict(estimates))
    print(estimates)
