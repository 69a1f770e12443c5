"""From samples to outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.counting.binning import rebin
from jumpstats.records.kinds import (
    GAP,
    Counts,
    Record,
    Samples,
    Signal,
    channels_of,
    join_dwells,
    run_starts,
)
from jumpstats.sensors import Sensor
from jumpstats.sensors.multichannel import nearest
from jumpstats.support.display import Displayed
from jumpstats.support.pieces import pieces
from jumpstats.support.units import show_time


@dataclass(frozen=True, eq=False, repr=False)
class Digitizer(Displayed):
    """A bin, the rising `thresholds` within it, and the order of the outcomes.

    Outcome a is the level ranks[a], counted from the highest down; by default, level a. With
    several channels there are no thresholds: the level is the nearest of the rows of `centres`.
    `evidence` says, by argument of `digitize`, why a value was chosen that was not given.
    """

    dt: Fraction
    thresholds: np.ndarray = field(default_factory=lambda: np.empty(0))
    ranks: np.ndarray | None = None
    centres: np.ndarray | None = field(default=None, kw_only=True)
    evidence: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(sensor: Sensor, thresholds: np.ndarray) -> "Digitizer":
        """The one that reads this sensor's outcomes."""
        centres = sensor.centres if sensor.centres.shape[1] > 1 else None
        return Digitizer(sensor.dt, thresholds, sensor.ranks, centres=centres)

    @property
    def order(self) -> np.ndarray:
        """Puts what is listed from the highest level down into the order of the outcomes."""
        size = len(self.thresholds) + 1 if self.centres is None else len(self.centres)
        return np.arange(size) if self.ranks is None else self.ranks

    def apply(self, record: Record) -> Signal:
        """Bin and threshold a record. One that is digitised already is only read once per bin."""
        binned = rebin(record, self.dt)
        if isinstance(binned, Signal):
            return binned
        if self.centres is not None:
            return _signal_of(nearest(channels_of(binned.values), self.centres), binned, self.ranks)
        return apply_thresholds(binned, self.thresholds, self.ranks)

    def _facts(self) -> dict[str, object]:
        return {"dt": show_time(self.dt), "thresholds": self.thresholds, "order": self.order}


def apply_thresholds(
    samples: Samples, thresholds: ArrayLike, ranks: ArrayLike | None = None
) -> Signal:
    """A value at a threshold reads as the lower level. `ranks` are a Digitizer's."""
    levels = np.zeros(len(samples.values), np.int8)
    # A Python number is compared in the samples' own type, which is fast and needs no copy.
    cuts = [
        int(cut // 1) if isinstance(samples, Counts) else float(cut)
        for cut in np.atleast_1d(thresholds)
    ]
    for piece, cut in product(pieces(len(levels)), cuts):
        levels[piece] += (samples.values[piece] <= cut).view(np.int8)
    return _signal_of(levels, samples, ranks)


def _signal_of(levels: np.ndarray, samples: Samples, ranks: ArrayLike | None) -> Signal:
    starts = run_starts(levels)
    if len(samples.gaps):
        starts = np.union1d(starts, samples.gaps[samples.gaps < len(levels)])
    shown = levels[starts].astype(np.int16)
    if ranks is not None:
        shown = np.argsort(ranks).astype(np.int16)[shown]
    lengths = np.diff(starts, append=len(levels))
    if len(samples.gaps):
        shown[np.searchsorted(samples.gaps.ravel(), starts, side="right") % 2 == 1] = GAP
        breaks = np.searchsorted(starts, samples.gaps[:, 0])
        shown, lengths = np.insert(shown, breaks, GAP), np.insert(lengths, breaks, 0)
    return Signal(*join_dwells(shown, lengths), samples.dt, "states", samples.source)
