"""What jumpstats' own files hold, in any container: lines of `key: value`, and the arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any
from urllib.parse import unquote

import numpy as np

from jumpstats.records.disk_arrays import Array
from jumpstats.records.findings import from_stored
from jumpstats.records.kinds import Counts, Photons, Record, Signal, Source, Trace, as_complex
from jumpstats.records.options import KINDS, Options, agreed
from jumpstats.records.read_errors import damaged, parsing
from jumpstats.records.tags import Tags, tags_of
from jumpstats.support.errors import InputError, unknown

VERSION = 1
QUADRATURES_VERSION = 2
"""Only two quadratures have it. A reader of version 1 would take the first for the whole trace."""
QUADRATURES = ("I", "Q")
MARK = "jumpstats format"
_MISFIT = "its header does not fit its data. Write the file again."
_ESCAPES = str.maketrans({character: f"%{ord(character):02X}" for character in '%"\r\n\t'})


def _has_quadratures(record: Record) -> bool:
    return isinstance(record, Trace) and np.iscomplexobj(record.values)


def names(record: Record) -> list[str]:
    """The names of the record's arrays."""
    if isinstance(record, Signal):
        return ["outcome", "length"]
    if _has_quadratures(record):
        return list(QUADRATURES)
    return ["tick" if isinstance(record, Photons) else "value"]


def pieces(record: Record) -> Iterator[np.ndarray]:
    """The record's rows, piece by piece. There is always a first piece, which shows their type."""
    if isinstance(record, Photons):
        yield np.empty(0, np.int64)
        yield from (chunk.astype(np.int64, copy=False) for chunk in record.chunks())
    elif isinstance(record, Signal):
        yield np.column_stack([record.outcomes, record.lengths]).astype(np.int64)
    elif _has_quadratures(record):
        yield np.column_stack([record.values.real, record.values.imag])
    else:
        yield record.values


def header(record: Record, rows: int) -> str:
    version = QUADRATURES_VERSION if _has_quadratures(record) else VERSION
    lines: list[tuple[str, object]] = [(MARK, version), ("kind", record.kind), ("rows", rows)]
    if isinstance(record, Photons):
        lines += [("seconds per step", record.resolution), ("blur", float(record.blur))]
        lines += [("start", record.start), ("stop", record.stop)]
    else:
        lines += [("seconds per step", record.dt)]
    if isinstance(record, Counts | Trace):
        lines += [("unit", record.unit), ("type", record.values.dtype.name)]
    if isinstance(record, Counts) and record.shot_noise is not None:
        lines += [("shot noise", "yes" if record.shot_noise else "no")]
    if isinstance(record, Counts | Trace) and record.merged:
        lines += [("merged", "yes")]
    if not isinstance(record, Signal):
        lines += [("gap", f"{first} {last}") for first, last in record.gaps]
    lines += [("simulated", "yes" if record.source.simulated else "no")]
    lines += [("caution", f"{note.code} {note.message}") for note in record.source.cautions]
    return "".join(f"{key}: {str(value).translate(_ESCAPES)}\n" for key, value in lines)


def is_photons(text: str) -> bool:
    return MARK in text and "kind: photons" in text


def is_simulated(text: str) -> bool:
    return MARK in text and "simulated: yes" in text


def _quadratures_chosen(options: Options) -> list[int]:
    """The numbers of the arrays that `channel` names: both, unless it says otherwise."""
    numbers = {"i": 0, "q": 1, "0": 0, "1": 1}
    for name in options.channels:
        if name.lower() not in numbers:
            raise unknown("channel", name, QUADRATURES)
    return list(dict.fromkeys(numbers[name.lower()] for name in options.channels)) or [0, 1]


def _fit(arrays: Sequence[Array], number: int, most_rows: int) -> bool:
    """Whether there are so many columns of real numbers, all of one length."""
    return len(arrays) >= number and all(
        isinstance(array, Array)
        and array[:0].ndim == 1
        and array.dtype.kind in "biuf"
        and len(array) == len(arrays[0]) <= most_rows
        for array in arrays
    )


def restore(text: str, arrays: Sequence[Array], source: Source, options: Options) -> Tags | Record:
    """The record that `header` and `pieces` took apart."""
    lines = [line.partition(":") for line in text.split("\n")]
    pairs = [(key.strip(), unquote(value.strip())) for key, _, value in lines]
    stated = dict(pairs)

    def entry(key: str, parse: Callable[[str], Any] = str) -> Any:
        if key not in stated:
            raise damaged(f"its header lacks '{key}'")
        with parsing():
            return parse(stated[key])

    quadratures = stated.get("type", "").startswith("complex")
    version = QUADRATURES_VERSION if quadratures else VERSION
    if entry(MARK) != str(version):
        raise InputError(
            f"has format version {stated[MARK]}, and this jumpstats reads version {version} "
            "of such a record. Upgrade jumpstats."
        )
    kind, step, promised = entry("kind"), entry("seconds per step", Fraction), entry("rows", int)
    with parsing():
        gaps = np.array([v.split() for key, v in pairs if key == "gap"], np.int64).reshape(-1, 2)
    paired = quadratures or kind in ("states", "dwells")
    if (
        kind not in KINDS
        or not 1e-30 < step < 1e30
        or not _fit(arrays, 1 + paired, promised)
        or (quadratures and len(arrays) != 2)
        or (kind != "photons" and (np.diff([0, *gaps.ravel(), promised]) < 0).any())
    ):
        raise InputError(_MISFIT)
    rows = len(arrays[0])
    options.expect(kind)
    findings = tuple(from_stored(*v.partition(" ")[::2]) for key, v in pairs if key == "caution")
    source = replace(source, simulated=entry("simulated") == "yes", findings=findings)
    if kind == "photons":
        return replace(
            tags_of(arrays[0], None, step, source),
            bounds=(int(entry("start", np.int64)), int(entry("stop", np.int64))),
            gaps=gaps,
            cut_off=rows < promised,
            blur=entry("blur", float),
        )
    agreed(step, options.sample_interval, "`sample_interval`")
    agreed(step, options.resolution, "`resolution`")
    if quadratures:
        arrays = [arrays[number] for number in _quadratures_chosen(options)]
    elif options.channel not in (None, "0", "value", "outcome"):
        raise unknown("channel", options.channel, [0])
    if rows < promised:
        source, gaps = source.cut_off_if(True), gaps[gaps[:, 0] < rows].clip(max=rows)
    values = [array[:] for array in arrays]
    if not all(np.isfinite(column).all() for column in values):
        raise InputError("has values missing that its header does not list. Write the file again.")
    if kind in ("states", "dwells"):
        return Signal(values[0].astype(np.int16), values[1].astype(np.int64), step, kind, source)
    dtype = entry("type", np.dtype)
    if dtype.kind not in "biufc":
        raise InputError(_MISFIT)
    if quadratures and len(values) == 2:
        samples = as_complex(*values).astype(dtype, copy=False)
    else:
        samples = values[0].astype(np.finfo(dtype).dtype if quadratures else dtype, copy=False)
    unit, merged = entry("unit"), stated.get("merged") == "yes"
    if kind == "trace":
        return Trace(samples, step, gaps, source, unit, merged=merged)
    shot_noise = {"yes": True, "no": False}.get(stated.get("shot noise", ""))
    return Counts(samples, step, gaps, source, unit, shot_noise, merged=merged)
