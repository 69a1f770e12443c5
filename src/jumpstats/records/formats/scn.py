"""The idealised single-channel records of SCAN (.scn). Shut is outcome 0, and open is 1."""

import struct
from fractions import Fraction
from pathlib import Path

import numpy as np

from jumpstats.records.findings import NoDeadTime
from jumpstats.records.kinds import GAP, Idealised, Source, join_dwells
from jumpstats.records.options import Options
from jumpstats.support.errors import InputError

HEADER = struct.Struct("<3i")  # the version, where the data begin from 1, and how many intervals
VERSIONS = (103, 104, -103)
BYTES_PER_INTERVAL = 7  # a float32 duration in ms, an int16 amplitude and an int8 of flags
UNUSABLE = 8  # the flag of a duration that must not be used
TICK = Fraction(1, 10**10)  # finer than a float32 holds any dwell that matters
LONGEST = 1e10  # ms, of a whole record


def load(path: Path, options: Options) -> Idealised:
    options.expect("dwells")
    if options.channel or options.resolution:
        raise InputError(
            "states its own unit and has one signal. Leave `channel` and `resolution` out."
        )
    with path.open("rb") as file:
        version, first, number = HEADER.unpack(file.read(HEADER.size))
        if version not in VERSIONS:
            raise InputError(f"is no SCN file of the versions 103, 104 or −103: it says {version}.")
        end = first - 1 + BYTES_PER_INTERVAL * number
        if first <= HEADER.size or number < 1 or end > path.stat().st_size:
            raise InputError(
                f"promises {number:,} intervals, but doesn't hold them. It is damaged or cut off: "
                "copy it again."
            )
        file.seek(first - 1)
        lengths, amplitudes, flags = (np.fromfile(file, x, number) for x in ("<f4", "<i2", "i1"))
    unusable = flags & UNUSABLE > 0
    lengths = np.where(unusable & ~(lengths >= 0), 0, lengths).astype(float)
    if not (lengths.min() >= 0 and 0 < lengths.sum() < LONGEST):
        raise InputError("holds durations that are negative or no numbers. Copy it again.")
    ticks = np.rint(lengths / float(1000 * TICK)).astype(np.int64)
    outcomes = np.where(unusable, GAP, amplitudes != 0).astype(np.int16)
    cause = "an interval is flagged as unusable"
    source = Source(path.name, "SCN").noting_gaps(ticks[unusable], TICK, cause)
    # The end of the recording cuts its last opening short, so that is no dwell.
    outcomes[np.flatnonzero(amplitudes == 0).max(initial=-1) + 1 :] = GAP
    source = source.noting(
        NoDeadTime(
            "An idealised record lacks its briefest dwells, which makes the others too long and "
            "the rates too low. Give the shortest dwell that is surely seen as `dead_time`."
        )
    )
    dwells = join_dwells(outcomes, ticks)
    return Idealised(*dwells, TICK, "dwells", source, intervals=(outcomes, ticks))
