from jumpstats.paper.dot import read_estimates
from jumpstats.paper.readout import readout_of
from jumpstats.records import read, write
from jumpstats.study.jobs import logged
from jumpstats.support.files import write_versioned

with logged(snakemake.log[0]):
    counts, deleted = read(snakemake.input.counts), float(snakemake.wildcards.deleted)
    dot = read_estimates(snakemake.input.estimates)
    readout = readout_of(dot, deleted, counts.dt, snakemake.params.threshold)
    write(readout.digitizer.apply(counts), snakemake.output.signal)
    write_versioned(snakemake.output.readout, readout.as_json())
    print(readout)
