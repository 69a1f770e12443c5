"""Signed weights against the recursion itself, run bin by bin in every window."""

from fractions import Fraction

import numpy as np
import pytest
from closeness import assert_close

import jumpstats as js
from jumpstats.counting.weighted import WeightedSignal
from jumpstats.cumulants import derivatives, expand_power, series_log, to_ordinary
from jumpstats.records.kinds import GAP, Signal, join_dwells
from jumpstats.support.extrapolation import at_any_time, weights_at_zero


def random_signal(rng, outcomes, gaps):
    shown = rng.integers(-gaps, outcomes, 50)
    lengths = rng.geometric(0.1, 50) - gaps  # a gap of no length is a break
    return Signal(*join_dwells(np.where(shown < 0, GAP, shown), lengths), Fraction(1))


def bin_by_bin(signal, weights, count, width, order, windows):
    read, steps, total = (
        np.repeat(signal.outcomes, signal.lengths),
        expand_power(count, order, 1),
        0,
    )
    for first, last in signal.stretches:
        for start in range(first, last - width):
            if windows == "disjoint" and start % width:
                continue
            v = np.zeros((order + 1, len(count)))
            v[0] = weights[:, read[start]]
            for b in read[start + 1 : start + width + 1]:
                moved = [sum(steps[j] @ v[k - j] for j in range(k + 1)) for k in range(order + 1)]
                v = weights[:, b] * moved
            total = total + v.sum(axis=1)
    return derivatives(series_log(total))


@pytest.mark.parametrize("seed", range(16))
def test_it_equals_the_recursion(seed):
    rng = np.random.default_rng(seed)
    size, order, width = rng.integers(2, 5), int(rng.integers(1, 9)), int(rng.integers(1, 14))
    signal, windows = random_signal(rng, size, seed % 2), ("sliding", "disjoint")[seed // 2 % 2]
    confusion = np.eye(size) + 0.15 * rng.random((size, size))
    weights = np.linalg.inv(confusion / confusion.sum(axis=0))
    count = rng.integers(-2, 3, (size, size)) * (1 - np.eye(size, dtype=int))
    found = WeightedSignal(signal, np.arange(size), weights, count).cumulants(
        [width], order, windows
    )[0]
    expected = bin_by_bin(signal, weights, count, width, order, windows)
    assert_close(found[:, 0], expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("windows", ["sliding", "disjoint"])
def test_plain_weights_give_the_counted_cumulants_at_any_number_of_bins(windows):
    """10^12 bins, which no loop over bins would get through."""
    rng = np.random.default_rng(1)
    signal = Signal(*join_dwells(np.arange(5000) % 2, rng.geometric(5e-9, 5000)), Fraction(1))
    count, width = np.array([[0, 1], [0, 0]]), 10**9
    found = WeightedSignal(signal, np.arange(2), np.eye(2), count).cumulants([width], 6, windows)[0]
    counted = js.measure_cumulants(signal, [width], 6, windows=windows)
    assert_close(found[:, 0], counted.factorial[0], rtol=1e-6)
    assert_close(to_ordinary(6) @ found[:, 0], counted.ordinary[0], rtol=1e-5)


def test_occupation_skips_gaps():
    signal = Signal(np.array([0, GAP, 1, 0]), np.array([300, 5000, 600, 100]), Fraction(1))
    weights = np.linalg.inv([[0.9, 0.2], [0.1, 0.8]])
    found = WeightedSignal(signal, np.arange(2), weights, np.zeros((2, 2), int)).occupation()
    assert_close(found[:, 0], weights @ [0.4, 0.6])


def test_extrapolation_and_interpolation_are_exact_for_parabolas():
    x = np.array([0.1, 0.17, 0.26])
    assert weights_at_zero(x) @ (4 - 3 * x + 7 * x**2) == pytest.approx(4)
    times = [Fraction(5, 2), Fraction(7), Fraction(100, 3)]
    found = at_any_time(times, Fraction(1), lambda widths: np.polyval([-2, 3, 0], widths))
    assert_close(found, [float(3 * t - 2 * t**2) for t in times])
