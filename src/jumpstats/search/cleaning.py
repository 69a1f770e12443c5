"""What was taken out of a record before it was digitised."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.records.kinds import Photons, Samples
from jumpstats.support.units import Time, hertz, seconds

AUTO, OFF = "auto", "off"


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A `record` with steady levels, which lay at `levels` in bins of `dt`.

    `removed` says what was taken out, in seconds, hertz and the record's own unit. A `restless`
    baseline moved too quickly to be told from the jumps.
    """

    record: Photons | Samples
    dt: Fraction
    levels: np.ndarray
    removed: dict[str, Any] = field(default_factory=dict)
    restless: bool = False
    ladder: list[Samples] = field(default_factory=list)  # of `record`, if that was made anyway


def baseline_choice(value: Time) -> str | Fraction:
    """Either "auto", "off", or the shortest time over which the baseline is followed."""
    word = str(value).strip().lower()
    return word if word in (AUTO, OFF) else seconds(value)


def hum_choice(value: str | float) -> str | float:
    """Either "auto", "off", or the frequency of the mains."""
    word = str(value).strip().lower()
    return word if word in (AUTO, OFF) else hertz(value) or OFF
