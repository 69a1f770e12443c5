"""From columns to a record. The kind is inferred only when nothing else fits."""

from dataclasses import replace

import numpy as np

from jumpstats.records.cut import cut
from jumpstats.records.kinds import Record
from jumpstats.records.options import Options
from jumpstats.records.rounding import is_whole
from jumpstats.records.tables import roles
from jumpstats.records.tables.changes import levels_in
from jumpstats.records.tables.dwells import dwells_in
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.samples import samples_in
from jumpstats.records.tables.shapes import are_labels, arrive_at_random, rises
from jumpstats.records.tables.table import Column, Table, check_length
from jumpstats.records.tables.tag_columns import channel_column, photons_in
from jumpstats.records.tags import Tags, to_photons
from jumpstats.support.errors import InputError

_MEANINGS = {
    "photons": "arrival times",
    "counts": "photons per sample",
    "trace": "an analog signal",
    "states": "an outcome per sample",
    "dwells": "rows of outcome and duration",
}


def interpret(table: Table, options: Options) -> Tags | Record:
    kind = kind_of(table, options)
    if not _means_quadratures(table, options):
        table = _without_complex(table)
    elif kind != "trace":
        raise InputError(
            f"holds complex numbers, which are two quadratures of a trace, but `kind` says "
            f"{kind}. Leave `kind` out."
        )
    if kind == "states" and not table.kind and levels_in(table):  # which are no samples
        kind, options = "dwells", replace(options, kind=None)
    options.expect(kind)
    if kind == "photons":
        return photons_in(table, options)
    return dwells_in(table, options) if kind == "dwells" else samples_in(table, kind, options)


def kind_of(table: Table, options: Options) -> str:
    if _means_quadratures(table, options):
        return options.kind or "trace"
    return options.kind or table.kind or _infer(_without_complex(table), options)


def _without_complex(table: Table) -> Table:
    return table.without([column for column in table.columns if column.is_complex])


def _means_quadratures(table: Table, options: Options) -> bool:
    """Whether the record may be in a complex column."""
    if not any(column.is_complex for column in table.columns):
        return False
    if options.channel:
        whole = roles.named(table, options.channel)
        picked = whole or [c for name in options.channels for c in roles.named(table, name)]
        picked += [c for k, c in enumerate(table.columns) if str(k) in options.channels]
        return any(column.is_complex for column in picked)
    times = [] if options.kind in ("photons", "dwells") else roles.time_columns(table)
    if all(column.is_complex or column in times for column in roles.numeric(table)):
        return True
    return options.kind in (None, "trace") and not _events(_without_complex(table), options)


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
    labelled = channels is not None and roles.is_called(channels, "channel")
    if not labelled and (levels := levels_in(table)):
        if channels:  # with no names, these may as well be two detectors that take turns
            return ["photons", "dwells"]
        if all(roles.is_called(c, "states") or np.nanmax(abs(roles.head(c))) <= 1 for c in levels):
            return ["dwells"]
    others = [column for column in columns if column is not channels]
    named = [c for name in options.channels for c in roles.named(table, name)]
    picked = [column for column in named if column in roles.numeric(table)] or others
    if any(column.dt for column in picked):
        return []
    arrivals = [column for column in picked if arrive_at_random(roles.head(column))]
    if arrivals and (arrivals == picked or labelled):
        return ["photons", "trace"] if options.sample_interval else ["photons"]
    if len(columns) == 1 and roles.is_called(columns[0], "tags") and rises(roles.head(columns[0])):
        return ["photons"]
    if len(columns) in (2, 3) and not options.channel and not options.sample_interval:
        outcomes, lengths = roles.head(columns[0]), roles.head(columns[1])
        jumps = are_labels(outcomes) and np.mean(np.diff(outcomes, prepend=np.nan) != 0) > 0.9
        if jumps and not rises(outcomes) and (lengths >= 0).all():
            return ["dwells", "trace"]
    return []


def _sampled(table: Table, options: Options) -> list[str]:
    first, *others = (_kinds_of(table, c) for c in roles.signal_columns(table, options))
    return [kind for kind in first if all(kind in kinds for kinds in others)] or first


def _kinds_of(table: Table, column: Column) -> list[str]:
    column.check()
    values = roles.head(column)
    if values.dtype.kind == "b":
        return ["states"]
    if len(roles.numeric(table)) == 1 and not column.dt and len(values) >= 8 and rises(values):
        return ["photons", "trace"]
    values = values[np.isfinite(values)]
    if is_whole(values):  # the beginning may be padding
        check_length(len(column.values))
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


def finish(content: Tags | Table | Record, options: Options, place: str) -> Record:
    if isinstance(content, Table):
        content = interpret(content, options)
    record = to_photons(content, options, place) if isinstance(content, Tags) else content
    return cut(record, options.start, options.stop)
