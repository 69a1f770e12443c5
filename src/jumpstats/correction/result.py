"""`correct`: the statistics of the true process, each with its error or the reason for none."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.checks.adequacy import Adequacy
from jumpstats.correction import from_model, quoted
from jumpstats.correction.decoded import Decoded
from jumpstats.correction.estimator import Estimator, SteadyEstimator, Uncorrected, as_read
from jumpstats.correction.fluctuation import Fluctuation, fluctuation
from jumpstats.correction.periods import WholePeriods
from jumpstats.correction.signed import Signed
from jumpstats.counting.statistics import MAX_ORDER
from jumpstats.counting.uncertain import Uncertain
from jumpstats.counting.windows import Events, default_times, stride_of
from jumpstats.cumulants import Cumulants, check_order, to_ordinary
from jumpstats.rates import initial_state
from jumpstats.rates.decoded_path import passing_changes
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import Record, Signal
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.extrapolation import REMOVALS
from jumpstats.support.quantity import Quantity
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import Seconds, Times, show_time, time_list
from jumpstats.theory.detectors import Sampling
from jumpstats.theory.model import Model

FEWEST_COUNTS = 10
LARGEST_REMAINDER = 0.1  # of a value, unless its statistical error is larger still
SWAMPED = 10  # times the error that a perfect detector would leave
LEFT_OUT = {
    "no window": "no window of this length fits between the gaps",
    "remainder": "the bin is too wide to restore the missed jumps there",
    "noise": "the false jumps make them too noisy",
}


@dataclass(frozen=True, eq=False, repr=False)
class Correction(Displayed):
    """The counting statistics of the true process. `correct` returns one.

    Attributes
    ----------
    cumulants : Cumulants
        Their errors include those of the correction. What can't be had is NaN.
    current, fano : Quantity
        Counts per second, and the variance over the mean's size in long windows.
    occupation : dict of int to Quantity
        The share of the time, by outcome.
    method : {"signed-weights", "decoded", "drawn-paths", "model", "none", "unavailable"}
    assumes : str
        What that method takes for granted.
    bin : float or None
        The time between its readings, in seconds.
    left_out : list of str
        Which values are missing, and why.
    fluctuation : Fluctuation or None
        For a counter that takes both directions: ln P(N)/P(−N) as `ratios` with `errors`, at the
        counts `n` and the window length `t`, and its `slope`.

    Examples
    --------
    >>> corrected = js.correct(trace, ["2ms", "20ms"], order=3)
    >>> corrected.method, corrected.left_out, list(corrected.occupation)
    ('signed-weights', [], [0, 1])
    """

    cumulants: Cumulants
    current: Quantity
    fano: Quantity
    occupation: dict[int, Quantity]
    removes: str
    method: str
    assumes: str = ""
    bin: float | None = None
    left_out: list[str] = field(default_factory=list)
    fluctuation: Fluctuation | None = None

    def as_json(self) -> dict[str, Any]:
        """Its keys in summary.json."""
        about = ("method", "removes", "assumes", "bin", "left_out")
        content = {
            "current": self.current.as_json(),
            "fano": self.fano.as_json(),
            "occupation": {outcome: share.as_json() for outcome, share in self.occupation.items()},
            "correction": {name: getattr(self, name) for name in about},
        }
        if found := self.fluctuation:
            content["fluctuation"] = {"t": found.t, "slope": found.slope.as_json()}
        return content

    def _facts(self) -> dict[str, object]:
        return {"method": self.method, "current": str(self.current), "fano": str(self.fano)}

    def _rows(self) -> list[dict[str, Any]]:
        return self.cumulants.rows()


def correct(
    record: Record | Fit,
    times: Times | None = None,
    order: int = 4,
    *,
    count: Count = None,
    windows: str = "sliding",
    remove: str = "all",
) -> Correction:
    """Estimate the counting statistics that an ideal detector would have seen.

    Parameters
    ----------
    record : Record, Measurement or Fit
        From `read`, `digitize` or `fit_rates`. The rates must be steady, unless it is the `fit` of
        an analysis that has found a drive; the `times` are then rounded to whole periods.
    times : float, str or a sequence of them, optional
        The window lengths t, in seconds or with a unit. They need not be whole bins.
    order : int
        The highest m, up to 8.
    count : str, mapping or ndarray, optional
        What each change of outcome adds to N. By default each step down counts one.
    windows : {"sliding", "disjoint"}
    remove : {"all", "noise", "none"}
        Misreadings and missed jumps, misreadings only, or nothing.

    Returns
    -------
    Correction

    Examples
    --------
    >>> js.correct(trace, "20ms", order=2).cumulants.factorial.round().tolist()
    [[3.0, -2.0]]
    """
    check_order(order, MAX_ORDER)
    stride_of(windows, 1)
    if remove not in REMOVALS:
        raise unknown("correction", remove, REMOVALS)
    fit = record if isinstance(record, Fit) else fit_rates(record)
    if fit.start_p_value < initial_state.LEVEL:
        return unavailable(initial_state.NOT_STATIONARY, fit, [], order, remove)
    with located("count"):
        matrix = counting_matrix(count, fit.labels.tolist())
    lengths = default_times(Events.of(fit.signal, matrix)) if times is None else time_list(times)
    if isinstance(fit, DrivenFit):
        period = fit.model().period
        lengths = sorted({period * max(round(t / period), 1) for t in lengths})
        return correct_fit(fit, fit.signal, matrix, lengths, order, windows, remove, False)
    misfit = remove == "all" and fit.reliable and not Adequacy.of(fit).describes_data
    return correct_fit(fit, fit.signal, matrix, lengths, order, windows, remove, misfit)


def correct_fit(
    fit: Fit,
    counted: Signal,
    count: np.ndarray,
    times: Sequence[Fraction],
    order: int,
    windows: str,
    remove: str,
    misfit: bool,
) -> Correction:
    """`counted` stands if nothing is removed. With `misfit`, the fitted model fails its test."""
    system = fit.system
    if ((count != 0) * system.outcome_rates).sum(
        0
    ) @ system.occupation * fit.recorded < FEWEST_COUNTS:
        reason = f"error bars take {FEWEST_COUNTS} counted jumps or more"
        return unavailable(reason, fit, times, order, remove)
    if remove == "none" and not isinstance(fit, DrivenFit):
        estimator: Estimator = Uncorrected(as_read(counted, fit.labels, count), fit.system)
        return _collected(estimator, times, order, windows, remove)
    if doubt := doubt_of(fit):
        return unavailable(doubt, fit, times, order, remove)
    if isinstance(fit, TrapFit):
        found = from_model.statistics_of(from_model.models_of(fit, count), times, order)
        return Correction(*found, "all", "model", from_model.OF_SOURCES)
    try:
        estimator = estimator_for(fit, count, remove == "all", misfit)
        if not estimator.obstacle:
            return _collected(estimator, times, order, windows, remove)
    except InputError as error:  # a limit of the theory, or readings that can't be unmixed
        nothing = unavailable(str(error).rstrip("."), fit, times, order, remove)
        return _with_models_values(nothing, fit, from_model.models_of(fit, count), misfit)
    nothing = unavailable(estimator.obstacle, fit, times, order, remove)
    models = (
        estimator.models
        if isinstance(estimator, WholePeriods)
        else from_model.models_of(fit, count)
    )
    result = _with_models_values(nothing, fit, models, misfit)
    return replace(result, occupation=quoted.occupation(estimator))  # which needs no short dwell


def _with_models_values(
    nothing: Correction, fit: Fit, models: Sequence[Model], misfit: bool
) -> Correction:
    """The current and the Fano factor, if the record determines them. There are no cumulants."""
    # Past one jump per reading the likelihood levels off, which the errors don't show.
    if nothing.removes != "all" or fit.expected_dwells * fit.bin > fit.recorded:
        return nothing
    _, *both, shares = from_model.statistics_of(models, [nothing.cumulants.times[0]], 1)
    seen = from_model.current_and_fano(models[0].with_detector(Sampling(fit.dt)))
    current, fano = map(from_model.doubting, both, seen)
    if not np.isfinite(current.error):
        return nothing
    known = current.error < quoted.UNSURE_CURRENT * abs(current.value)
    return replace(
        nothing,
        current=current,
        fano=fano if known else Quantity(reason=quoted.UNSURE),
        occupation=dict(zip(fit.labels.tolist(), shares.values(), strict=True)),
        method="model",
        assumes=from_model.OF_RATES + from_model.MISFIT * misfit,
        left_out=[f"The cumulants: {nothing.current.reason}."],
    )


def estimator_for(fit: Fit, count: np.ndarray, missed: bool, misfit: bool) -> Estimator:
    if isinstance(fit, DrivenFit):
        return WholePeriods.of(fit, count, missed)
    if passing_changes(count, fit.sensor.ranks):
        return Decoded.of_fit(fit, count, missed)
    return Signed.of_fit(fit, count, missed, misfit, fit.recorded)


def unavailable(
    reason: str, fit: Fit, times: Sequence[Fraction], order: int, remove: str
) -> Correction:
    nothing, empty = Quantity(reason=reason), np.full((len(times), order), np.nan)
    table = Cumulants(np.array(times, dtype=float), empty, empty, empty, empty)
    shares = dict.fromkeys(fit.labels.tolist(), nothing)
    left_out = [f"The cumulants, the current and the Fano factor: {reason}."]
    return Correction(table, nothing, nothing, shares, remove, "unavailable", left_out=left_out)


def doubt_of(fit: Fit) -> str:
    if fit.false_level:
        return "one of the levels isn't real"
    if fit.failure:
        return "the readout failed its check, so the detector's errors are not known"
    if not fit.converged:
        return "the fit of the detector didn't settle"
    return ""


def _collected(
    estimator: Estimator, times: Sequence[Fraction], order: int, windows: str, remove: str
) -> Correction:
    table, left_out = _table(estimator, times, order, windows)
    current, occupation = quoted.current(estimator), quoted.occupation(estimator)
    fano = quoted.fano(estimator, current)
    result = Correction(
        *(table, current, fano, occupation, remove, estimator.method, estimator.assumes),
        bin=Seconds(estimator.dt),
        left_out=left_out + [f"The Fano factor: {fano.reason}."] * bool(fano.reason),
    )
    count = estimator.readings.count
    if not (count.min() < 0 < count.max() and isinstance(estimator, SteadyEstimator)):
        return result
    found = fluctuation(estimator)
    missing = ["ln P(N)/P(−N): too few windows have a negative count."] * (found is None)
    return replace(result, fluctuation=found, left_out=result.left_out + missing)


def _table(
    estimator: Estimator, times: Sequence[Fraction], order: int, windows: str
) -> tuple[Cumulants, list[str]]:
    """The cumulants, without those that can't be trusted, and which those are."""
    factorial = estimator.cumulants(times, order, windows)
    kinds = {"ordinary": factorial.through(lambda c: to_ordinary(order) @ c)}
    kinds["factorial"] = factorial
    perfect = estimator.model.cumulants(
        times, order, duration=max(Fraction(estimator.recorded), *times)
    )
    blocks = [estimator.blocks(t) for t in times]
    columns: dict[str, np.ndarray] = {}
    faults = {fault: np.zeros((len(times), order), dtype=bool) for fault in LEFT_OUT}
    for kind, found in kinds.items():
        error = np.array([found[i].error(number) for i, number in enumerate(blocks)])
        own = _faults(found, error, perfect.of(kind)[1], estimator.noisy)
        kept = ~np.any(list(own.values()), axis=0)
        columns |= {kind: np.where(kept, found.value, np.nan)}
        columns |= {f"{kind}_err": np.where(kept, error, np.nan)}
        faults = {fault: faults[fault] | own[fault] for fault in faults}
    left_out = [
        f"{_cells(where, times)}: {LEFT_OUT[fault]}."
        for fault, where in faults.items()
        if where.any()
    ]
    return Cumulants(np.array(times, dtype=float), **columns), left_out


def _faults(
    found: Uncertain, error: np.ndarray, perfect: np.ndarray, noisy: bool
) -> dict[str, np.ndarray]:
    size, left_in = np.abs(found.value), found.left_in
    remainder = (left_in > LARGEST_REMAINDER * size) & (2 * left_in**2 > error**2)
    swamped = (error > size) & (error > SWAMPED * perfect) & noisy
    return {"no window": np.isnan(size), "remainder": remainder, "noise": swamped & ~remainder}


def _cells(where: np.ndarray, times: Sequence[Fraction]) -> str:
    """The smallest part of the table that holds them all."""
    rows, orders = np.nonzero(where)
    lengths = [times[i] for i in rows.tolist()]
    spans = (orders.min() + 1, orders.max() + 1), (show_time(min(lengths)), show_time(max(lengths)))
    order, t = (f"{low} to {high}" if low != high else f"{low}" for low, high in spans)
    return f"Some cumulants of order {order} at t = {t}"
