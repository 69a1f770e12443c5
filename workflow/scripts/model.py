from pathlib import Path

from jumpstats.cumulants import Cumulants
from jumpstats.paper.dot import read_estimates
from jumpstats.paper.readout import read_readout
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    estimates = read_estimates(snakemake.input.estimates)
    measured = Cumulants.from_csv(snakemake.input.measured)
    for name, detector in read_readout(snakemake.input.readout).detectors.items():
        model = estimates.model(detector)
        expected = model.cumulants(measured.times, measured.order, duration=estimates.duration)
        expected.to_csv(Path(snakemake.output.models, f"{name}.csv"))
        print(f"Evaluated the detector '{name}'.")
