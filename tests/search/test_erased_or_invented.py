"""Records that tempt the search to lose real jumps, or to find false ones."""

import numpy as np
import pytest
from scipy.signal import lfilter
from signals import jumps, traps

import jumpstats as js
from jumpstats.validation.trial import run_trial
from jumpstats.validation.trial.photons import after_dead_time


def trace(values):
    return js.read(values, sample_interval="100us", kind="trace")


def assert_rates(fit, *truth):
    for rate, true in zip(fit.rates.values(), truth, strict=True):
        assert rate.status == "fitted"
        assert abs(rate.value - true) < 3 * rate.error + 0.02 * true


def slow_noise(rng, width, samples=100_000, memory=0.99):
    return lfilter([width * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=samples))


@pytest.mark.parametrize(("noise", "levels", "error"), [(2, None, 0.06), (3, 2, 0.1)])
def test_jumps_deep_in_the_noise(noise, levels, error):
    fit = js.fit_rates(js.digitize(trace(traps([(1, 100, 200)], 300_000, noise)), levels=levels))
    assert_rates(fit, 100, 200)
    assert all(rate.error < error * rate.value for rate in fit.rates.values())


@pytest.mark.parametrize("seed", range(6))
def test_a_few_jumps_are_no_steps_of_the_baseline(seed):
    assert js.digitize(trace(traps([(1, 1.5, 2)], 50_000, 0.2, seed))).removed == {}


def test_bursts_of_noise_are_left_out():
    rng, values = np.random.default_rng(0), traps([(1, 200, 120)], 100_000, 0.13)
    for first in rng.integers(0, 99_700, 40):
        values[first : first + 300] += rng.normal(0, 0.6, 300)
    fit = js.fit_rates(trace(values))
    assert_rates(fit, 200, 120)
    assert fit.signal.removed["bursts"]["share"] == pytest.approx(0.115, abs=0.02)


@pytest.mark.parametrize("seed", [69000027, 69000029], ids=["faint", "passing for levels"])
def test_awkward_bursts(seed):
    assert run_trial("bursts", [seed])[0]["outcome"] == "right"


@pytest.mark.parametrize(("down", "up"), [(300, 200), (550, 650)])
def test_both_levels_beyond_the_rails(down, up):
    values = traps([(340, down, up)], 100_000, 30) - 40
    fit = js.fit_rates(trace(values.round().clip(0, 255).astype(np.uint8)))
    assert_rates(fit, down, up)
    assert fit.sensor.centres.ravel() == pytest.approx([300, -40], abs=15)
    for rate, unclipped in zip(
        *(x.rates.values() for x in (fit, js.fit_rates(trace(values)))), strict=True
    ):
        assert rate.value == pytest.approx(unclipped.value, rel=0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: (slow_noise(rng, 0.3) + 0.5).round(),
        lambda rng: slow_noise(rng, 1).clip(-0.7, 0.7),
        lambda rng: slow_noise(rng, 0.5) + rng.normal(0, 2, 100_000),
        lambda rng: np.arange(100_000) / 237.3 % 1 + rng.normal(0, 0.05, 100_000),
    ],
    ids=["rounded", "clipped", "buried", "sawtooth"],
)
def test_signals_with_no_telegraph_in_them(make):
    with pytest.raises(js.OneLevelError):
        js.digitize(trace(make(np.random.default_rng(1))))


def test_two_levels_forced_on_gaussian_noise_get_no_rate_to_rely_on():
    rng = np.random.default_rng(2)
    values = slow_noise(rng, 0.5) + rng.normal(0, 1, 100_000)
    fit = js.fit_rates(js.digitize(trace(values), levels=2))
    assert "fitted" not in {rate.status for rate in fit.rates.values()}


def test_lost_samples_make_no_error_smaller():
    values = traps([(1, 100, 200)], 10_000, 0.2)
    holed = np.where(np.random.default_rng(0).random(len(values)) < 0.05, np.nan, values)
    whole, gappy = (js.analyze(trace(each)) for each in (values, holed))
    for one, other in zip(whole.fit.rates.values(), gappy.fit.rates.values(), strict=True):
        assert other.error / other.value == pytest.approx(one.error / one.value, rel=0.03)
    assert "few-events" in [warning.code for warning in gappy.warnings]


def test_a_dead_time_is_named():
    rng, (ends, states) = np.random.default_rng(0), jumps([[0, 7e4], [5e4, 0]], 0.05, 0)
    times = np.sort(rng.uniform(0, 0.05, 250_000))
    ticks = (times[states[np.searchsorted(ends, times)] == 0] * 1e9).astype(np.int64)
    for dead, named in ((0, False), (50, True)):
        found = js.analyze(after_dead_time(ticks, dead), resolution="1ns", kind="photons")
        assert any("blind for 50 ns" in each.message for each in found.warnings) == named


@pytest.mark.parametrize("seconds", [3, 0.6])
def test_afterpulses_get_no_rate_to_rely_on(seconds):
    rng = np.random.default_rng(0)
    times = rng.uniform(0, seconds, 150_000)
    parents = times[rng.random(len(times)) < 0.3]
    times = np.sort(np.append(times, parents + rng.exponential(2e-6, len(parents))))
    fit = js.fit_rates(js.digitize(js.read(times, kind="photons"), levels=2))
    assert "afterpulses" in fit.failure.message
    assert "fitted" not in {rate.status for rate in fit.rates.values()}


def test_nor_do_afterpulses_that_make_further_ones():
    rng = np.random.default_rng(0)
    generations = [rng.uniform(0, 2, 100_000)]
    while len(last := generations[-1]):
        parents = last[rng.random(len(last)) < 0.4]
        generations.append(parents + rng.exponential(2e-6, len(parents)))
    times = np.sort(np.concatenate(generations))
    fit = js.fit_rates(js.digitize(js.read(times, kind="photons"), levels=2))
    assert "afterpulses" in fit.failure.message


def test_brief_flashes_of_many_photons_are_no_afterpulses():
    rng = np.random.default_rng(0)
    edges = np.cumsum(rng.exponential([20e-6, 8e-6], (5000, 2)))
    times = np.sort(rng.uniform(0, edges[-1], rng.poisson(3e6 * edges[-1])))
    bright = np.searchsorted(edges, times) % 2 == 1
    times = times[bright | (rng.random(len(times)) < 0.02)]
    assert_rates(js.fit_rates(js.digitize(js.read(times, kind="photons"))), 125e3, 50e3)


def test_hum_on_flicker_noise_is_no_trap():
    assert run_trial("trace", [70000494])[0]["outcome"] == "right"


def test_a_restless_baseline_under_one_source_does_not_end_the_search():
    assert run_trial("traps", [66000169])[0]["outcome"] == "right"
