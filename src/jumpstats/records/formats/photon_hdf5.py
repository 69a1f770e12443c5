"""Photon-HDF5, versions 0.4 and 0.5 (Ingargiola et al., Biophys. J. 110, 26 (2016))."""

from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from jumpstats import __version__
from jumpstats.errors import InputError
from jumpstats.records.formats.hdf5_arrays import append_all, stored
from jumpstats.records.kinds import Photons, Source
from jumpstats.records.options import ChoiceNeeded, Options
from jumpstats.records.rounding import precision, shortest
from jumpstats.records.tags import Tags, tags_of, without

TIMESTAMPS = "photon_data/timestamps"


def spots(file: h5py.File) -> list[str]:
    """The groups of photons: one, or one for each excitation spot."""
    return [
        name for name in file if name.startswith("photon_data") and f"{name}/timestamps" in file
    ]


def load(path: Path, file: h5py.File, options: Options) -> Tags:
    groups = spots(file)
    named = [name for name in options.channels if name in groups]
    if len(named or groups) > 1:
        message = f"holds several spots. Choose one with `channel`: {', '.join(groups)}."
        raise ChoiceNeeded(message, tuple(groups))
    group = file[(named or groups)[0]]
    if group["timestamps"].dtype.kind not in "iu":
        raise InputError(
            "its timestamps are not integers, as Photon-HDF5 demands. Export it again."
        )
    unit = group.get("timestamps_specs/timestamps_unit")
    tags = tags_of(
        stored(group["timestamps"]),
        stored(group["detectors"]) if "detectors" in group else None,
        None if unit is None else shortest(np.asarray(unit).item(), precision(unit)),
        Source(path.name, "Photon-HDF5"),
    )
    if "acquisition_duration" in file:
        tags.duration = float(np.asarray(file["acquisition_duration"]).item())
    specs = group.get("measurement_specs/detectors_specs", {})
    markers = [np.ravel(specs[name]) for name in specs if name.startswith("non_photon_id")]
    if markers and "detectors" in group:
        tags = without(tags, np.concatenate(markers))
    return replace(tags, chosen_by=named)


def save(record: Photons, file: h5py.File) -> int:
    """Write the mandatory fields, and return the number of photons."""
    identity = {
        "format_name": "Photon-HDF5",
        "format_version": "0.5",
        "format_url": "http://photon-hdf5.org/",
        "software": "jumpstats",
        "software_version": __version__,
        "creation_time": "1970-01-01 00:00:00",  # mandatory; fixed, so that reruns are identical
    }
    fields = {
        "description": f"{'Simulated' if record.source.simulated else 'Measured'} photons",
        "acquisition_duration": record.duration,
        "photon_data/timestamps_specs/timestamps_unit": float(record.resolution),
        **{f"identity/{key}": value for key, value in identity.items()},
    }
    for key in ("format_name", "format_version", "format_url"):
        file.attrs[key] = np.bytes_(identity[key])
    for key, value in fields.items():
        data = np.bytes_(value) if isinstance(value, str) else value
        file.create_dataset(key, data=data, track_times=False)
    return append_all(file, TIMESTAMPS, record.chunks())
