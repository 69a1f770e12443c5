from dataclasses import asdict

from jumpstats.measure.threshold import apply_thresholds
from jumpstats.paper.results import Estimates, Readout, save
from jumpstats.readout import photon_thresholds
from jumpstats.records import read, write
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    counts, deleted = read(snakemake.input.counts), float(snakemake.wildcards.deleted)
    photon_rates = Estimates.from_file(snakemake.input.estimates).photon_rates(deleted)
    (rule,) = photon_thresholds(photon_rates * float(counts.dt)).tolist()
    threshold = rule if snakemake.params.threshold is None else snakemake.params.threshold
    write(apply_thresholds(counts, threshold), snakemake.output.signal)
    readout = Readout(deleted, float(counts.dt), threshold, rule, photon_rates.tolist())
    save(snakemake.output.readout, asdict(readout))
    print(readout)
