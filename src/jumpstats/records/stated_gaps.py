"""The gaps that a file states, and the caution that goes with them."""

from fractions import Fraction

import numpy as np

from jumpstats.records.findings import Gap
from jumpstats.records.kinds import Source
from jumpstats.support.units import show_time

NEXT_SWEEP = "one sweep ends and the next begins"


def runs_of(mask: np.ndarray) -> np.ndarray:
    """Rows of [first, last) where `mask` holds."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def noting_gaps(source: Source, gaps: np.ndarray, step: Fraction, cause: str) -> Source:
    if not len(gaps):
        return source
    places = "one place" if len(gaps) == 1 else f"{len(gaps):,} places"
    lost = int((gaps[:, 1] - gaps[:, 0]).sum()) * step
    length = f", for {show_time(lost)} in all" if lost else ""
    return source.noting(
        Gap(f"In {places}{length}, {cause}. Nothing is counted across such a gap.")
    )
