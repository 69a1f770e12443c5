"""From a file to a measurement: the one way for Python, the command line and the workflow."""

import os
from typing import Any

from jumpstats.app.settings import Reading, Settings
from jumpstats.counting.deletion import delete
from jumpstats.rates.likelihood_rates import levels_to_find
from jumpstats.records import Record, read
from jumpstats.records.cut import cut
from jumpstats.records.findings import PartOfSweep
from jumpstats.records.options import parse_options
from jumpstats.records.reader import place_of
from jumpstats.records.stacks.hint import HoldsSweep
from jumpstats.records.stacks.reader import read_stack
from jumpstats.records.stacks.shots import as_shots
from jumpstats.search.digitize import digitize
from jumpstats.search.measurement import Measurement
from jumpstats.support.errors import InputError, OneLevelError, located
from jumpstats.support.findings import first_of
from jumpstats.support.units import Times, seconds
from jumpstats.theory.model import Model

DIGITISING = ("bin", "levels", "thresholds", "invert", "baseline", "hum", "keep_gaps")


def load(source: object, settings: Settings) -> Record:
    """The part of a file, an array or a record that the settings ask for, with photons deleted."""
    reading, earlier = settings.given(*Reading.options()), None
    if settings.shots or settings.period:
        earlier = source.origin if isinstance(source, Measurement) else None
        record = _shots(earlier.given if earlier else source, settings)
    elif not isinstance(source, Record):
        record = read(source, **reading)
        note = first_of(PartOfSweep, record.source.findings)
        if note and settings.start is None and settings.stop is None:
            raise HoldsSweep(f"{place_of(source)}: {note.message.removeprefix('It ')}")
    elif not reading and not settings.delete:
        return source
    else:
        earlier = source.origin if isinstance(source, Measurement) else None
        record = _part(earlier.given if earlier else source, reading)
    if settings.delete:
        with located(file_of(source) or record.source.name):
            record = delete(record, settings.delete, **settings.given("seed"))
    return digitize(record, **earlier.options) if earlier else record


def prepare(
    source: object, settings: Settings, *, times: Times | None = None, model: Model | None = None
) -> Measurement:
    """A chosen bin will divide the `times`. A `model` says how many levels to look for."""
    record = load(source, settings)
    digitising = settings.given(*DIGITISING)
    digitising.setdefault("levels", levels_to_find(record, model))
    try:
        return digitize(record, times=times, **digitising)
    except OneLevelError as error:
        error.record = record
        raise


def file_of(source: object) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _part(record: Record, reading: dict[str, Any]) -> Record:
    with located(record.source.name):
        options = parse_options(**reading)
        options.expect(record.kind)
        if unused := [name for name in reading if name not in ("kind", "start", "stop")]:
            raise InputError(f"it has been read already, so give `{unused[0]}` to `read`.")
        return cut(record, options.start, options.stop)


def _shots(source: object, settings: Settings) -> Record:
    options = parse_options(**settings.given(*Reading.options()))
    stack = read_stack(source, options, swept=False)
    with located(file_of(source) or stack.parts[0].record.source.name):
        period = None if settings.period is None else seconds(settings.period)
        return as_shots(stack, period, options.start, options.stop)
