"""The path that a fitted model makes most likely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.fitting.decoding import Decoder, as_signal
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import Signal
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support import progress
from jumpstats.support.errors import located

NARROWEST_EDGE = 2  # samples; an edge that fits into one has passed no filter


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DecodedPath(Signal):
    """A signal that follows the most likely path. `decode` returns one.

    Attributes
    ----------
    outcomes, lengths : ndarray, shape (dwells,)
        Each dwell's outcome, and its length in bins of `dt` seconds.
    states : ndarray, shape (bins,)
        The state at the end of each bin, as its place in the model's `names`; −1 in gaps.
    probabilities : ndarray, shape (bins, outcomes)
        Of each outcome at that time, given the whole record; NaN in gaps.

    Examples
    --------
    >>> path = js.decode(js.fit_rates(trace, bin="100us"))
    >>> path.probabilities.shape
    (50000, 2)
    """

    decoder: Decoder

    @cached_property
    def states(self) -> np.ndarray:
        return self._with_gaps(self.decoder.states.astype(np.int16), -1)

    @cached_property
    def probabilities(self) -> np.ndarray:
        system = self.decoder.system
        member = system.outcomes[:, None] == np.arange(system.n_outcomes)
        return self._with_gaps(self.decoder.probabilities @ member, np.nan)

    def _with_gaps(self, recorded: np.ndarray, filler: float) -> np.ndarray:
        whole = np.full((self.lengths.sum(), *recorded.shape[1:]), filler, recorded.dtype)
        whole[np.concatenate([np.arange(*stretch) for stretch in self.stretches])] = recorded
        return whole


def decode(fit: Fit) -> DecodedPath:
    """Find the most likely path, with the likelihood and the hidden states of a fit.

    A bin that holds a jump is known to lie between two levels, so it is no visit to a third. The
    path leans towards its model, and is no evidence against correlations.

    Parameters
    ----------
    fit : Fit
        From `fit_rates`, or the `fit` of an analysis.

    Returns
    -------
    DecodedPath
        It can be counted, plotted and written like any signal.

    Examples
    --------
    >>> path = js.decode(js.fit_rates(trace))
    >>> js.measure_cumulants(path, ["10ms"], order=2).ordinary.shape
    (1, 2)
    """
    progress.report("Decoding the path")
    with located(fit.signal.source.name):
        if isinstance(fit, TrapFit | DrivenFit):
            return _path_by(fit.decoder, fit, fit.samples)
        return path_of(fit, *decodable(fit))


def path_of(fit: Fit, sensor: Sensor, samples: Readings) -> DecodedPath:
    return _path_by(Decoder.of(fit.system, sensor, samples, fit.start), fit, samples)


def _path_by(decoder: Decoder, fit: Fit, samples: Readings) -> DecodedPath:
    signal = as_signal(fit.labels[fit.system.outcomes][decoder.states], samples)
    return DecodedPath(**vars(signal), decoder=decoder)


def decodable(fit: Fit) -> tuple[Sensor, Readings]:
    """The readings of the fit; behind a filter, bins as wide as an edge.

    The fit skips what lies between independent readings, and a path would lose short visits there.
    """
    if not (fit.spaced and fit.sensor.has_memory):
        return fit.sensor, fit.samples
    step = fit.signal.finest_bin
    dt = step * max(round(fit.sensor.reading_time / step), NARROWEST_EDGE)
    bins = fit.spaced.spaced(dt, dt)
    return bins.sensor.with_aperture(1), bins.samples


def passing_changes(count: np.ndarray, ranks: np.ndarray | None) -> bool:
    """Whether a leap counts otherwise than the steps through the levels that it passes."""
    if ranks is None:
        return False
    by_height = count[np.ix_(np.argsort(ranks), np.argsort(ranks))]
    for steps in (by_height, by_height.T):
        passed = np.cumulative_sum(steps.diagonal(1), include_initial=True)
        if np.any(np.triu(steps - (passed[None, :] - passed[:, None]))):
            return True
    return False
