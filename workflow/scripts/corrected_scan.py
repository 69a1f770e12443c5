from jumpstats.paper.corrected_scan import Scan
from jumpstats.paper.dot import Estimates
from jumpstats.paper.readout import read_readout
from jumpstats.study.jobs import logged
from jumpstats.support.files import write_csv

with logged(snakemake.log[0]):
    dot, readout = (
        Estimates.from_file(snakemake.input.estimates),
        read_readout(snakemake.input.readout),
    )
    rows = Scan(snakemake.wildcards.axis, dot, readout).rows(snakemake.params.seed)
    write_csv(snakemake.output.scan, rows, digits=6)
    print(f"Wrote {len(rows)} rows.")
