"""Records end to end, and a record with only some windows left of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jumpstats.records import kinds
from jumpstats.records.kinds import GAP, Photons, Record, Signal, join_dwells, merge_gaps, steps_of
from jumpstats.records.tables.table import check_length
from jumpstats.support.errors import InputError
from jumpstats.support.units import common_step, show_time


def check_alike(records: Sequence[Record], *, in_step: bool) -> None:
    """Raise an InputError unless they are of one kind and unit, and perhaps of one step."""
    traits: dict[str, Any] = {
        "kind": lambda record: record.kind,
        "unit": lambda record: getattr(record, "unit", "") or "none",
    }
    traits |= {"step": lambda record: show_time(record.step, 9)} if in_step else {}
    for what, trait in traits.items():
        for k, record in enumerate(records):
            if trait(record) != trait(records[0]):
                raise InputError(
                    f"the traces differ in {what}: number 0 ({records[0].source.name}) has "
                    f"{trait(records[0])}, and number {k} ({record.source.name}) has "
                    f"{trait(record)}. Give traces that were recorded alike."
                )


def joined(records: Sequence[Record]) -> tuple[Record, np.ndarray]:
    """With a gap of no length between each two, and the step at which each begins."""
    check_alike(records, in_step=True)
    first, edges = records[0], np.cumsum([0, *map(steps_of, records)])
    findings = dict.fromkeys(note for record in records for note in record.source.findings)
    simulated = any(record.source.simulated for record in records)
    source = replace(first.source, findings=tuple(findings), simulated=simulated)
    parts: Any = records
    if isinstance(first, Signal):
        outcomes = np.concatenate([np.append(GAP, part.outcomes) for part in parts])[1:]
        lengths = np.concatenate([np.append(0, part.lengths) for part in parts])[1:]
        return Signal(*join_dwells(outcomes, lengths), first.dt, first.kind, source), edges[:-1]
    shifts = [edge - getattr(part, "start", 0) for part, edge in zip(parts, edges, strict=False)]
    own = (part.gaps + shift for part, shift in zip(parts, shifts, strict=True))
    gaps = merge_gaps(*own, np.column_stack([edges[1:-1], edges[1:-1]]))
    if not isinstance(first, Photons):
        check_length(int(edges[-1]))
        values = np.concatenate([part.values for part in parts])
        return replace(first, values=values, gaps=gaps, source=source), edges[:-1]

    def chunks() -> Iterator[np.ndarray]:
        for part, shift in zip(parts, shifts, strict=True):
            yield from (chunk + shift for chunk in part.chunks())

    whole = replace(first, chunks=chunks, start=0, stop=int(edges[-1]), gaps=gaps, source=source)
    return whole, edges[:-1]


def in_one_step(signals: Sequence[Signal]) -> list[Signal]:
    """Told in the longest step that suits them all."""
    step = common_step(signal.dt for signal in signals)
    return [
        Signal(s.outcomes, s.lengths * int(s.dt / step), step, s.kind, s.source) for s in signals
    ]


def only(record: Record, windows: np.ndarray) -> Record:
    """With all but these sorted rows of [first, last) steps as gaps. None may hold a gap."""
    length = steps_of(record)
    gaps = np.concatenate([[0], windows.ravel(), [length]]).reshape(-1, 2)
    gaps = gaps[(gaps[:, 1] > 0) & (gaps[:, 0] < length)]
    if not isinstance(record, Signal):
        return replace(record, gaps=gaps + getattr(record, "start", 0))
    dwells = kinds.with_gaps(record.edges, record.outcomes, gaps)
    return Signal(*dwells, record.dt, record.kind, record.source)
