"""From files, folders, ZIPs or a sample sheet to the groups of records that share a model."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from jumpstats.app.flags import with_columns
from jumpstats.app.prepare import is_list_of_records, load, prepare
from jumpstats.app.settings import FitSettings, ManySettings, Reading
from jumpstats.app.sheet import OPTION_COLUMNS, beside, conditions_in, read_sheet
from jumpstats.ensembles.grouping import Request, grouped
from jumpstats.ensembles.groups import DeadTime, Group, Member, Reasons
from jumpstats.models.parameters import Values
from jumpstats.records.collection import Item, items_in
from jumpstats.records.colours import read_colours
from jumpstats.records.kinds import Record, Samples, Signal
from jumpstats.records.options import parse_options
from jumpstats.records.reader import place_of
from jumpstats.search.measurement import Measurement
from jumpstats.sensors.dead_time import EXACT
from jumpstats.support import progress
from jumpstats.support.errors import InputError, OneLevelError, located
from jumpstats.support.files import PathLike
from jumpstats.support.units import seconds
from jumpstats.theory.model import FormulaModel, Model

FEWEST_SAMPLES = 4


@dataclass(frozen=True, eq=False)
class Entry:
    """A file, a folder, a ZIP or a list, with options and conditions. A sheet's has a `title`."""

    source: object
    settings: ManySettings
    conditions: Values = field(default_factory=dict)
    title: str = ""


@dataclass(frozen=True, eq=False)
class Listed:
    """A record that was named. It is fitted, unless there is a reason to leave it out."""

    name: str
    entry: Entry
    left_out: str = ""


def conditions_of(model: Model | None, more: Values | None = None) -> Values:
    """Those that the model needs, in its order. Its rates must be valid there."""
    if not isinstance(model, FormulaModel):
        return {}
    known = {**model.conditions, **(more or {})}
    model.mechanism.check(known)
    return {name: known[name] for name in model.mechanism.conditions}


def sheet_entries(path: PathLike, settings: FitSettings, model: Model | None) -> list[Entry]:
    """A row's cells take the place of the options that were given for all."""
    names = model.mechanism.conditions if isinstance(model, FormulaModel) else ()
    own = {declared.name for declared in ManySettings.options().values()}
    entries = []
    with located(path):
        for row in read_sheet(
            path, [c for c in ("dataset", "file", *OPTION_COLUMNS) if c not in names]
        ):
            with located(f"line {row.line}"):
                if "file" not in row.cells:
                    raise InputError("it names no file.")
                try:
                    cells = FitSettings.by_name({n: x for n, x in row.cells.items() if n in own})
                except InputError as error:
                    raise InputError(with_columns(str(error))) from None
                conditions = conditions_of(model, conditions_in(row.extra, names))
                source, title = (
                    beside(path, row.cells["file"]),
                    row.cells.get("dataset", row.cells["file"]),
                )
                entries.append(Entry(source, replace(settings, **cells.given()), conditions, title))
    return entries


def gather(entries: Sequence[Entry], model: Model | None) -> tuple[list[Listed], list[Group]]:
    """Every record that was named, and the groups of those that can be fitted."""
    with ExitStack() as stack:
        items = [(e, item) for e in entries for item in stack.enter_context(items_in(_listed(e)))]
        names = [_name(entry, item) for entry, item in items]
        members, left_out = _read(items, names)
        try:
            requests = [_request(each, items[each.number][0].settings, model) for each in members]
            groups, more = grouped(requests, model.ranks if model else None)
        except OneLevelError as error:
            error.record = error.record or members[0].channels[0]
            raise
    wanted = model.wiring.n_outcomes if model else len(groups[0].labels)
    for group in (group for group in groups if len(group.labels) != wanted):
        other = "the model has" if model else f"{groups[0].members[0].name} shows"
        raise InputError(
            f"{group.members[0].name} shows {len(group.labels)} outcomes, but {other} {wanted}."
        )
    left_out |= more
    return [
        Listed(names[k], entry, left_out.get(k, "")) for k, (entry, _) in enumerate(items)
    ], groups


def _listed(entry: Entry) -> list[object]:
    """An array of molecules, frames and colours is a list of molecules."""
    source: Any = entry.source
    stacked = entry.settings.colours and isinstance(source, np.ndarray) and source.ndim == 3
    return list(source) if stacked or is_list_of_records(source, entry.settings) else [source]


def _name(entry: Entry, item: Item) -> str:
    if not entry.title:
        return item.name
    return entry.title if item.source is entry.source else f"{entry.title}/{item.name}"


def _read(
    items: Sequence[tuple[Entry, Item]], names: Sequence[str]
) -> tuple[list[Member], Reasons]:
    members, left_out = [], Reasons()
    for k, (entry, item) in enumerate(items):
        progress.report("Reading the records", k / len(items))
        try:
            members.append(Member(k, names[k], _channels(item, entry.settings), entry.conditions))
        except InputError as error:
            if len(items) == 1 and item.source is entry.source:
                raise
            left_out[k] = _reason(error, item)
    if not members:
        reason = Counter(left_out.values()).most_common(1)[0][0]
        first = next(names[k] for k in left_out if left_out[k] == reason)
        raise InputError(f"none of the {len(items):,} files holds a record. {first}: {reason}")
    kinds: dict[Entry, Counter[str]] = {}
    for member in members:
        kinds.setdefault(items[member.number][0], Counter())[_kind(member)] += 1
    for member in members:
        if (own := _kind(member)) != (usual := kinds[items[member.number][0]].most_common(1)[0][0]):
            left_out[member.number] = f"Its kind is {own}, and that of the others is {usual}."
    return [member for member in members if member.number not in left_out], left_out


def _kind(member: Member) -> str:
    own = member.channels[0].kind
    return "frames" if len(member.channels) > 1 else "counts" if own == "photons" else own


def _channels(item: Item, settings: ManySettings) -> tuple[Record, ...]:
    if item.problem:
        raise InputError(item.problem)
    if settings.colours:
        options = parse_options(**settings.given(*Reading.options()), channel=settings.colours)
        found: tuple[Record, ...] = read_colours(item.source, options)
    else:
        record = load(item.source, settings)
        found = (record.origin.given if isinstance(record, Measurement) else record,)
    with located(place_of(item.source)):
        if isinstance(first := found[0], Samples) and len(first.recorded()) < FEWEST_SAMPLES:
            raise InputError(f"has fewer than {FEWEST_SAMPLES} samples.")
        if rule := _rule(settings):
            if not isinstance(first, Signal):
                raise InputError(
                    "is no list of dwells, so a dead time doesn't apply: the fit allows for the "
                    "jumps that its readings miss. Leave out `dead_time` and `critical_time`."
                )
            rule.groups(first)
    return found


def _reason(error: InputError, item: Item) -> str:
    """As a sentence, without the place of a file that may have been in a scratch folder."""
    text = str(error).removeprefix(f"{place_of(item.source)}: ")
    text = re.sub(r"^(is|has|holds|does|cannot|could|states|promises)\b", r"it \1", text)
    return text[:1].upper() + text[1:]


def _rule(settings: ManySettings) -> DeadTime | None:
    if not settings.given("dead_time", "critical_time"):
        return None
    dead_time = seconds(settings.dead_time, allow_zero=True) if settings.dead_time else Fraction(0)
    critical = None if settings.critical_time is None else seconds(settings.critical_time)
    return DeadTime(
        dead_time, critical, settings.group_ends != "stationary", settings.exact_up_to or EXACT
    )


def _request(member: Member, settings: ManySettings, model: Model | None) -> Request:
    unread: dict[str, Any] = dict.fromkeys([*Reading.options(), "delete", "period"])
    rest = replace(settings, shots=False, **unread)
    digitized = partial(prepare, member.channels[0], rest, model=model, as_levels=True)
    levels = settings.levels or (model.wiring.n_outcomes if model else None)
    width = None if settings.bin is None else seconds(settings.bin)
    return Request(member, digitized, _rule(settings), levels, width, settings.invert)
