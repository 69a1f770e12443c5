"""Whether a dataset suits the paper's figures, found by trying their first step."""

from dataclasses import replace
from typing import Any

from jumpstats.app.flags import with_columns
from jumpstats.app.option import yes_or_no
from jumpstats.app.prepare import load, prepare
from jumpstats.app.settings import Settings
from jumpstats.counting.deletion import delete
from jumpstats.counting.gaps import bin_with_gaps
from jumpstats.paper.dot_estimate import estimate_dot
from jumpstats.paper.trace import estimate_trace, usual_bins
from jumpstats.records import Counts, Photons, Record, Trace
from jumpstats.search.measurement import Measurement
from jumpstats.study.config import CLEANING, Dataset
from jumpstats.support.errors import InputError
from jumpstats.support.units import seconds


def survey(dataset: Dataset, file: str) -> dict[str, Any]:
    """Its "kind", which is None if it gets no figures; then its "bins", or the "reason" why not."""
    try:
        record = load(file, Settings.by_name(dataset.reading))
        if isinstance(record, Trace):
            return {"kind": "trace", "bins": _try_trace(dataset, record)}
        if isinstance(record, Photons) or (isinstance(record, Counts) and dataset.own_bins):
            _try_photons(dataset, record)
            return {"kind": "photons", "bins": [float(dt) for dt in dataset.bins]}
    except InputError as error:
        return {"kind": None, "reason": with_columns(str(error))}
    return {"kind": None, "reason": ""}


def trace_signal(record: Record, options: dict[str, str]) -> Measurement:
    """Cleaned as the sheet says, but in the bin and with the threshold of its own choice."""
    given = {name: text for name, text in options.items() if name in CLEANING}
    return prepare(record, Settings.by_name(given))


def _try_trace(dataset: Dataset, trace: Trace) -> list[float]:
    signal = trace_signal(trace, dataset.options)
    if not dataset.own_bins:
        # Three digits name a folder well; each stage takes the nearest whole number of samples.
        bins = [seconds(f"{float(dt):.3g}") for dt in usual_bins(signal)]
        dataset = replace(dataset, bins=bins)
    estimate_trace(signal, dataset.name, dataset.bins, dataset.roles["reference"].bin)
    return [float(dt) for dt in dataset.bins]


def _try_photons(dataset: Dataset, record: Photons | Counts) -> None:
    point, keep_gaps = dataset.roles["reference"], dataset.options.get("keep_gaps", "no")
    if dataset.fractions[-1]:
        record = delete(record, point.deleted)
    counts = bin_with_gaps(record, point.bin, yes_or_no(keep_gaps))
    estimate_dot(counts, dataset.name, point.deleted, dataset.thresholds.get(point))
