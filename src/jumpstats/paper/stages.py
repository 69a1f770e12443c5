"""The four stages that fill the folder of a point of the grid. Each reads what the last wrote."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jumpstats.counting.gaps import bin_with_gaps
from jumpstats.counting.statistics import measure_cumulants, measure_distribution, spread_times
from jumpstats.paper.dot import AnyEstimates
from jumpstats.paper.grid_point import GridPoint
from jumpstats.paper.readout import readout_of
from jumpstats.paper.trace import whole_bin
from jumpstats.records import Photons, Samples, write
from jumpstats.support.files import write_csv, write_versioned
from jumpstats.support.units import Time

TIMES = 160
FEWEST_WINDOWS = 200  # with fewer, the scatter of order 4 flattens every curve
FEWEST_FOR_DISTRIBUTION = 50


def bin_record(folder: Path, record: Photons | Samples, dt: Time, keep_gaps: bool) -> None:
    counts = bin_with_gaps(record, whole_bin(record, dt), keep_gaps)
    write(counts, folder / "counts.h5")
    print(f"{len(counts.values)} bins, with a mean of {counts.values.mean():.4g}.")
    for caution in counts.source.cautions:
        print(caution.message)


def apply_threshold(folder: Path, dot: AnyEstimates, deleted: float, pinned: int | None) -> None:
    counts = GridPoint(folder).counts
    readout = readout_of(dot, deleted, counts.dt, pinned)
    write(readout.digitizer.apply(counts), folder / "signal.h5")
    write_versioned(folder / "readout.json", readout.as_json())
    print(readout)


def count_events(folder: Path, dot: AnyEstimates, settings: Mapping[str, Any]) -> None:
    """`settings` has the dataset's keys of the config."""
    signal, windows = GridPoint(folder).signal, settings["windows"]
    # In relaxation times, the defaults are the paper's 100, 45 and 20 ms.
    longest, distribution_time, error_time = (
        signal.dt * max(1, round(dot.time(settings[key], *default) / signal.dt))
        for key, *default in [
            ("longest_time", 68, FEWEST_WINDOWS),
            ("distribution_time", 30.6, FEWEST_FOR_DISTRIBUTION),
            ("error_time", 13.6, FEWEST_WINDOWS),
        ]
    )
    times = sorted({*spread_times(signal.dt, 0, float(longest), TIMES), error_time})
    cumulants = measure_cumulants(signal, times, settings["order"], windows=windows)
    cumulants.to_csv(folder / "measured.csv")
    distribution = measure_distribution(signal, distribution_time, windows=windows)
    write_csv(folder / "distribution.csv", distribution.rows())
    write_versioned(folder / "times.json", {"distribution": distribution_time, "error": error_time})
    print(f"Counted in {windows} windows of {len(times)} lengths.")


def evaluate_models(folder: Path, dot: AnyEstimates) -> None:
    point = GridPoint(folder)
    times, order = point.measured.times, point.measured.order
    for name, detector in point.readout.detectors.items():
        expected = dot.model(detector).cumulants(times, order, duration=dot.duration)
        expected.to_csv(folder / "models" / f"{name}.csv")
        print(f"Evaluated the detector '{name}'.")
