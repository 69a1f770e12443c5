"""The generating function over whole periods of a drive."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

import numpy as np

from jumpstats.cumulants import derivatives, series_divide, series_log
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.periodic import Schedule
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import TAYLOR_TERMS, expm, halvings, norm
from jumpstats.support.units import seconds, show_time
from jumpstats.theory.detectors import Binned, Detector, Ideal
from jumpstats.theory.detectors.base import counted
from jumpstats.theory.generating import GeneratingFunction

FEWEST_BINS = 4  # in a period
MOST_ENTRIES = 2_000_000  # in the matrices of all pieces
REACH = 12  # standard deviations of the count, and as many counts, that a distribution spans
NEGLIGIBLE = 1e-14  # the rounding of a Fourier transform hides smaller probabilities


@dataclass(frozen=True, eq=False)
class _Scaled:
    """Series of shape (order + 1, pieces, states, states), and ln of a series that each lacks."""

    matrices: np.ndarray
    logs: np.ndarray

    @staticmethod
    def of(matrices: np.ndarray) -> "_Scaled":
        return _Scaled(matrices, np.zeros(matrices.shape[:2]))

    def __getitem__(self, pieces: slice | np.ndarray) -> "_Scaled":
        return _Scaled(self.matrices[:, pieces], self.logs[:, pieces])

    def __setitem__(self, pieces: slice | np.ndarray, other: "_Scaled") -> None:
        self.matrices[:, pieces], self.logs[:, pieces] = other.matrices, other.logs

    def __matmul__(self, earlier: "_Scaled") -> "_Scaled":
        """Moments dwarf cumulants, so every product is divided by its own sum."""
        product = _product(self.matrices, earlier.matrices)
        scale = product.sum(axis=(2, 3)) / product.shape[-1]
        logs = self.logs + earlier.logs + series_log(scale)
        return _Scaled(series_divide(product, scale[..., None, None]), logs)


@dataclass(frozen=True, eq=False, kw_only=True)
class OverPeriods(GeneratingFunction):
    """Its step `dt` is one period, the product of pieces whose `terms` are stacked.

    A piece is its matrix to the power `repeats`. If `continuous`, the matrix is an exponent.
    """

    repeats: np.ndarray
    continuous: bool

    @staticmethod
    def of(schedule: Schedule, detector: Detector, count: np.ndarray) -> "OverPeriods":
        if detector.sensor:
            terms, repeats = _in_bins(schedule, cast(Binned, detector), count)
        elif isinstance(detector, Ideal):
            exponents = schedule.generators * schedule.durations[:, None, None]
            repeats = np.full(len(exponents), 2 ** halvings(norm(exponents)))
            terms = counted(exponents / repeats[0], count, schedule.wiring.shown)
        else:
            raise InputError(
                "detector: with a drive, use one that is ideal or has bins, such as sampling."
            )
        trace, period = np.ones(terms[0].shape[-1]), 1 / seconds(schedule.frequency)
        found = OverPeriods(
            terms,
            trace,
            trace,
            period,
            True,
            repeats=repeats,
            continuous=isinstance(detector, Ideal),
        )
        matrix, log_scale = found.step(1, None)
        start = stationary_state(matrix[0] * np.exp(log_scale[0]) - np.diag(trace), trace)
        return replace(found, stationary=start)

    def step(self, order: int, z: float | None) -> tuple[np.ndarray, np.ndarray]:
        series = self.expand(order, z)
        unit = np.zeros_like(series)
        unit[0] = np.eye(series.shape[-1])
        if self.continuous:
            exponent, series = series, unit
            for k in range(TAYLOR_TERMS + order, 0, -1):
                series = unit + _product(exponent, series) / k
        power, whole = _Scaled.of(series), _Scaled.of(unit)
        for bit in range(int(self.repeats.max()).bit_length()):
            power = power @ power if bit else power
            taken = (self.repeats >> bit & 1).astype(bool)
            whole[taken] = power[taken] @ whole[taken]
        while (size := whole.logs.shape[1]) > 1:
            whole[: size - 1 : 2] = whole[1::2] @ whole[: size - 1 : 2]
            whole = whole[::2]
        return whole.matrices[:, 0], whole.logs[:, 0]

    def probabilities(self, t: Fraction) -> tuple[np.ndarray, np.ndarray]:
        """By Fourier's inversion, on the unit circle."""
        mean, variance = derivatives(self.series([t], 2, None))[0]
        reach = int(REACH * (np.sqrt(abs(variance)) + max(map(abs, self.terms))))
        n = round(mean) + np.arange(-reach, reach + 1)
        if len(n) * self.terms[0].size > 50 * MOST_ENTRIES:
            raise InputError("the distribution is too wide for this model. Use a shorter time.")
        circle = np.exp(2j * np.pi * np.arange(reach + 1) / len(n))[:, None, None]
        period = np.eye(len(self.trace))
        for k, repeats in enumerate(self.repeats.tolist()):
            matrix = sum(circle**power * term[k] for power, term in self.terms.items())
            whole = (
                expm(matrix * repeats)
                if self.continuous
                else np.linalg.matrix_power(matrix, repeats)
            )
            period = whole @ period
        values = np.linalg.matrix_power(period, self._steps([t])[0]) @ self.stationary @ self.trace
        p = np.fft.irfft(values.conj(), len(n))[n % len(n)]
        first, last = np.flatnonzero(p > NEGLIGIBLE * max(abs(mean), 10))[[0, -1]]
        return n[first : last + 1], p[first : last + 1].clip(0)


def _in_bins(
    schedule: Schedule, detector: Binned, count: np.ndarray
) -> tuple[dict[int, np.ndarray], np.ndarray]:
    """The bin is stretched a little, so that a period holds a whole number of them."""
    if (bins := round(1 / (schedule.frequency * float(detector.dt)))) < FEWEST_BINS:
        raise InputError(
            f"detector: a period holds fewer than {FEWEST_BINS} bins of {show_time(detector.dt)}. "
            "Use a narrower dt."
        )
    generators, system = (binned := schedule.in_bins(bins)).generators, schedule.wiring
    if generators.size * system.n_outcomes**2 > MOST_ENTRIES:
        raise InputError("a drive behind this detector is past the limit. Use fewer states.")
    exponents = generators / (bins * schedule.frequency)
    blocks = np.array([detector.blocks_of(exponent, system.shown) for exponent in exponents])
    # The state is a pair of the last reading and the system's own.
    rows = np.tile(blocks.reshape(len(blocks), -1, len(system.names)), system.n_outcomes)
    reading = np.repeat(np.arange(system.n_outcomes), len(system.names))
    return counted(rows, count, reading), np.rint(np.diff(binned.edges) * bins).astype(np.int64)


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([(a[: k + 1] @ b[k::-1]).sum(axis=0) for k in range(len(a))])
