"""Telling the user that a file holds a sweep, where one record was asked for."""

from contextlib import suppress

from jumpstats.records.findings import PartOfSweep
from jumpstats.records.options import ChoiceNeeded
from jumpstats.records.stacks.long_table import LongTable
from jumpstats.records.stacks.names import differ_in_numbers_only
from jumpstats.records.tables.table import Table
from jumpstats.support.errors import InputError

FEWEST_TRACES = 4  # fewer columns are more likely channels
ADVICE = "`jumpstats sweep` takes them all; if they repeat one experiment, give `shots=True`."


class HoldsSweep(ChoiceNeeded):
    """The file holds many traces."""


def sweep_in(table: Table) -> PartOfSweep | None:
    """What says that a long table holds a sweep, if anything does."""
    with suppress(InputError):  # reading it says why
        long = LongTable.of(table) if not table.kind and len(table.columns) > 1 else None
        if long and (swept := long.swept):
            names = " and ".join(axis.name or "one column" for axis in swept)
            traces = f"{len(long.edges) - 1:,} traces along {names}"
            return PartOfSweep(f"It holds {traces}, whose rates must not be pooled. {ADVICE}")
    return None


def pointing_to_sweep(
    table: Table, whole: Table, error: InputError, channel: str | None
) -> InputError:
    """The `error` with which a table couldn't be read as one record, or a better one.

    In the `whole` table, arrays are still in one piece.
    """
    choices = getattr(error, "choices", ())
    if found := sweep_in(table):
        return HoldsSweep(found.text.removeprefix("It "), choices)
    if not channel and any(c.matrix and len(c.matrix.shape) > 2 for c in whole.columns):
        cause = "holds a block of numbers, but a record has one or two dimensions."
        return HoldsSweep(f"{cause} If these are traces, {ADVICE}", choices)
    asked = channel and any(column.name.startswith(f"{channel}:") for column in table.columns)
    wide = any(column.matrix for column in table.columns)
    names = [column.name for column in table.columns] if choices or asked else []
    lines = [name.rpartition(":")[0] for name in names if ":" in name]
    alike = len(choices) >= FEWEST_TRACES and differ_in_numbers_only(choices)
    if wide or alike or len(lines) >= FEWEST_TRACES:
        return HoldsSweep(f"{error} If these are traces, {ADVICE}", choices)
    return error
