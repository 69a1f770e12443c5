"""Photon-HDF5, versions 0.4 and 0.5 (Ingargiola et al., Biophys. J. 110, 26 (2016))."""

import json
import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from jumpstats import __version__
from jumpstats.records.disk_arrays import blocks
from jumpstats.records.findings import AlternatingLasers
from jumpstats.records.formats import hdf5_arrays
from jumpstats.records.formats.hdf5_arrays import as_dataset, names_in, numbers_in, stored
from jumpstats.records.kinds import Photons, Source
from jumpstats.records.options import ChoiceNeeded, Options
from jumpstats.records.read_errors import parsing
from jumpstats.records.rounding import precision, shortest
from jumpstats.records.tags import Tags, tags_of, without
from jumpstats.support.errors import InputError

TIMESTAMPS = "photon_data/timestamps"
OVERFLOW_CODES = (15, 63, 127, 255)  # all bits set, as converters leave them


def spots(file: h5py.File) -> list[str]:
    """The groups of photons: one, or one for each excitation spot."""
    names = names_in(file)
    return [k for k in names if k.startswith("photon_data") and f"{k}/timestamps" in file]


def load(path: Path, file: h5py.File, options: Options) -> Tags:
    groups = spots(file)
    named = [name for name in options.channels if name in groups]
    if len(named or groups) > 1:
        message = f"holds several spots. Choose one with `channel`: {', '.join(groups)}."
        raise ChoiceNeeded(message, tuple(groups))
    group = file[(named or groups)[0]]
    for name in ("timestamps", "detectors")[: 1 + ("detectors" in group)]:
        kinds = "iu" if name == "timestamps" else "biuf"
        if as_dataset(group[name]).dtype.kind not in kinds or group[name].ndim > 1:
            raise InputError(
                f"its {name} are not integers in one row, as Photon-HDF5 demands. Export it again."
            )
    unit = group.get("timestamps_specs/timestamps_unit")
    tags = tags_of(
        stored(group["timestamps"]),
        stored(group["detectors"]) if "detectors" in group else None,
        None if unit is None else shortest(_one_number(unit), precision(unit)),
        Source(path.name, "Photon-HDF5"),
    )
    if "acquisition_duration" in file:
        tags.duration = _one_number(file["acquisition_duration"])
    specs = group.get("measurement_specs/detectors_specs")
    specs = {} if specs is None else {name: specs[name] for name in names_in(specs)}
    listed = [numbers_in(specs[name]) for name in specs if name.startswith("non_photon_id")]
    if len(markers := np.concatenate([[], *listed])) and "detectors" in group:
        tags = without(tags, markers)
    if "detectors" in group and len(stray := _unassigned(file, group, specs, markers)):
        tags.summed = lambda channels: ~np.isin(channels, stray)
        tags.not_summed = "the file assigns no detector to them, and they may be overflow records"
    if _alternates(file, group):
        tags.source = tags.source.noting(
            AlternatingLasers(
                "The excitation alternates between lasers, and the photons of all are summed. The "
                "light then changes with that period, so use bins that are much longer."
            )
        )
    return replace(tags, chosen_by=named)


def _one_number(item: h5py.Dataset) -> float:
    with parsing():
        return numbers_in(item).item()


def _unassigned(
    file: h5py.File, group: h5py.Group, specs: dict[str, h5py.Dataset], markers: np.ndarray
) -> np.ndarray:
    """The detector numbers that occur, but that the file gives to no channel."""
    seen = np.unique(np.concatenate([[], *map(np.unique, blocks(stored(group["detectors"])))]))
    seen = np.setdiff1d(seen, markers)
    channels = [numbers_in(specs[name]) for name in specs if re.search(r"_ch\d+$", name)]
    if channels:
        return np.setdiff1d(seen, np.concatenate(channels))
    listed = numbers_in(file.get("setup/detectors/id", seen))
    lone = [code for code in OVERFLOW_CODES if code - 1 not in seen and len(seen) > 1]
    return np.union1d(np.setdiff1d(seen, listed), np.intersect1d(seen, lone))


def _alternates(file: h5py.File, group: h5py.Group) -> bool:
    flags = (file.get(f"setup/{k}") for k in ("excitation_alternated", "modulated_excitation"))
    stated = any(numbers_in(flag).any() for flag in flags if flag is not None)
    return stated or "measurement_specs/alex_period" in group


def save(record: Photons, file: h5py.File) -> int:
    """Write the mandatory fields, and return the number of photons.

    A record knows nothing of its set-up, which is therefore given as one detector in steady light.
    """
    identity = {
        "format_name": "Photon-HDF5",
        "format_version": "0.5",
        "format_url": "http://photon-hdf5.org/",
        "software": "jumpstats",
        "software_version": __version__,
        "creation_time": "1970-01-01 00:00:00",  # mandatory; fixed, so that reruns are identical
    }
    ones = ("pixels", "spots", "spectral_ch", "polarization_ch", "split_ch")
    fields = {
        "description": f"{'Simulated' if record.source.simulated else 'Measured'} photons",
        "acquisition_duration": record.duration,
        "photon_data/timestamps_specs/timestamps_unit": float(record.resolution),
        **{f"identity/{key}": value for key, value in identity.items()},
        **{f"setup/num_{name}": 1 for name in ones},
        "setup/modulated_excitation": 0,
        "setup/lifetime": 0,
        "setup/excitation_alternated": np.zeros(1, np.uint8),
    }
    for key in ("format_name", "format_version", "format_url"):
        file.attrs[key] = np.bytes_(identity[key])
    for key, value in fields.items():
        data = np.bytes_(value) if isinstance(value, str) else value
        file.create_dataset(key, data=data, track_times=False)
    number = hdf5_arrays.append_all(file, TIMESTAMPS, record.chunks())
    # Version 0.5 prescribes each field's title to the letter, and validators check it.
    titles = json.loads(Path(__file__).with_name("photon_hdf5_titles.json").read_bytes())
    for key, title in titles.items():
        file[key].attrs["TITLE"] = np.bytes_(title)
    return number
