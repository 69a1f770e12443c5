"""The trend, the baseline and the hum by themselves, on series whose parts are known."""

import numpy as np
import pytest
from closeness import assert_close
from signals import telegraph

from jumpstats.search.baseline import follow, slide_levels
from jumpstats.search.hum import find_lines, wave
from jumpstats.search.trend import fit_trend

LENGTH = 1 << 15
PLACE = np.arange(LENGTH) / LENGTH
X = np.linspace(0, 1, 100)


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_noise_has_no_trend_even_if_it_is_larger_than_stated(rng):
    for size in (1, 10):
        assert fit_trend(X, rng.normal(5, size, 100), np.ones(100)).steady


def test_a_straight_trend_is_the_weighted_line_and_goes_on_straight(rng):
    weights = rng.uniform(1, 4, 100)
    values = 20 * X + rng.normal(0, weights**-0.5)
    beyond = np.array([-1, 0.3, 2])
    line = np.polyval(np.polyfit(X, values, 1, w=np.sqrt(weights)), beyond)
    assert_close(fit_trend(X, values, weights)(beyond), line, atol=1e-6)


def test_a_trend_bends_as_far_as_it_may_and_ignores_what_has_no_weight(rng):
    true, weights = np.sin(9 * X), np.where(np.arange(100) % 10 == 5, 0, 400.0)
    values = np.where(weights, true + rng.normal(0, 0.05, 100), 1e6)
    assert rms(fit_trend(X, values, weights)(X) - true) < 0.05
    assert len(fit_trend(X, values, weights, most_knots=3).knots) <= 3


def test_white_noise_has_no_baseline(rng):
    baseline, _ = follow(rng.normal(2, 1, (LENGTH, 1)), smallest_step=0.1)
    assert not baseline.steps
    assert rms(baseline.values - 2) < 0.05


def test_a_random_walk_is_followed_about_as_well_as_by_kalman_s_smoother(rng):
    stride = 0.01
    walk = np.cumsum(rng.normal(0, stride, (LENGTH, 1)), axis=0)
    baseline, _ = follow(walk + rng.normal(0, 1, walk.shape), smallest_step=0.5)
    assert rms(baseline.values - walk) < 1.3 * np.sqrt(stride / 2)


def test_a_step_is_dated_and_sized_in_each_channel(rng):
    values = np.outer(PLACE > 0.3, [1.0, -2.0]) + rng.normal(0, 0.3, (LENGTH, 2))
    steps = follow(values, smallest_step=0.5)[0].steps
    assert [at for at, _ in steps] == [pytest.approx(0.3 * LENGTH, abs=4)]
    assert_close(steps[0][1], [1, -2], atol=0.15)


def test_nothing_quicker_than_the_given_period_is_followed(rng):
    slow, quick = (np.cos(2 * np.pi * cycles * PLACE)[:, None] for cycles in (3, 200))
    values = slow + quick + rng.normal(0, 0.1, slow.shape)
    baseline, _ = follow(values, smallest_step=10, shortest_period=LENGTH / 50)
    assert rms(baseline.values - slow) < 0.05


def test_levels_slide_along_a_drift_of_many_jumps(rng):
    states = telegraph([[0, 300], [200, 0]], LENGTH, seed=int(rng.integers(1000)))
    values = states + 4 * PLACE + rng.normal(0, 0.1, LENGTH)
    assert rms(slide_levels(values, np.array([0.0, 1.0])) - 4 * PLACE) < 0.1


def test_noise_and_jumps_have_no_line(rng):
    states = telegraph([[0, 300], [200, 0]], LENGTH, seed=int(rng.integers(1000)))
    assert find_lines(states + rng.normal(0, 0.1, LENGTH), 0.1) == []


def test_lines_are_measured_and_subtracted(rng):
    true = {0.005: 0.5, 0.01507: 0.2}  # amplitudes by cycles per sample
    hum = sum(a * np.sin(2 * np.pi * (f * LENGTH * PLACE + rng.random())) for f, a in true.items())
    values = hum + rng.normal(0, 0.1, LENGTH)
    lines = find_lines(values, 0.1)
    assert_close([line.frequency for line in lines], list(true), rtol=1e-3)
    assert_close([line.amplitude for line in lines], list(true.values()), rtol=0.05)
    assert rms(wave(values, lines, None) - hum) < 0.02


def test_hum_takes_up_little_of_the_jumps(rng):
    """With 24 knots whatever the floor, the median error is half of the hum."""
    errors = []
    for seed in rng.integers(10**6, size=31):
        hum = 0.3 * np.sin(2 * np.pi * (0.005 * LENGTH * PLACE + rng.random()))
        values = telegraph([[0, 100], [100, 0]], LENGTH, seed=seed) + hum
        values += rng.normal(0, 0.05, LENGTH)
        errors.append(rms(wave(values, find_lines(values, 0.05), None) - hum) / rms(hum))
    assert np.median(errors) < 0.45


def test_a_given_frequency_admits_only_itself_and_its_harmonics(rng):
    hum = sum(np.sin(2 * np.pi * f * LENGTH * PLACE) for f in (0.005, 0.015, 0.0222))
    lines = find_lines(hum + rng.normal(0, 0.1, LENGTH), 0.1, near=0.005)
    assert_close(sorted(line.frequency for line in lines), [0.005, 0.015], rtol=1e-3)
