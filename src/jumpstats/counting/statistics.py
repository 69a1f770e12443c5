"""Cumulants and P_N of a digitised record, with their errors."""

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.counting.jackknife import block_number, error_bars, replicates
from jumpstats.counting.windows import BLOCKS, Events
from jumpstats.cumulants import (
    KINDS,
    Cumulants,
    Distribution,
    GeneralisedCumulants,
    check_order,
    derivatives,
    expand_power,
    series_log,
)
from jumpstats.records.kinds import Signal, run_starts
from jumpstats.support import threads
from jumpstats.support.errors import InputError
from jumpstats.support.transitions import Count
from jumpstats.support.units import Time, Times, seconds, show_time, time_list

MAX_ORDER = 8
WINDOWS_PER_ORDER = 25
FEW_CARRIERS = 50


@dataclass(frozen=True, eq=False)
class PowerSums:
    """Σ z^(N − centre) over the windows, as a series: by order, time and block.

    Counting from a centre near the mean keeps the moments as small as the cumulants allow.
    """

    sums: np.ndarray
    centres: np.ndarray
    z: float | None

    @staticmethod
    def of_tally(
        tally: tuple[np.ndarray, ...], order: int, z: float | None, blocks: int = BLOCKS
    ) -> "PowerSums":
        block, n, number = tally
        weights = _tilted(tally, z)
        centre = 0 if z == 0 else math.floor(n @ weights / (weights.sum() or 1))
        lowest = n.min()
        table = expand_power(np.arange(lowest, n.max() + 1) - centre, order, z)
        sums, starts = np.zeros((order + 1, 1, blocks)), run_starts(block)
        terms = table.take(n - lowest, axis=1) * number
        sums[:, 0, block[starts]] = np.add.reduceat(terms, starts, axis=1)
        return PowerSums(sums, np.array([centre]), z)

    @staticmethod
    def join(parts: list["PowerSums"]) -> "PowerSums":
        sums = np.concatenate([part.sums for part in parts], axis=1)
        return PowerSums(sums, np.concatenate([part.centres for part in parts]), parts[0].z)

    def cumulants(self, sums: np.ndarray) -> np.ndarray:
        """The cumulants of any sums like ours, by time, order and whatever axis is last."""
        series = series_log(sums)
        if self.z != 0:
            log_z = series_log(expand_power(1, len(sums) - 1, self.z))
            series += np.multiply.outer(log_z, self.centres)[..., None]
        return np.swapaxes(derivatives(series), 1, 2)

    @property
    def values(self) -> np.ndarray:
        return self.cumulants(self.sums.sum(axis=-1, keepdims=True))[..., 0]

    def replicates(self, blocks: int) -> np.ndarray:
        return replicates(self.sums, blocks, self.cumulants)

    def errors(self, blocks: np.ndarray) -> np.ndarray:
        """With its own number of blocks for each time."""
        errors = np.empty((len(blocks), len(self.sums) - 1))
        for number in np.unique(blocks):
            chosen = blocks == number
            part = PowerSums(self.sums[:, chosen], self.centres[chosen], self.z)
            errors[chosen] = error_bars(part.replicates(number))
        return errors


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredCumulants(Cumulants):
    """The Cumulants of a record. `measure_cumulants` returns them.

    Attributes
    ----------
    windows : ndarray, shape (times,)
        T/t, where T is the recorded time.
    blocks : ndarray of int, shape (times,)
        The number of blocks of the jackknife.
    biased : ndarray of bool, shape (times, order)
        True where there are too few windows for that order.

    Examples
    --------
    >>> js.measure_cumulants(js.digitize(trace, bin="100us"), "80ms").biased
    array([[False, False,  True,  True]])
    """

    windows: np.ndarray
    blocks: np.ndarray
    power_sums: dict[str, PowerSums]

    @staticmethod
    def empty(order: int) -> "MeasuredCumulants":
        """At no time at all."""
        times, table = np.empty(0), np.empty((0, order))
        return MeasuredCumulants(times, table, table, table, table, times, times, {})

    @property
    def biased(self) -> np.ndarray:
        """By time and order: too few windows, so the value is biased and its error unsure."""
        m = np.arange(1, self.order + 1)
        return self.windows[:, None] < WINDOWS_PER_ORDER * m

    def covariance(self, kind: str = "factorial") -> np.ndarray:
        """The jackknife's covariance between all values of one kind.

        Parameters
        ----------
        kind : {"factorial", "ordinary"}

        Returns
        -------
        ndarray, shape (times × order, times × order)
            In the order of `ravel`: time first, then order. Its diagonal holds the squared errors.

        Examples
        --------
        >>> signal = js.digitize(trace, bin="100us")
        >>> js.measure_cumulants(signal, ["1ms", "10ms"], order=3).covariance().shape
        (6, 6)
        """
        deviations = self.power_sums[kind].replicates(self.blocks.min())
        lengths = np.linalg.norm(deviations, axis=-1)
        scale = np.divide(self.of(kind)[1], lengths, out=0 * lengths, where=lengths > 0)
        deviations = (deviations * scale[..., None]).reshape(lengths.size, -1)
        return deviations @ deviations.T


def measure_cumulants(
    signal: Signal, times: Times, order: int = 4, *, count: Count = None, windows: str = "sliding"
) -> MeasuredCumulants:
    """Measure the ordinary and factorial cumulants of the count N in windows of length t.

    With S(z) = ln Σ_N z^N P_N(t), they are κ_m = ∂_χ^m S(e^χ) at χ = 0 and C_F,m = ∂_z^m S(z) at
    z = 1. The values are the plain cumulants of the measured P_N, with no correction for bias.

    Parameters
    ----------
    signal : Measurement or Signal
        From `digitize`, or a record of states or dwells.
    times : float, str or a sequence of them
        The window lengths t, in seconds or with a unit. Each is a multiple of the signal's `dt`.
    order : int
        The highest m, up to 8.
    count : str, mapping or ndarray, optional
        What each change of outcome adds to N: "1 -> 0", {"1 -> 0": 1, "0 -> 1": -1}, or a matrix
        [to, from] of shape (outcomes, outcomes). By default each step down counts one.
    windows : {"sliding", "disjoint"}
        Whether a window starts at every bin, or where the last one ends. None spans a gap.

    Returns
    -------
    MeasuredCumulants
        Cumulants of shape (times, order), with `biased` and `covariance` too. Errors come from a
        block jackknife.

    Examples
    --------
    >>> signal = js.digitize(trace, bin="100us")
    >>> table = js.measure_cumulants(signal, ["1ms", "20ms"], order=3)
    >>> table.factorial.shape, round(table.factorial[1, 0])
    ((2, 3), 3)
    """
    check_order(order, MAX_ORDER)
    return cumulants_of(_events(signal, count), time_list(times), order, windows)


def cumulants_of(
    events: Events, times: list[Fraction], order: int, windows: str
) -> MeasuredCumulants:
    cuts = events.divide(BLOCKS)

    def summed(t: Fraction) -> list[PowerSums]:
        tally = events.tally(t, windows, cuts)
        return [PowerSums.of_tally(tally, order, z) for z in KINDS.values()]

    parts = zip(*threads.each(summed, times, len(events.steps), "Counting in windows"), strict=True)
    sums = {kind: PowerSums.join(list(part)) for kind, part in zip(KINDS, parts, strict=True)}
    number, blocks = _sizes(events, times)
    values = [part.values for part in sums.values()]
    errors = [part.errors(blocks) for part in sums.values()]
    return MeasuredCumulants(
        np.array(times, dtype=float),
        values[0],
        values[1],
        errors[0],
        errors[1],
        number,
        blocks,
        sums,
    )


def measure_generalised(
    signal: Signal,
    times: Times,
    z: float,
    order: int = 4,
    *,
    count: Count = None,
    windows: str = "sliding",
) -> GeneralisedCumulants:
    """Measure the generalised factorial cumulants ∂_z^m S(z), with S = ln Σ_N z^N P_N(t).

    Parameters
    ----------
    signal : Measurement or Signal
        From `digitize`, or a record of states or dwells.
    times : float, str or a sequence of them
        The window lengths t, in seconds or with a unit. Each is a multiple of the signal's `dt`.
    z : float
        Any real number, but not 0 if the counter can fall. 1 gives the factorial cumulants.
    order : int
        The highest m, up to 8.
    count : str, mapping or ndarray, optional
        What each change of outcome adds to N: "1 -> 0", {"1 -> 0": 1, "0 -> 1": -1}, or a matrix
        [to, from] of shape (outcomes, outcomes). By default each step down counts one.
    windows : {"sliding", "disjoint"}
        Whether a window starts at every bin, or where the last one ends. None spans a gap.

    Returns
    -------
    GeneralisedCumulants
        `values` and jackknife `errors`, of shape (times, order).

    Warns
    -----
    UserWarning
        Where a few windows carry the estimate, as happens far from z = 1.

    Examples
    --------
    >>> signal = js.digitize(trace, bin="100us")
    >>> js.measure_generalised(signal, ["1ms", "5ms"], z=0.5, order=3).values.shape
    (2, 3)
    """
    check_order(order, MAX_ORDER)
    return generalised_of(_events(signal, count), time_list(times), z, order, windows)


def generalised_of(
    events: Events, times: list[Fraction], z: float, order: int, windows: str
) -> GeneralisedCumulants:
    if not math.isfinite(z) or (z == 0 and events.sizes.min(initial=0) < 0):
        raise InputError(f"this counter has no cumulants at z = {z}. Use another z.")
    cuts, (number, blocks) = events.divide(BLOCKS), _sizes(events, times)
    parts, unsure = [], []
    with np.errstate(all="ignore"):  # far from z = 1 there may be no estimate at all
        for t, independent in zip(times, number, strict=True):
            _, n, weight = tally = events.tally(t, windows, cuts)
            parts.append(PowerSums.of_tally(tally, order, z))
            terms = _tilted(tally, z) / weight * (np.sign(z) or 1) ** (n % 2)
            share = (weight @ terms) ** 2 / (weight @ terms**2) / weight.sum()
            if not share * independent >= FEW_CARRIERS:
                unsure.append(show_time(t))
        sums = PowerSums.join(parts)
        result = GeneralisedCumulants(z, np.array(times, float), sums.values, sums.errors(blocks))
    if unsure:
        warnings.warn(
            f"At z = {z:g}, fewer than {FEW_CARRIERS} windows carry the estimate for t = "
            f"{', '.join(unsure)}. Use a z nearer to 1, shorter times or a longer run.",
            stacklevel=3,
        )
    return result


def measure_distribution(
    signal: Signal, t: Time, *, count: Count = None, windows: str = "sliding"
) -> Distribution:
    """Measure P_N^meas(t), the share of the windows of length t that count N.

    Parameters
    ----------
    signal : Measurement or Signal
        From `digitize`, or a record of states or dwells.
    t : float or str
        The window length, in seconds or with a unit. A multiple of the signal's `dt`.
    count : str, mapping or ndarray, optional
        What each change of outcome adds to N: "1 -> 0", {"1 -> 0": 1, "0 -> 1": -1}, or a matrix
        [to, from] of shape (outcomes, outcomes). By default each step down counts one.
    windows : {"sliding", "disjoint"}
        Whether a window starts at every bin, or where the last one ends. None spans a gap.

    Returns
    -------
    Distribution
        `n` from the lowest count seen to the highest, with `p` and jackknife `errors`.

    Examples
    --------
    >>> measured = js.measure_distribution(js.digitize(trace, bin="100us"), "20ms")
    >>> print(measured.p.sum().round(6), measured.n[measured.p.argmax()])
    1.0 3
    """
    return distribution_of(_events(signal, count), seconds(t), windows)


def distribution_of(events: Events, time: Fraction, windows: str) -> Distribution:
    block, n, number = events.tally(time, windows, events.divide(BLOCKS))
    (blocks,) = _sizes(events, [time])[1]
    counts = np.arange(n.min(), n.max() + 1)
    sums = np.zeros((len(counts), blocks))
    np.add.at(sums, (n - counts[0], block * blocks // BLOCKS), number)
    deviations = replicates(sums, blocks, lambda part: part / part.sum(axis=0))
    return Distribution(counts, sums.sum(axis=1) / sums.sum(), error_bars(deviations))


def spread_times(dt: Fraction, shortest: float, longest: float, number: int) -> list[Fraction]:
    """Up to `number` multiples of `dt`, evenly spaced on a logarithmic axis."""
    low = max(shortest / float(dt), 1)
    steps = np.geomspace(low, max(longest / float(dt), low), number)
    return [dt * step for step in sorted({round(float(f"{step:.2g}")) for step in steps})]


def _events(signal: Signal, count: Count) -> Events:
    if not isinstance(signal, Signal):
        raise InputError("counting needs a digitised record. Pass it through digitize() first.")
    return Events.of(signal, count)


def _sizes(events: Events, times: list[Fraction]) -> tuple[np.ndarray, np.ndarray]:
    """T/t, and the number of blocks, for each time."""
    windows = np.array([float(events.length * events.dt / t) for t in times])
    return windows, np.array([block_number(k, len(events.steps)) for k in windows])


def _tilted(tally: tuple[np.ndarray, ...], z: float | None) -> np.ndarray:
    """The number of windows times |z|^N, up to a factor."""
    _, n, number = tally
    if z is None or z == 1:
        return number.astype(float)
    if z == 0:
        return number * (n == 0)
    return number * abs(z) ** (n - (n.max() if abs(z) > 1 else n.min())).astype(float)
