"""The files of a study of the paper's dot, for a record that is short enough for a test."""

from dataclasses import asdict, replace

from jumpstats.counting.binning import rebin
from jumpstats.counting.deletion import delete
from jumpstats.counting.digitizer import apply_thresholds
from jumpstats.counting.statistics import measure_cumulants, measure_distribution, spread_times
from jumpstats.paper.claims import published
from jumpstats.records import write
from jumpstats.simulate import draw_record
from jumpstats.support.files import write_csv, write_versioned


def write_study(root, duration, *, name="dot", blind=()):
    """Returns the paths by parameter. At the roles in `blind`, the detector reads only "dark"."""
    estimates = replace(published.DOT, dataset=name, simulated=True, duration=duration)
    told = {"estimates": root / "estimates.json"}
    write_versioned(told["estimates"], asdict(estimates))
    photons = draw_record(published.seen("reference", "integrating"), duration, seed=1)
    for role in published.PLACES:
        readout, told[role] = published.readout(role), root / role
        counts = rebin(delete(photons, readout.deleted, seed=2), readout.bin)
        signal = apply_thresholds(counts, 1000 if role in blind else readout.threshold)
        _write_setting(told[role], estimates, readout, counts, signal)
    return {key: str(path) for key, path in told.items()}


def _write_setting(folder, estimates, readout, counts, signal):
    t = signal.dt * round(0.02 / readout.bin)
    times = sorted({*spread_times(signal.dt, 0, 0.06, 16), t})
    write(counts, folder / "counts.h5")
    write(signal, folder / "signal.h5")
    write_versioned(folder / "readout.json", readout.as_json())
    write_versioned(folder / "times.json", {"distribution": t, "error": t})
    measure_cumulants(signal, times, windows="disjoint").to_csv(folder / "measured.csv")
    write_csv(folder / "distribution.csv", measure_distribution(signal, t).rows())
    for name, detector in readout.detectors.items():
        expected = estimates.model(detector).cumulants(times, duration=estimates.duration)
        expected.to_csv(folder / "models" / f"{name}.csv")
