"""Traces that belong together, and the axis along which they lie."""

from dataclasses import dataclass, replace

import numpy as np

from jumpstats.records.cut import cut
from jumpstats.records.kinds import Record, steps_of

NUMBERED = "trace"  # the axis of traces that state none


@dataclass(frozen=True, eq=False)
class SweepAxis:
    """What was swept: its `name`, its `unit`, and one of the `values` for each trace."""

    name: str
    unit: str
    values: np.ndarray

    @staticmethod
    def numbering(traces: int) -> "SweepAxis":
        return SweepAxis(NUMBERED, "", np.arange(traces, dtype=float))

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def show(self, value: float) -> str:
        return f"{self.name} = {value:.5g} {self.unit}".rstrip()


@dataclass(frozen=True, eq=False)
class Rows:
    """A record that holds one trace for each row of [first, last) steps in `bounds`."""

    record: Record
    bounds: np.ndarray

    @staticmethod
    def whole(record: Record) -> "Rows":
        return Rows(record, np.array([[0, steps_of(record)]]))


@dataclass(frozen=True, eq=False)
class Stack:
    """`axis` is None if nothing says what was swept. `parted` traces were told apart by gaps."""

    parts: list[Rows]
    axis: SweepAxis | None = None
    parted: bool = False

    def __len__(self) -> int:
        return sum(len(part.bounds) for part in self.parts)

    @property
    def traces(self) -> list[Record]:
        """Each counts its time from its own beginning."""
        traces = (
            cut(part.record, first * part.record.step, last * part.record.step)
            for part in self.parts
            for first, last in part.bounds.tolist()
        )
        return [replace(trace, source=replace(trace.source, start=0.0)) for trace in traces]
