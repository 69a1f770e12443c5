"""What following the levels along a sweep leaves of each trace."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import Record, Samples, Signal
from jumpstats.search.measurement import Measurement, Origin
from jumpstats.search.mixture import fit_mixture
from jumpstats.search.trend import fit_trend
from jumpstats.support.findings import Finding
from jumpstats.sweeps.findings import LeftOut

EDGE = 2  # bins on either side of a jump that say nothing of a level


@dataclass(frozen=True, eq=False)
class Tracked:
    """A trace's `record`, in which the levels lie at `levels` in the bins of the tracking.

    An analog one is freed of hum and baseline, and moved and stretched onto levels that all share.
    Its `noise` is relative to theirs, and `as_recorded` are its levels before that. A first
    reading found transition_counts[to, from] between the levels, stays included. It has a
    `doubt` if its levels can't be matched with those of its neighbours.
    """

    record: Record
    levels: np.ndarray
    transition_counts: np.ndarray
    as_recorded: np.ndarray
    noise: float = 1.0
    doubt: LeftOut | None = None
    removed: tuple[type[Finding], ...] = ()

    @property
    def jumps(self) -> float:
        return float(self.transition_counts.sum() - self.transition_counts.trace())


def interior(level: np.ndarray) -> np.ndarray:
    """Whether each bin lies well within a dwell."""
    jumps = np.append(False, level[1:] != level[:-1])
    return np.convolve(jumps, np.ones(2 * EDGE))[EDGE : EDGE + len(level)] == 0


def along_axis(
    axis: np.ndarray, values: np.ndarray, errors: np.ndarray, own: float, default: float
) -> np.ndarray:
    """The trend of the values, and as much of each one's departure as its error warrants.

    True values scatter by `own` around it. An error is infinite where nothing was measured.
    """
    if not (weights := 1 / (errors**2 + own**2)).any():
        return np.full(len(axis), default)
    curve = fit_trend(axis, values, weights)(axis)
    return curve + own**2 * weights * (values - curve)


def at_known_levels(record: Record, dt: Fraction, levels: np.ndarray, invert: bool) -> Measurement:
    """With no search, no cleaning, and no dwell taken for a gap."""
    origin = Origin(record, dict.fromkeys(["keep_gaps", *["invert"] * invert], True), record)
    samples = origin.binned(dt)
    if isinstance(samples, Signal):
        return Measurement.of_states(origin, samples, {})
    assert isinstance(samples, Samples)
    mixture, ranks = (
        fit_mixture(samples, levels[:, None]),
        np.arange(len(levels))[::-1] if invert else None,
    )
    return Measurement.of_mixture(origin, mixture, replace(mixture.digitizer(), ranks=ranks))
