"""What a file holds, in a few numbers."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jumpstats.records.kinds import GAP, Counts, Photons, Record, Signal, channels_of
from jumpstats.records.options import ChoiceNeeded, Options, parse_options
from jumpstats.records.read_errors import reading
from jumpstats.records.reader import load, place_of
from jumpstats.records.stacks.hint import sweep_in
from jumpstats.records.stacks.long_table import LongTable
from jumpstats.records.tables.interpret import finish, interpret
from jumpstats.records.tables.table import Table
from jumpstats.records.tags import Tags, channel_name, wanted_channels
from jumpstats.support.errors import InputError

_MOST_SIGNALS = 32
OF_THE_FILE = ("file", "format", "columns", "simulated")
_SUMMARIES: Any = {"minimum": np.min, "mean": partial(np.mean, dtype=float), "maximum": np.max}


def describe(source: object, **options: Any) -> dict[str, Any]:
    """Say what a file holds: the facts behind `jumpstats info`.

    Parameters
    ----------
    source : path, array_like, Series or DataFrame
        Anything that `read` takes.
    **options
        The keywords of `read`.

    Returns
    -------
    dict
        "file", "format", "kind", "duration", "gaps", "simulated", "warnings" and the facts of that
        kind of record, in seconds and hertz. Of several signals with no `channel`, each (up to 32)
        is described under "channels", and the first one that can be read at the top level too.

    Examples
    --------
    >>> from jumpstats.records import describe
    >>> facts = describe(trace.values, sample_interval="100us")
    >>> facts["kind"], facts["samples"], facts["duration"]
    ('trace', 50000, 5.0)
    """
    parsed, place = parse_options(**options), place_of(source)
    content, found = None, dict[str, dict[str, Any]]()
    with reading(place):
        try:
            return _facts(content := load(source, parsed), parsed, place)
        except ChoiceNeeded as error:  # among columns, or before loading among runs or spots
            if content and parsed.channel:
                raise
            choice, names = error, list(error.choices[:_MOST_SIGNALS])
        if isinstance(content, Table) and (sweep := sweep_in(content)):
            content = replace(content, source=content.source.noting(sweep))
            swept = [column.name for column in getattr(LongTable.of(content), "settings", [])]
            names.sort(key=swept.__contains__)
        for name in names:
            one = replace(parsed, channel=name)
            try:
                found[name] = _facts(content or load(source, one), one, place)
            except InputError as error:
                found[name] = {"problem": str(error)}
        for facts in (facts for facts in found.values() if "problem" not in facts):
            own = {n: {k: x[k] for k in x if k not in OF_THE_FILE} for n, x in found.items()}
            return facts | {"channels": own}
        raise InputError(f"{choice} The first of them: {found[names[0]]['problem']}")


def _facts(content: Tags | Table | Record, options: Options, place: str) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if isinstance(content, Table):
        facts["columns"] = [column.name for column in content.columns]
        content = interpret(content, options)
    record = finish(content, options, place)
    if isinstance(record, Photons):
        assert isinstance(content, Tags)
        facts |= _photons(record, content, options)
    elif isinstance(record, Signal):
        known = record.outcomes != GAP
        facts |= {
            "resolution" if record.kind == "dwells" else "sample_interval": float(record.dt),
            "outcomes": record.labels.tolist(),
            "dwells": int(known.sum()),
            "jumps": int((known[1:] & known[:-1]).sum()),
            "gaps": int((~known).sum()),
        }
    else:
        values = record.recorded()
        facts |= {"sample_interval": float(record.dt), "samples": len(record.values)}
        facts |= {"gaps": len(record.gaps), "unit": record.unit}
        facts |= {"quadratures": 2} if np.iscomplexobj(values) else {}
        for key in ("minimum", "mean", "maximum") if len(values) else ():
            found = [_SUMMARIES[key](channel).item() for channel in channels_of(values).T]
            facts[key] = found if len(found) > 1 else found[0]  # for I and for Q
        if isinstance(record, Counts) and len(values):
            facts["count_rate"] = facts["mean"] / float(record.dt)
    return {
        "file": record.source.name,
        "format": record.source.format,
        "kind": record.kind,
        "duration": record.duration,
        **facts,
        "simulated": record.source.simulated,
        "warnings": [{"code": c.code, "message": c.message} for c in record.source.cautions],
    }


def _photons(record: Photons, tags: Tags, options: Options) -> dict[str, Any]:
    total = sum(map(len, record.chunks()))  # this also checks their order
    found = tags.census
    if options.start or options.stop:
        inside = tags.count(record.start, record.stop + (options.stop is None))
        found = dict.fromkeys(found, 0) | inside
    usual = [c for c in found if not tags.summed or tags.summed(np.array([c]))[0]]
    wanted = wanted_channels(tags, options.channels) or usual
    aside = {channel_name(c): n for c, n in found.items() if c not in (*usual, *wanted)}
    lost = int(np.diff(record.gaps).sum()) * float(record.resolution)
    return {
        "resolution": float(record.resolution),
        "photons": {channel_name(c): count for c, count in found.items() if c in wanted},
        **({"not_summed": aside} if aside else {}),
        "count_rate": total / (record.duration - lost) if total else 0.0,
        "gaps": len(record.gaps),
    }
