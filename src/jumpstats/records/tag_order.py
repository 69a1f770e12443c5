"""Putting a stream of ticks in order. Taggers merge their channels only roughly."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from jumpstats.support.errors import InputError
from jumpstats.support.units import show_time

_MOST_HELD = 1 << 17


def in_order(chunks: Iterable[np.ndarray], slack: int, tick: Fraction) -> Iterator[np.ndarray]:
    """Sorted ticks, given that none lies more than `slack` before an earlier one."""
    held = np.empty(0, np.int64)  # the latest ticks, before which a straggler may still belong
    seen = 0
    for chunk in chunks:
        if not len(chunk):
            continue
        if (chunk[1:] < chunk[:-1]).any() or (len(held) and chunk[0] < held[-1]):
            _check_jumps(held, chunk, slack, seen, tick)
            ticks, held = np.concatenate([held, chunk]), held[:0]
            ticks.sort(kind="stable")  # merges the sorted runs
        elif len(held) and int(chunk[-1]) - int(held[-1]) <= slack:
            ticks, held = np.concatenate([held, chunk]), held[:0]
        else:
            ticks = chunk
        seen += len(chunk)
        safe = max(int(ticks.searchsorted(int(ticks[-1]) - slack)), len(ticks) - _MOST_HELD)
        yield from (part for part in (held, ticks[:safe]) if len(part))
        held = ticks[safe:].copy()
    if len(held):
        yield held


def _check_jumps(
    held: np.ndarray, chunk: np.ndarray, slack: int, seen: int, tick: Fraction
) -> None:
    reach = np.maximum.accumulate(np.concatenate([held[-1:], chunk]))[-len(chunk) :]
    late = chunk < reach - slack
    if len(held) == _MOST_HELD:
        late |= chunk < held[0]
    if late.any():
        at = int(late.argmax())
        raise InputError(
            f"the clock jumps back at tag {seen + at + 1:,}, from "
            f"{show_time(int(reach[at]) * tick, 9)} to {show_time(int(chunk[at]) * tick, 9)}. "
            "Runs were joined, a counter wrapped around, or the file is padded or damaged. "
            "Save each run as a file of its own, with rising times."
        )
