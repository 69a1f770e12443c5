"""From a file to a measurement: the one way for Python, the command line and the workflow."""

import os
from typing import Any

from jumpstats.app.settings import ManySettings, Reading, Settings, TrapSettings, WithModel
from jumpstats.counting.deletion import delete
from jumpstats.rates.likelihood_rates import levels_to_find
from jumpstats.rates.traps import fit_traps
from jumpstats.records import Record, Trace, read
from jumpstats.records.collection import is_collection
from jumpstats.records.cut import cut
from jumpstats.records.findings import PartOfSweep
from jumpstats.records.options import parse_options
from jumpstats.records.reader import place_of
from jumpstats.records.stacks.hint import HoldsSweep
from jumpstats.records.stacks.reader import read_stack
from jumpstats.records.stacks.shots import as_shots
from jumpstats.search.cleaning import OFF
from jumpstats.search.digitize import digitize
from jumpstats.search.measurement import Measurement
from jumpstats.support.errors import InputError, OneLevelError, located
from jumpstats.support.findings import first_of
from jumpstats.support.units import Times, seconds
from jumpstats.theory.model import Model

DIGITISING = ("bin", "levels", "thresholds", "invert", "baseline", "hum", "keep_gaps")
TABLE_ROWS = 3  # a number, a time and a signal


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
    source: object,
    settings: Settings,
    *,
    times: Times | None = None,
    model: Model | None = None,
    as_levels: bool = False,
) -> Measurement:
    """A chosen bin will divide the `times`. A `model` says how many levels to look for.

    With `as_levels`, the result is no sum of sources, unless the settings ask for one.
    """
    return digitised(load(source, settings), settings, times, model, as_levels)


def digitised(
    record: Record, settings: Settings, times: Times | None, model: Model | None, as_levels: bool
) -> Measurement:
    digitising = settings.given(*DIGITISING)
    traps = settings.given("traps", "trap") if isinstance(settings, TrapSettings) else {}
    try:
        if "trap" in traps and traps.get("traps") == OFF:
            raise InputError("`trap` chooses among the sources, so `traps` can't be off.")
        if "trap" in traps:
            cleaning = settings.given("baseline", "hum", "keep_gaps", "traps")
            record = _one_source(digitize(record, **cleaning), traps["trap"])
            if not isinstance(record, Measurement):
                digitising |= {"baseline": OFF, "hum": OFF, "traps": OFF}
        elif traps or (as_levels and isinstance(record, Trace)):
            digitising["traps"] = traps.get("traps", OFF)
        digitising.setdefault("levels", levels_to_find(record, model))
        return digitize(record, times=times, **digitising)
    except OneLevelError as error:
        error.record = record
        raise


def are_many(source: object, settings: ManySettings) -> bool:
    """Whether these take the way of many records, though they may be a single one."""
    if settings.given("colours", "dead_time", "critical_time"):
        return True
    return is_collection(source) or is_list_of_records(source, settings)


def is_list_of_records(source: object, settings: Settings) -> bool:
    """And no list of shots, or a table whose few rows are a time and its signals."""
    if not isinstance(source, list | tuple) or not source or settings.shots or settings.period:
        return False
    if all(isinstance(item, str | os.PathLike | Record) for item in source):
        return True
    if not all(getattr(item, "shape", ()) for item in source):
        return False
    shapes, few = (
        {item.shape for item in source},
        len(source) <= TABLE_ROWS or settings.channel is not None,
    )
    return len(shapes) > 1 or len(shapes.pop()) > 1 or not few


def file_of(source: object) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _one_source(signal: Measurement, number: int) -> Record:
    sources = len(signal.sources.sources) if signal.sources else int(len(signal.labels) == 2)
    with located(signal.source.name):
        if not sources:
            raise InputError(
                f"its {len(signal.labels)} levels are no sum of independent sources, so `trap` "
                "doesn't apply. If you know their number, give it as `traps`."
            )
        if not 0 <= number < sources:
            held = f"the sources 0 to {sources - 1}" if sources > 1 else "only the source 0"
            raise InputError(f"it holds {held}, so `trap` can't be {number}.")
    return fit_traps(signal, None).isolated(number) if sources > 1 else signal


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


def model_of(settings: WithModel, other: str | None = None) -> Model | None:
    """The one that the settings name, or else the `other`, with the values that they `set`."""
    model, values = settings.model or other, settings.given("set").get("set", {})
    if model is None and values:
        raise InputError("`set` gives values to a model. Name that with `model`.")
    if isinstance(model, Model | None):
        return model and model.at(values)
    with located(model):
        return Model.from_file(model).at(values)
