"""Reading a record from a file or from memory."""

import os
from dataclasses import replace
from pathlib import Path

from jumpstats.records.formats import memory
from jumpstats.records.formats.recognition import format_of, module
from jumpstats.records.kinds import Record
from jumpstats.records.options import Channels, Options, parse_options
from jumpstats.records.read_errors import reading
from jumpstats.records.stacks.hint import pointing_to_sweep, sweep_in
from jumpstats.records.tables.interpret import finish
from jumpstats.records.tables.table import Table
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time


def read(
    source: object,
    *,
    kind: str | None = None,
    resolution: Time | None = None,
    sample_interval: Time | None = None,
    channel: Channels | None = None,
    start: Time | None = None,
    stop: Time | None = None,
) -> Record:
    """Read the record in a file, an array, a list, or an object of pandas or xarray.

    Times are seconds, or text with a unit such as "50us". What a file states is never needed.

    Parameters
    ----------
    source : path, array_like, Series, DataFrame, DataArray or Dataset
        The formats are listed in docs/formats.md.
    kind : {"photons", "counts", "trace", "states", "dwells"}, optional
        What it holds, where that is not evident.
    resolution : float or str, optional
        The unit of time tags, dwell lengths or a time column.
    sample_interval : float or str, optional
        The step of samples that have no time column.
    channel : int, str or a sequence of them, optional
        Detector channels, which are summed, or a column by name or by number from 0.
        Two analog columns, such as "I,Q", are two quadratures, and give complex `values`.
    start, stop : float or str, optional
        Where the part to use begins and ends, both counted from the record's beginning.

    Returns
    -------
    Record
        Photons, Counts, a Trace or a Signal. Each has a `kind`, and a `duration` in seconds.

    Examples
    --------
    >>> record = js.read(trace.values, sample_interval="100us", stop="2s")
    >>> record.kind, record.duration
    ('trace', 2.0)
    """
    options = parse_options(kind, resolution, sample_interval, channel, start, stop)
    place = place_of(source)
    with reading(place):
        if not isinstance(whole := load_whole(source, options), Table):
            return finish(whole, options, place)
        table = whole
        try:
            record = finish(table := whole.spread(), options, place)
        except InputError as error:
            raise pointing_to_sweep(table, whole, error, options.channel) from None
        sweep = None if record.kind in ("photons", "dwells") else sweep_in(table)
        return replace(record, source=record.source.noting(sweep)) if sweep else record


def place_of(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "array"


def load(source: object, options: Options) -> Tags | Table | Record:
    """What the source holds, in the terms of its format."""
    content = load_whole(source, options)
    return content.spread() if isinstance(content, Table) else content


def load_whole(source: object, options: Options) -> Tags | Table | Record:
    """The same, with each matrix of a table still in one piece."""
    if not isinstance(source, str | os.PathLike):
        return memory.load(source)
    # Tags are read later, maybe from another folder. Path's expanduser raises for an unknown user.
    path = Path(os.path.expanduser(source)).absolute()  # noqa: PTH111
    return module(format_of(path)).load(path, options)
