"""The search by itself: what its score prefers, and where it ends."""

from fractions import Fraction

import numpy as np
import pytest
from closeness import assert_close
from signals import telegraph

import jumpstats as js
from jumpstats.search.clean_light import LightLadder
from jumpstats.search.levels import recount, screen, settle
from jumpstats.search.trace_levels import TraceLevels, TraceWindow
from jumpstats.validation.trial import draw

LEVELS = np.array([0, 1, 2.5, 3.6])
RATES = 100 * (np.eye(4, k=1) + np.eye(4, k=-1))
SAMPLES = 20_000


@pytest.fixture(params=range(2))
def seed(request):
    return request.param


def started(levels, seed):
    values = LEVELS[telegraph(RATES, SAMPLES, seed=seed)]
    values += np.random.default_rng(seed).normal(0, 0.15, SAMPLES)
    window = TraceWindow.of(values[:, None], Fraction(1, 10_000), np.inf)
    return TraceLevels.started(window, np.array(levels)[:, None], slide=False).improved()


def test_the_true_levels_have_the_highest_score(seed):
    true = started(LEVELS, seed)
    assert true.switches
    for wrong in (LEVELS[:3], LEVELS[1:], [*LEVELS, 0.2], [*LEVELS, 1.7]):
        assert started(wrong, seed).score < true.score


@pytest.mark.parametrize("start", [[0.5, 3], [0, 1, 1.7, 2.5, 3.6]], ids=["too few", "too many"])
def test_levels_are_added_and_dropped(start, seed):
    assert_close(np.sort(recount(started(start, seed), None).levels[:, 0]), LEVELS, atol=0.03)


def test_a_given_number_is_kept(seed):
    assert len(recount(started([0.5, 2.5, 3.6], seed), 3).levels) == 3


def test_close_levels_of_fading_light_are_found_in_wide_bins(seed):
    means = (2 + 12 * LEVELS)[telegraph(RATES / 3, 5 * SAMPLES, seed=seed)]
    counts = np.random.default_rng(seed).poisson(means * np.linspace(1, 0.6, len(means)))
    ladder = LightLadder(js.read(counts, sample_interval=1e-4, kind="counts"), True, False)
    found = settle(ladder, screen(ladder, None), None)
    heights = np.sort(found.levels[:, 0])
    assert_close((heights - heights[0]) / np.ptp(heights), LEVELS / LEVELS[-1], atol=0.03)
    assert found.courses[:, -1].max() / found.courses[:, 0].max() == pytest.approx(0.6, abs=0.05)


def test_bright_levels_are_told_apart_though_fading_smears_them_into_each_other(seed):
    rates = 40 * (np.eye(5, k=1) + np.eye(5, k=-1))
    photons = np.array([10, 60, 110, 160, 210])
    means = photons[telegraph(rates, 5 * SAMPLES, seed=seed)] * np.linspace(1, 0.5, 5 * SAMPLES)
    counts = np.random.default_rng(seed).poisson(means)
    ladder = LightLadder(js.read(counts, sample_interval=1e-4, kind="counts"), True, False)
    heights = np.sort(settle(ladder, screen(ladder, None), None).levels[:, 0])
    assert_close((heights - heights[0]) / np.ptp(heights), np.linspace(0, 1, 5), atol=0.03)


@pytest.mark.parametrize(
    ("kind", "drawn", "levels", "steps"),
    [
        pytest.param("multilevel-trace", 34000013, 3, 1, id="a step under even, noisy levels"),
        pytest.param("multilevel-trace", 34000084, 6, 1, id="a step that doubles some levels"),
        pytest.param("multilevel-trace", 34000045, 6, 0, id="a level that wide bins hide"),
        pytest.param("multilevel-trace", 34000063, 6, 0, id="pairs of levels that look alike"),
        pytest.param("multilevel-trace", 44000041, 6, 0, id="hum that takes up large jumps"),
        pytest.param("multilevel-trace", 54000036, 5, 0, id="two levels on one peak"),
        pytest.param("trace", 30000101, 2, 1, id="levels that only wide bins show"),
        pytest.param("spin", 33000079, 2, 0, id="edges too slow for single samples"),
    ],
)
def test_hard_records_have_their_levels_and_steps(kind, drawn, levels, steps):
    signal = js.digitize(draw(kind, drawn).record)
    baselines = [each for each in signal.source.findings if each.code == "baseline"]
    assert len(signal.labels) == levels
    assert sum(len(each.steps) for each in baselines) == steps


def test_two_close_levels_are_not_left_to_the_baseline(seed):
    rates = 60 * np.eye(4, k=1) + 90 * np.eye(4, k=-1)
    values = np.array([3, 1.6, 1.2, 0])[telegraph(rates, 5 * SAMPLES, seed=seed)]
    values += np.random.default_rng(seed).normal(0, 0.18, len(values))
    signal = js.digitize(js.read(values, sample_interval=1e-4))
    assert len(signal.labels) == 4
    assert "baseline" not in {each.code for each in signal.source.findings}


@pytest.mark.parametrize("number", [None, 2])
def test_bright_light_ends_in_bins_that_resolve_it(number, seed):
    """The whole record is binned at that width, so a narrower one would only take memory."""
    means = 0.3 * telegraph([[0, 340], [340, 0]], 1 << 19, dt=1e-6, seed=seed) + 0.0004
    counts = js.read(
        np.random.default_rng(seed).poisson(means), kind="counts", sample_interval=1e-6
    )
    ladder = LightLadder(counts, fading=False, keep_gaps=True)
    assert settle(ladder, screen(ladder, number), number).resolved


@pytest.mark.parametrize(("levels", "rate", "on"), [(2, 30, (8, 11)), (4, 500, (10, 20))])
def test_hum_that_is_there_for_a_while_is_not_taken_for_jumps(levels, rate, on, seed):
    rates, times = rate * (np.eye(levels, k=1) + np.eye(levels, k=-1)), np.arange(200_000) / 1e4
    values = np.random.default_rng(seed).normal(telegraph(rates, len(times), seed=seed), 0.15)
    values += 0.5 * np.sin(2 * np.pi * 50 * times) * (times > on[0]) * (times < on[1])
    signal = js.digitize(js.read(values, sample_interval=1e-4))
    (hum,) = (each for each in signal.source.findings if each.code == "hum")
    assert_close([frequency for frequency, _ in hum.lines], [50], rtol=0.01)
    assert_close(np.sort(signal.sensor.means), np.arange(levels), atol=0.05)


def test_bins_that_hold_a_jump_earn_no_level_in_a_quiet_trace(seed):
    states = telegraph([[0, 200], [200, 0]], 16 * SAMPLES, dt=1.25e-5, seed=seed)
    values = np.random.default_rng(seed).normal(states.reshape(-1, 16).mean(axis=1), 0.03)
    window = TraceWindow.of(values[:, None], Fraction(1, 5000), np.inf)
    two, three = (
        TraceLevels.started(window, np.array(levels)[:, None], slide=False).improved()
        for levels in ([0.0, 1.0], [0.0, 0.5, 1.0])
    )
    assert two.score > three.score
