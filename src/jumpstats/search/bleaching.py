"""An emitter that goes dark for good."""

from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from jumpstats.records.cut import cut
from jumpstats.records.kinds import Record
from jumpstats.search.chain import Reading
from jumpstats.support.units import show_time

AnyRecord = TypeVar("AnyRecord", bound=Record)
# In ln L. A last dark spell that has a chance of e^-14, or one in a million, is no dwell.
CERTAIN = 14.0
OUTLASTS = 3  # times the longest earlier stay, which a hidden state can make far longer than usual
FEWEST_BINS = 20  # before it


def bleaching_bin(reading: Reading, level: int) -> int | None:
    """The bin from which staying in this level is far likelier than going on jumping."""
    gain = np.cumsum((reading.log_chances[:, level] - reading.log_predictions)[::-1])[::-1]
    at = int(gain.argmax())
    if gain[at] < CERTAIN or at < FEWEST_BINS:
        return None
    inside = reading.chances[:at, level] > 0.5
    stays = np.diff(np.flatnonzero(np.diff(inside, prepend=False, append=False)))[::2]
    return at if len(gain) - at > OUTLASTS * stays.max(initial=0) else None


def ended_at(record: AnyRecord, time: Fraction, dark: bool = True) -> AnyRecord:
    what = "The emitter goes dark" if dark else "The signal stays in one level"
    message = (
        f"{what} for good at {show_time(time)} of {show_time(record.duration)}, so "
        "the record ends there. If that is a real state, use `keep_gaps=True`."
    )
    part = cut(record, None, time)
    return replace(part, source=part.source.noting("bleached" if dark else "gap", message))  # type: ignore[return-value]
