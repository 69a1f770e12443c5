"""Time tags that come as columns, of integers or of floats."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.records.disk_arrays import Array, blocks
from jumpstats.records.findings import AssumedUnit
from jumpstats.records.formats.qutools import MARKERS
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.rounding import decimal_grid, is_whole
from jumpstats.records.tables import roles
from jumpstats.records.tables.labels import time_unit
from jumpstats.records.tables.shapes import are_labels, rises
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.tables.time_units import assuming, unit_of
from jumpstats.records.tags import EDGE, Tags, check_span, tags_of, without
from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time


def channel_column(table: Table) -> Column | None:
    """The column that says which detector saw each tag."""
    columns = roles.payload(table)
    found = [c for c in columns if roles.is_called(c, "channel")] if len(columns) > 1 else []
    if not found and len(columns) == 2 and len(columns[0].values) == len(columns[1].values):
        found = [c for c in columns if roles.is_unnamed(c) and not rises(roles.head(c))]
    return found[0] if len(found) == 1 and are_labels(roles.head(found[0])) else None


def photons_in(table: Table, options: Options) -> Tags:
    channels = channel_column(table)
    if channels:  # numbers mean detectors then, and only names mean columns
        used = [name for name in options.channels if not name.lstrip("-")[:1].isdecimal()]
        columns = roles.chosen(table, replace(options, channel=",".join(used)))
    else:
        used, columns = [*options.channels], roles.chosen(table, options)
    if channels:
        channels.check()
    if not columns:
        columns = [column for column in roles.payload(table) if column is not channels]
        columns = [column for column in columns if rises(roles.head(column))] or columns
        if len(columns) > 1:
            raise roles.choice_needed(table, columns)
    times = columns[0] if len(columns) == 1 else _merged(columns)
    tags = tags_in(times, channels.values if channels else None, table.source, options)
    if channels and table.source.format == "text":  # as qutools' taggers write it
        tags = replace(without(tags, MARKERS), may_hold_sync=True)
    return replace(tags, chosen_by=used)


def _merged(columns: list[Column]) -> Column:
    if len({column.unit for column in columns}) > 1:
        raise InputError("the chosen columns differ in their unit. Choose one of them.")
    if len({column.tick and column.tick.values for column in columns}) > 1:
        raise InputError("the chosen columns differ in their resolution. Choose one of them.")
    for column in columns:
        column.check()
    parts = [column.values[:] for column in columns]
    if not all(len(part) < 8 or rises(part[:EDGE]) for part in parts):
        raise InputError("not all of the chosen columns hold rising times. Choose those that do.")
    return replace(columns[0], data=np.sort(np.concatenate(parts), kind="stable"))


def tags_in(times: Column, channels: Array | None, source: Source, options: Options) -> Tags:
    data = times.values
    if np.isnan(data[-1:]).all():  # a column that is shorter than its neighbours
        data = data[:]
        data = data[: np.flatnonzero(~np.isnan(data)).max(initial=0) + 1]
        channels = None if channels is None else channels[: len(data)]
    ends = _finite(np.concatenate([data[:EDGE], data[-EDGE:]]), data)
    if not (unit := unit_of(times, ends, options, "time tags")):
        unit, source = Fraction(1), assuming(source, AssumedUnit.of("its time tags"))
    if not time_unit(times.unit):
        check_span((float(ends.max()) - float(ends.min())) * float(unit))
    if ends.dtype.kind != "f":
        return tags_of(data, channels, unit, source)
    blur = _rounding(ends) * float(unit)
    spacing = (float(ends.max()) - float(ends.min())) * float(unit) / len(data)
    if blur > spacing / 2 > 0:
        raise InputError(
            f"its {ends.dtype.name} tags are rounded to {show_time(blur, 2)}, too coarse for "
            f"photons that come {show_time(spacing, 2)} apart. Export them again as 64-bit "
            "integers, or with all their digits."
        )
    # Ticks a little coarser than a float64's rounding put 0.0003 exactly on 3 × 0.0001.
    error = 8 * float(np.spacing(float(np.abs(ends).max())))
    finest = max(error, 0.99e-12 / float(unit))
    whole = is_whole(ends) and len(data) >= 100
    power = min(0, math.ceil(math.log10(finest))) if not whole else 0
    if np.abs(ends).max() >= 2**63:
        raise InputError("holds tags above 2^63. Subtract the first tag from all of them.")

    def convert(values: np.ndarray) -> np.ndarray:
        """Up to the next tick, as the edges of bins are, so that a tag on one stays on it."""
        ticks = _finite(values, data).astype(float) * 10.0**-power
        rounding = np.minimum(2 * np.spacing(np.abs(values)).astype(float) * 10.0**-power, 0.5)
        nearest = np.rint(ticks)
        return (nearest + (ticks - nearest > rounding)).astype(np.int64)

    tick = unit * Fraction(10) ** power
    tags = tags_of(data, channels, tick, source, convert)
    return replace(tags, blur=blur if blur > tick else 0.0, unit_settled=True)


def _finite(values: np.ndarray, part_of: Array) -> np.ndarray:
    if not np.isfinite(values).all():
        row = int(np.concatenate([np.isfinite(block) for block in blocks(part_of)]).argmin()) + 1
        raise InputError(f"data row {row:,} has no time tag. Remove the row.")
    return values


def _rounding(ends: np.ndarray) -> float:
    """How coarsely the largest tags were stored, also if that was in an earlier copy of them."""
    largest = np.abs(ends).max()
    rounding = float(np.spacing(largest))
    if len(ends) < 400:
        return rounding
    late = ends[-100:]
    if (late.astype(np.float32) == late).all():
        rounding = float(np.spacing(np.float32(largest)))
    early_grid, late_grid = decimal_grid(ends[:100]), decimal_grid(late)
    if late_grid is not None and (early_grid is None or early_grid < late_grid):
        rounding = max(rounding, 10.0**late_grid)  # printed with a fixed number of digits
    return rounding
