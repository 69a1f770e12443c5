"""Two uncorrelated states through real instruments' quirks, drawn without the simulator."""

import numpy as np
import pytest
from scipy.signal import bessel, lfilter
from signals import telegraph

import jumpstats as js

RATES = np.array([300, 200])


def spiky(x, rng):
    spikes = (rng.random(len(x)) < 1e-3) * rng.uniform(-20, 20, len(x))
    return x + rng.normal(0, 0.12, len(x)) + spikes


def camera(x, rng):
    gained = rng.gamma(rng.poisson(2 + 18 * x) + 1e-9, 3)
    return np.round(gained + rng.normal(100, 2, len(x))).astype(int)


INSTRUMENTS = {
    "point samples": lambda x, rng: x + rng.normal(0, 0.15, len(x)),
    "no noise": lambda x, rng: 0.7 * x + 0.1,
    "coarse converter": lambda x, rng: np.round(3 * x + rng.normal(0, 0.45, len(x))) * 0.0123,
    "spikes": spiky,
    "Bessel filter": lambda x, rng: lfilter(*bessel(4, 0.2), x + rng.normal(0, 0.15, len(x))),
    "camera counts": camera,
    "wide counts": lambda x, rng: rng.poisson(rng.gamma((10 + 50 * x) / 4, 4)),
}


def record(instrument):
    """It comes with the rates that this very path shows."""
    rng = np.random.default_rng(0)
    dwells = rng.exponential(1 / RATES, (1200, 2))
    jumps = np.cumsum(dwells)
    bright = 1.0 - np.searchsorted(jumps, np.arange(0, jumps[-1], 1e-4)) % 2
    kind = "counts" if "counts" in instrument else "trace"
    values = INSTRUMENTS[instrument](bright, rng)
    return js.read(values, kind=kind, sample_interval="100us"), 1 / dwells.mean(axis=0)


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_two_levels_the_right_rates_and_no_correlation(instrument):
    data, rates = record(instrument)
    analysis = js.analyze(data)
    assert analysis.signal.labels.tolist() == [0, 1]
    assert analysis.verdict.name == "no-violation"
    for rate, true in zip(analysis.fit.rates.values(), rates, strict=True):
        # Skewed noise is fitted as Gaussian, which puts the rates about 5 % high.
        assert abs(rate.value - true) < 2 * rate.error + 0.05 * true * ("counts" in instrument)
    codes = {warning.code for warning in analysis.warnings} - {"detector-shift"}
    assert codes == ({"excess-noise"} if "counts" in instrument else set())


@pytest.mark.parametrize(
    ("instrument", "options", "code"),
    [
        ("point samples", {"levels": 3, "bin": "200us"}, "false-level"),
        ("wide counts", {"bin": "100us"}, "excess-noise"),
    ],
)
def test_bad_settings_are_not_taken_for_correlations(instrument, options, code):
    analysis = js.analyze(js.digitize(record(instrument)[0], **options))
    assert code in [warning.code for warning in analysis.warnings]
    assert analysis.verdict.name != "correlated"


def test_a_leap_over_two_levels_behind_a_filter_keeps_its_own_rate():
    rates = 150 * np.roll(np.eye(4), 1, axis=1)  # 0 → 1 → 2 → 3, and back in one leap
    states = telegraph(rates, 60_000, dt=5e-5)
    values = lfilter(*bessel(4, 0.2, norm="mag"), 3.0 - states)
    values += np.random.default_rng(0).normal(0, 0.08, len(values))
    leap = js.fit_rates(js.read(values, sample_interval=5e-5)).rates["3 -> 0"]
    assert leap.status == "fitted"
    assert abs(leap.value - 150) < 3.5 * leap.error


def behind_a_filter(rates, levels, noise, cutoff, seed):
    values = np.take(levels, telegraph(rates, 400_000, dt=2.5e-5, seed=seed))
    values = values + np.random.default_rng(seed).normal(0, 2 * noise, len(values))
    values = lfilter(*bessel(4, cutoff, fs=40_000, norm="mag"), values)[400::4]
    return js.fit_rates(js.read(values, sample_interval=1e-4))


@pytest.mark.parametrize("seed", range(2))
def test_a_rare_level_that_every_edge_passes_takes_no_jumps_from_the_others(seed):
    fit = behind_a_filter([[0, 5, 300], [500, 0, 500], [300, 5, 0]], [1, 0.4, 0], 0.07, 2000, seed)
    rate = fit.rates[f"0 -> {len(fit.signal.labels) - 1}"]
    assert abs(rate.value - 300) < 3.5 * rate.error + 5


def test_a_level_that_slow_edges_pass_is_no_baseline():
    fit = behind_a_filter([[0, 0, 200], [0, 0, 100], [300, 80, 0]], [1, 0.55, 0], 0.15, 1000, 0)
    np.testing.assert_allclose(fit.sensor.means, [1, 0.55, 0], atol=0.02)
