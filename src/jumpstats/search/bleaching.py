"""An emitter that goes dark for good."""

from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from jumpstats.markov.chain import Chain
from jumpstats.records.cut import cut
from jumpstats.records.kinds import Record
from jumpstats.search.removals import Bleaching, Standstill
from jumpstats.support.findings import first_of

AnyRecord = TypeVar("AnyRecord", bound=Record)
LEVEL = 0.001  # a last stay with a smaller chance, given the earlier ones, is no dwell
OUTLASTS = 2  # times the longest earlier stay, which a hidden state can make far longer than usual
FEWEST_BINS = 20  # before it


def bleaching_bin(chain: Chain, level: int) -> int | None:
    """The bin from which staying in this level is far likelier than going on jumping."""
    gain = np.cumsum((chain.log_emissions[level] - chain.log_predictions())[::-1])[::-1]
    at = int(gain.argmax())
    if at < FEWEST_BINS:
        return None
    inside = chain.smoothed[:at, level] > 0.5
    stays = np.diff(np.flatnonzero(np.diff(inside, prepend=False, append=False)))[::2]
    last = len(gain) - at
    chance = (1 + last / max(stays.sum(), 1)) ** -len(stays)  # whatever their common rate is
    return at if chance < LEVEL and last > OUTLASTS * stays.max() else None


def ended_at(record: AnyRecord, time: Fraction, dark: bool = True) -> AnyRecord:
    """A record that was ended before keeps one finding, which reaches to its first end."""
    part, kind = cut(record, None, time), Bleaching if dark else Standstill
    earlier, start = first_of(Bleaching, record.source.findings), record.source.start
    found = kind(start + float(time), earlier.end if earlier else start + record.duration)
    source = part.source.without(Bleaching).noting(found)
    return replace(part, source=source)  # type: ignore[return-value]
