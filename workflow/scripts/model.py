from pathlib import Path

from jumpstats.cumulants import Cumulants
from jumpstats.paper.dot import Estimates
from jumpstats.paper.grid_point import Readout
from jumpstats.study.jobs import logged

with logged(snakemake.log[0]):
    estimates = Estimates.from_file(snakemake.input.estimates)
    measured = Cumulants.from_csv(snakemake.input.measured)
    for name, detector in Readout.from_file(snakemake.input.readout).detectors.items():
        model = estimates.model(detector)
        expected = model.cumulants(measured.times, measured.order, duration=estimates.duration)
        expected.to_csv(Path(snakemake.output.models, f"{name}.csv"))
        print(f"Evaluated the detector '{name}'.")
