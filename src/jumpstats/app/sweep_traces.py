"""From files or arrays to the traces of a sweep, in the order of its axis."""

import numpy as np

from jumpstats.app.settings import Reading, SweepSettings
from jumpstats.counting.deletion import delete
from jumpstats.records import Record
from jumpstats.records.cut import cut
from jumpstats.records.options import Options, parse_options
from jumpstats.records.reader import place_of
from jumpstats.records.stacks.reader import read_stack
from jumpstats.records.stacks.shots import as_shots
from jumpstats.records.stacks.stack import NUMBERED, Rows, Stack, SweepAxis
from jumpstats.records.tables.labels import split_unit
from jumpstats.support.errors import InputError, located
from jumpstats.support.units import seconds

MOST_TRACES = 20_000


def load_traces(
    source: object, settings: SweepSettings
) -> tuple[list[Record | None], SweepAxis, list[int]]:
    """The traces, the axis, and the number that each trace has in the source.

    A trace that ends before `start` is None.
    """
    options = parse_options(**settings.given(*Reading.options()))
    name, unit = split_unit(settings.axis or "")
    stack = read_stack(source, options, name or None, swept=settings.values is None)
    many = isinstance(source, list | tuple)
    with located(stack.parts[0].record.source.name if many else place_of(source)):
        axis = _axis(stack, name, unit, settings)
        order, traces = np.argsort(axis.values, kind="stable"), stack.traces
        # Shots at one value of the axis are one experiment.
        firsts = np.flatnonzero(np.diff(axis.values[order], prepend=np.nan) != 0)
        groups = np.split(order, firsts[1:] if settings.shots else len(order))
        chosen: list[Record | None] = []
        for group in groups:
            try:
                chosen.append(_window([traces[k] for k in group], options, settings))
            except InputError as error:  # as in the last trace of a sweep that was stopped
                chosen.append(None)
                problem = error
        if not any(chosen):
            raise problem
        if settings.delete:
            first = settings.seed or 0
            chosen = [
                t and delete(t, settings.delete, seed=first + k) for k, t in enumerate(chosen)
            ]
    numbers = [int(group[0]) for group in groups]
    return chosen, SweepAxis(axis.name, axis.unit, axis.values[numbers]), numbers


def _window(own: list[Record], options: Options, settings: SweepSettings) -> Record:
    """The part to use of what was recorded at one value of the axis."""
    several = len(own) > 1 or len(own[0].stretches) > 1
    if not (settings.period or (settings.shots and several)):
        return cut(own[0], options.start, options.stop)
    period = None if settings.period is None else seconds(settings.period)
    shots = Stack([Rows(each, each.stretches) for each in own], parted=True)
    return as_shots(shots, period, options.start, options.stop)


def _axis(stack: Stack, name: str, unit: str, settings: SweepSettings) -> SweepAxis:
    if not 2 <= len(stack) <= MOST_TRACES:
        raise InputError(
            f"a sweep takes 2 to {MOST_TRACES:,} traces, but this has {len(stack):,}. "
            "`jumpstats analyze` takes a single one, or shots."
        )
    axis = stack.axis
    if settings.values is not None:
        axis = SweepAxis(name or "axis", unit, np.asarray(settings.values, dtype=float))
        if len(axis.values) != len(stack):
            raise InputError(f"there are {len(stack)} traces, but {len(axis.values)} `values`.")
    if (axis is None or axis.name == NUMBERED) and (settings.law or settings.model):
        raise InputError(
            "a law needs the value of the axis for each trace, and none is stated. Name it with "
            "`axis`, or give `values`."
        )
    axis = axis or SweepAxis.numbering(len(stack))
    if not np.isfinite(axis.values).all():
        k = int(np.isfinite(axis.values).argmin())
        raise InputError(f"trace {k} has no value of '{axis.name}'. Give all with `values`.")
    if unit and axis.unit and unit != axis.unit:
        raise InputError(f"'{axis.name}' is stated in {axis.unit}, not {unit}. Leave the unit out.")
    return SweepAxis(axis.name, axis.unit or unit, axis.values)
