from fractions import Fraction
from math import comb

import numpy as np
import pytest
from closeness import assert_close
from examples import dot
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import stirling2

import jumpstats as js
from jumpstats.counting.digitizer import apply_thresholds
from jumpstats.records import Trace
from jumpstats.theory.detectors import Sampling


def exact_cumulants(counts, order):
    """In rational arithmetic: ordinary, then factorial."""
    values, number = (part.tolist() for part in np.unique(counts, return_counts=True))
    moments = [
        Fraction(sum(k * v**m for v, k in zip(values, number, strict=True)), len(counts))
        for m in range(order + 1)
    ]
    ordinary, factorial = [0], [0]
    for m in range(1, order + 1):
        ordinary.append(
            moments[m] - sum(comb(m - 1, k - 1) * ordinary[k] * moments[m - k] for k in range(1, m))
        )
        factorial.append(
            ordinary[m] - sum(stirling2(m, k, exact=True) * factorial[k] for k in range(1, m))
        )
    return np.array(ordinary[1:], float), np.array(factorial[1:], float)


def states(outcomes):
    return js.read(outcomes, kind="states", sample_interval=1)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 999), st.integers(1, 40), st.sampled_from(["sliding", "disjoint"]), st.booleans()
)
def test_windows_against_brute_force_with_gaps(seed, width, windows, net):
    rng = np.random.default_rng(seed)
    level = np.repeat(rng.integers(0, 3, 400), rng.integers(1, 6, 400))
    gaps = np.array([[0, seed % 3], [200, 230], [500, 500], [700, 701]])
    signal = apply_thresholds(Trace(-level.astype(float), Fraction(1), gaps), [-1.5, -0.5])
    steps = -np.diff(level) if net else np.maximum(-np.diff(level), 0)
    count = np.subtract.outer(range(3), range(3)).T if net else None
    starts = range(0, len(steps) - width + 1, 1 if windows == "sliding" else width)
    clear = [k for k in starts if not any(k < b and a <= k + width for a, b in gaps)]
    counts = np.array([steps[k : k + width].sum() for k in clear])
    p = js.measure_distribution(signal, width, count=count, windows=windows)
    assert_close(p.p, np.bincount(counts - counts.min()) / len(counts))
    table = js.measure_cumulants(signal, [width], 5, count=count, windows=windows)
    exact = exact_cumulants(counts, 5)
    assert_close([table.ordinary[0], table.factorial[0]], exact, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize(("flip", "width"), [(0.5, 40_000), (0.001, 2)])
def test_order_eight_keeps_its_digits_for_large_and_small_counts(flip, width):
    outcomes = np.cumsum(np.random.default_rng(0).random(2_000_001) < flip) % 2
    counts = (np.diff(outcomes) < 0).reshape(-1, width).sum(axis=1)
    table = js.measure_cumulants(states(outcomes), [width], 8, windows="disjoint")
    assert_close([table.ordinary[0], table.factorial[0]], exact_cumulants(counts, 8), rtol=1e-9)


def test_covariance_matches_the_scatter_of_repeats():
    model = dot(Sampling("1ms"))
    tables = [
        js.measure_cumulants(js.draw_record(model, 20, seed=s), "5ms,20ms", 2) for s in range(150)
    ]
    scatter = np.cov([table.factorial.ravel() for table in tables], rowvar=False)
    reported = np.mean([table.covariance() for table in tables], axis=0)
    scale = np.sqrt(np.outer(scatter.diagonal(), scatter.diagonal()))
    assert np.abs((reported - scatter) / scale).max() < 0.35  # three standard errors


def test_few_windows_are_marked_and_none_is_an_error():
    signal = js.draw_record(dot(Sampling("1ms")), 3)
    assert js.measure_cumulants(signal, "3ms,50ms", 3).biased.tolist() == [[0, 0, 0], [0, 0, 1]]
    with pytest.raises(js.InputError, match="no window of t = 5 s fits"):
        js.measure_cumulants(signal, 5)


def test_generalised_cumulants_agree_with_theory_or_warn():
    model = dot(Sampling("100us"))
    signal = js.draw_record(model, 100)
    for z in (0, 0.5, 1.3):
        measured = js.measure_generalised(signal, "2ms,5ms", z, 3)
        expected = model.generalised_cumulants("2ms,5ms", z, 3).values
        assert 0 < np.abs((measured.values - expected) / measured.errors).max() < 4
    with pytest.warns(UserWarning, match="windows carry the estimate for t = 200 ms"):
        js.measure_generalised(signal, "2ms,200ms", 0.3)
