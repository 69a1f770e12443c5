"""From columns to a record. The kind is inferred only when nothing else fits."""

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.kinds import Record
from jumpstats.records.options import Options
from jumpstats.records.rounding import is_whole
from jumpstats.records.tables import roles
from jumpstats.records.tables.dwells import dwells_in
from jumpstats.records.tables.samples import samples_in
from jumpstats.records.tables.shapes import are_labels, arrive_at_random, rises
from jumpstats.records.tables.table import Table, time_unit
from jumpstats.records.tables.tag_columns import channel_column, photons_in
from jumpstats.records.tags import Tags

_MEANINGS = {
    "photons": "arrival times",
    "counts": "photons per sample",
    "trace": "an analog signal",
    "states": "an outcome per sample",
    "dwells": "rows of outcome and duration",
}


def interpret(table: Table, options: Options) -> Tags | Record:
    kind = options.kind or table.kind or _infer(table, options)
    options.expect(kind)
    if kind == "photons":
        return photons_in(table, options)
    return dwells_in(table, options) if kind == "dwells" else samples_in(table, kind, options)


def _infer(table: Table, options: Options) -> str:
    kinds = _events(table, options) or _sampled(table, options)
    if len(kinds) > 1:
        listed = " or ".join(f"`kind='{kind}'` ({_MEANINGS[kind]})" for kind in kinds)
        raise InputError(f"could hold more than one kind of record. Say which: {listed}.")
    return kinds[0]


def _events(table: Table, options: Options) -> list[str]:
    """The candidates if rows are events, not samples."""
    columns = roles.payload(table)
    if all(any(roles.is_called(c, role) for c in columns) for role in ("states", "length")):
        return ["dwells"]
    channels = channel_column(table)
    others = [column for column in columns if column is not channels]
    picked = [c for name in options.channels for c in roles.named(table, name)] or others
    if any(column.dt for column in picked):
        return []
    arrivals = [column for column in picked if arrive_at_random(roles.head(column))]
    labelled = channels is not None and roles.is_called(channels, "channel")
    if arrivals and (arrivals == picked or labelled):
        if options.sample_interval:
            return ["photons", "trace"]
        # Times beside labels that never repeat may as well be a list of jumps.
        if channels and not labelled and np.diff(roles.head(channels)).all():
            return ["photons", "dwells"]
        return ["photons"]
    if len(columns) == 1 and roles.is_called(columns[0], "tags") and rises(roles.head(columns[0])):
        return ["photons"]
    if len(columns) in (2, 3) and not options.channel and not options.sample_interval:
        outcomes, lengths = roles.head(columns[0]), roles.head(columns[1])
        jumps = are_labels(outcomes) and np.mean(np.diff(outcomes, prepend=np.nan) != 0) > 0.9
        if jumps and not rises(outcomes) and (lengths >= 0).all():
            return ["dwells", "trace"]
    return []


def _sampled(table: Table, options: Options) -> list[str]:
    column = roles.signal_columns(table, options)[0]
    values = roles.head(column)
    if values.dtype.kind == "b":
        return ["states"]
    if len(roles.numeric(table)) == 1 and not column.dt and len(values) >= 8 and rises(values):
        return ["photons", "trace"]
    values = values[np.isfinite(values)]
    if is_whole(values):  # the beginning may be padding
        values = column.values[:]
        values = values[np.isfinite(values)]
    counted = column.unit.lower() in ("counts", "cts", "photons")
    if not is_whole(values) or (column.unit and not counted and not time_unit(column.unit)):
        return ["trace"]
    if counted or roles.is_called(column, "counts"):
        return ["counts"]
    few = are_labels(values)
    if few and roles.is_called(column, "states"):
        return ["states"]
    return ["counts"] * bool((values >= 0).all()) + ["states"] * few + ["trace"]
