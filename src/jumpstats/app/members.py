"""From files, folders, ZIPs or a sample sheet to the groups of records that share a model."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.app.flags import with_columns
from jumpstats.app.prepare import load, prepare
from jumpstats.app.settings import FitSettings, ManySettings, Reading
from jumpstats.app.sheet import OPTION_COLUMNS, beside, conditions_in, read_sheet
from jumpstats.ensembles import grouping
from jumpstats.ensembles.borrowing import Borrowing
from jumpstats.ensembles.groups import DeadTime, Group, Grouped, Member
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
_TOGETHER = ("levels", "bin", "invert")  # records that borrow from each other share these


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
        items = [(e, item) for e in entries for item in stack.enter_context(items_in(_stacked(e)))]
        listed, members = [], []
        for number, (entry, item) in enumerate(items):
            progress.report("Reading the records", number / len(items))
            name = entry.title if entry.title and item.source is entry.source else item.name
            name = f"{entry.title}/{name}" if entry.title and name != entry.title else name
            try:
                members.append(
                    Member(number, name, _channels(item, entry.settings), entry.conditions)
                )
                listed.append(Listed(name, entry))
            except InputError as error:
                if len(items) == 1:
                    raise
                listed.append(Listed(name, entry, _reason(error, item)))
        for member, reason in list(_strangers(members, listed)):
            listed[member.number] = replace(listed[member.number], left_out=reason)
            members.remove(member)
        if not members:
            reason = Counter(each.left_out for each in listed).most_common(1)[0][0]
            first = next(each.name for each in listed if each.left_out == reason)
            raise InputError(f"none of the {len(listed):,} files holds a record. {first}: {reason}")
        try:
            groups = list(_groups(members, listed, model))
        except OneLevelError as error:
            error.record = error.record or members[0].channels[0]
            raise
    for group in groups:
        for number, reason in group.left_out.items() if isinstance(group, Borrowing) else ():
            listed[number] = replace(listed[number], left_out=reason)
        if len(group.labels) != (model.wiring.n_outcomes if model else len(groups[0].labels)):
            wanted = (
                f"the model has {model.wiring.n_outcomes}"
                if model
                else f"{groups[0].members[0].name} shows {len(groups[0].labels)}"
            )
            raise InputError(
                f"{group.members[0].name} shows {len(group.labels)} outcomes, but {wanted}."
            )
    return listed, groups


def _stacked(entry: Entry) -> object:
    """An array of molecules, frames and colours is a list of molecules."""
    source = entry.source
    many = entry.settings.colours and isinstance(source, np.ndarray) and source.ndim == 3
    return list(source) if many else source  # type: ignore[call-overload]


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


def _strangers(members: Sequence[Member], listed: Sequence[Listed]) -> Iterator[tuple[Member, str]]:
    """Those of another kind than most records of their entry."""

    def kind(member: Member) -> str:
        own = member.channels[0].kind
        return "frames" if len(member.channels) > 1 else "counts" if own == "photons" else own

    kinds: dict[Entry, Counter[str]] = {}
    for member in members:
        kinds.setdefault(listed[member.number].entry, Counter())[kind(member)] += 1
    for member in members:
        if kind(member) != (usual := kinds[listed[member.number].entry].most_common(1)[0][0]):
            yield member, f"Its kind is {member.channels[0].kind}, and that of the others {usual}."


def _groups(
    members: Sequence[Member], listed: Sequence[Listed], model: Model | None
) -> Iterator[Group]:
    def settings(member: Member) -> ManySettings:
        return listed[member.number].entry.settings

    def levels(own: Sequence[Member], *, together: bool = True) -> grouping.Levels:
        first = settings(own[0])
        for name in (
            n for n in _TOGETHER for m in own if together and settings(m).given(n) != first.given(n)
        ):
            raise InputError(
                f"these records are read together, so `{name}` must be the same for all."
            )
        number = first.levels or (model.wiring.n_outcomes if model else None)
        width = None if first.bin is None else seconds(first.bin)
        return grouping.Levels(number, model.ranks if model else None, first.invert, width)

    def digitized(member: Member) -> Measurement:
        unread: dict[str, Any] = dict.fromkeys([*Reading.options(), "delete", "period"])
        rest = replace(settings(member), shots=False, **unread)
        return prepare(member.channels[0], rest, model=model, as_levels=True)

    behind: dict[tuple[object, ...], list[Member]] = {}
    signals, colours, samples = list[Member](), list[Member](), list[Member]()
    for member in members:
        if rule := _rule(settings(member)):
            behind.setdefault((rule, *member.conditions.values()), []).append(member)
        elif isinstance(member.channels[0], Signal):
            signals.append(member)
        else:
            (colours if len(member.channels) > 1 else samples).append(member)
    if colours and samples:
        raise InputError(
            "records in two colours can't be fitted beside traces in one. Fit each kind."
        )
    for own in behind.values():
        rule = _rule(settings(own[0]))
        assert rule
        yield Grouped.of(
            own, [rule.groups(x) for m in own if isinstance(x := m.channels[0], Signal)], rule
        )
    if signals:
        yield from grouping.of_signals(signals, levels(signals))
    if colours:
        yield from grouping.of_colours(colours, levels(colours))
    if samples:
        yield from grouping.of_samples(samples, levels(samples, together=False), digitized)
