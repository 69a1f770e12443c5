"""A donor and an acceptor from one file, kept apart."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jumpstats.records.cut import cut
from jumpstats.records.kinds import Counts, Photons, Record, Trace
from jumpstats.records.options import Options
from jumpstats.records.read_errors import reading
from jumpstats.records.reader import load, place_of
from jumpstats.records.rounding import is_whole
from jumpstats.records.tables.interpret import finish, kind_of
from jumpstats.records.tables.table import Table
from jumpstats.records.tags import Tags
from jumpstats.support.errors import InputError


def read_colours(source: object, options: Options) -> tuple[Record, Record]:
    """The two items of `channel`, as photons, counts or traces over the same time."""
    place = place_of(source)
    with reading(place):
        content = load(source, options)
        if not isinstance(content, Table | Tags):
            raise InputError("holds one signal, and no two colours. Leave `colours` out.")
        donor, acceptor = (_colour(content, options, name, place) for name in options.channels)
        if isinstance(donor, Photons) and isinstance(acceptor, Photons):
            donor, acceptor = _over_one_time(donor, acceptor), _over_one_time(acceptor, donor)
        elif not (isinstance(donor, Trace | Counts) and isinstance(acceptor, Trace | Counts)):
            raise InputError("its two colours must both be photons, or both be frames.")
        elif donor.dt != acceptor.dt or np.iscomplexobj(donor.values[:1] + acceptor.values[:1]):
            raise InputError("its two colours must be real numbers with the same times.")
        elif all(
            is_whole(x.values) and 0 <= x.values.min() <= x.values.max() < 2**32
            for x in (donor, acceptor)
        ):
            donor, acceptor = (
                Counts(x.values.astype(np.uint32), x.dt, x.gaps, x.source)
                for x in (donor, acceptor)
            )
        return cut(donor, options.start, options.stop), cut(acceptor, options.start, options.stop)


def _colour(content: Table | Tags, options: Options, name: str, place: str) -> Record:
    own = replace(options, channel=name, start=None, stop=None)
    if isinstance(content, Table) and own.kind != "photons":
        kind = "trace"  # whole numbers are told from others later, and need no `kind`
        with suppress(InputError):
            kind = "photons" if kind_of(content, own) == "photons" else kind
        own = replace(own, kind=kind)
    return finish(content, own, place)


def _over_one_time(own: Photons, other: Photons) -> Photons:
    ratio = other.resolution / own.resolution
    start, stop = math.floor(other.start * ratio), math.ceil(other.stop * ratio)
    return replace(own, start=min(own.start, start), stop=max(own.stop, stop))
