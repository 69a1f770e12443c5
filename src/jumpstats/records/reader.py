"""Reading a record from a file or from memory."""

import os
from dataclasses import replace
from pathlib import Path

from jumpstats.records.cut import cut
from jumpstats.records.findings import PartOfSweep
from jumpstats.records.formats import memory
from jumpstats.records.formats.recognition import format_of, module
from jumpstats.records.kinds import Record
from jumpstats.records.options import Channels, Options, parse_options
from jumpstats.records.read_errors import reading
from jumpstats.records.stacks.hint import pointing_to_sweep, sweep_in
from jumpstats.records.tables.interpret import interpret
from jumpstats.records.tables.table import Table
from jumpstats.records.tags import Tags, to_photons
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
        whole = content = load_whole(source, options)
        if not isinstance(whole, Table):
            return finish(whole, options, place)
        try:
            record = finish(content := whole.spread(), options, place)
        except InputError as error:
            assert isinstance(content, Table)
            raise pointing_to_sweep(content, whole, error, options.channel) from None
        found = "" if record.kind in ("photons", "dwells") else sweep_in(content)
        return (
            replace(record, source=record.source.noting(PartOfSweep(f"It {found}")))
            if found
            else record
        )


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


def finish(content: Tags | Table | Record, options: Options, place: str) -> Record:
    if isinstance(content, Table):
        content = interpret(content, options)
    record = to_photons(content, options, place) if isinstance(content, Tags) else content
    return cut(record, options.start, options.stop)
