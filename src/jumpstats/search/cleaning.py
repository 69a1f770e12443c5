"""What was taken out of a record before it was digitised."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from jumpstats.models.sources import MOST_SOURCES
from jumpstats.records.kinds import Photons, Samples, Trace
from jumpstats.search.found_sources import FoundSources
from jumpstats.search.removals import Removal
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, hertz, seconds, whole_number

AUTO, OFF = "auto", "off"


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A `record` with steady `levels` in bins of `dt`. Its source says what was removed.

    Attributes
    ----------
    levels : ndarray, shape (levels, channels)
    direction : ndarray, shape (channels,), or None
        The weight of each channel, where several were combined into one.
    restless : bool
        The baseline moved too quickly to be told from the jumps.
    shows_jumps : bool
        False if the levels were asked for, and noise alone explains the record as well.
    binnings : dict
        The record at many widths of bin, if it was binned anyway.
    sources : FoundSources or None
        If the levels are those of independent sources, or of one that is deep in the noise.
    """

    record: Photons | Samples
    dt: Fraction
    levels: np.ndarray
    direction: np.ndarray | None = None
    restless: bool = False
    shows_jumps: bool = True
    excess_noise: float = 1.0  # of light: its scatter within a level, over the shot noise
    binnings: dict[Fraction, Samples] = field(default_factory=dict)
    sources: FoundSources | None = None

    @property
    def removals(self) -> list[Removal]:
        return [each for each in self.record.source.findings if isinstance(each, Removal)]

    def levels_at(self, dt: Fraction) -> np.ndarray:
        """Light is summed over a bin, and a trace averaged."""
        return self.levels * (1 if isinstance(self.record, Trace) else float(dt / self.dt))


def baseline_choice(value: Time) -> str | Fraction:
    """Either "auto", "off", or the shortest time over which the baseline is followed."""
    word = str(value).strip().lower()
    return word if word in (AUTO, OFF) else seconds(value)


def hum_choice(value: str | float) -> str | float:
    """Either "auto", "off", or the frequency of the mains."""
    word = str(value).strip().lower()
    return word if word in (AUTO, OFF) else hertz(value) or OFF


def traps_choice(value: str | int) -> str | int:
    """Either "auto", "off", or the number of sources."""
    if (word := str(value).strip().lower()) in (AUTO, OFF):
        return word
    if not 1 <= (number := whole_number(value, "`traps`")) <= MOST_SOURCES:
        raise InputError(f"`traps` must be auto, off, or from 1 to {MOST_SOURCES}, not {value}.")
    return number
