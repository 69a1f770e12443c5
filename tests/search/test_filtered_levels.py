"""Three levels behind a filter that smooths the noise too, made without the simulator."""

import numpy as np
import pytest
from scipy.signal import bessel, sosfilt
from signals import telegraph

import jumpstats as js

SEED = 0  # any other should do
FINER = 5  # instants per sample, since the filter acts before the converter
CHAIN = np.array([[0, 200, 0], [200, 0, 200], [0, 300, 0]])
RING = np.array([[0, 50, 5], [150, 0, 30], [20, 200, 0]])
WEAK = 20  # Hz: some twenty jumps from the rarest level, which may be too few to tell


def filtered(levels, rates, cutoff, samples, added):
    """At 10 kHz, with noise of 0.2 per sample before the filter, and `added` after it."""
    rng = np.random.default_rng(SEED)
    values = np.array(levels)[telegraph(rates, FINER * samples, dt=1e-4 / FINER, seed=SEED)]

    def noise(size, length):
        real, imaginary = rng.normal(0, size, (2, length))
        return real + 1j * imaginary if np.iscomplexobj(values) else real

    poles = bessel(4, cutoff, norm="mag", fs=1e4 * FINER, output="sos")
    values = sosfilt(poles, values + noise(0.2 * np.sqrt(FINER), len(values)))[::FINER]
    return js.read(values + noise(added, samples), sample_interval=1e-4)


def assert_rates(analysis, rates):
    """The states are told by how fast they are left, which differs clearly."""
    fitted = analysis.fit.rates
    assert len(analysis.signal.labels) == len(rates)
    found = np.zeros(rates.shape)
    for name, rate in fitted.items():
        found[tuple(map(int, name.split(" -> ")))] = np.nan_to_num(rate.value)
    order = np.argsort(np.argsort(found.sum(axis=1)))
    true = np.argsort(rates.sum(axis=1))[order]
    for (a, b), expected in np.ndenumerate(rates[np.ix_(true, true)]):
        if expected:
            rate = fitted[f"{a} -> {b}"]
            if expected <= WEAK and rate.status == "undetermined":
                continue
            assert rate.status == "fitted"
            assert abs(rate.value - expected) < 4 * rate.error


def test_two_close_levels_draw_no_baseline_to_them():
    analysis = js.analyze(filtered([0, 1, 1.35], CHAIN, 1500, 200_000, added=0.05))
    assert_rates(analysis, CHAIN)
    assert "baseline" not in {warning.code for warning in analysis.warnings}


@pytest.mark.parametrize("third", [1 + 0.5j, 1.4 + 0.4j, 1.6 + 0.6j])
def test_edges_between_levels_in_a_plane_are_neither_levels_nor_jumps(third):
    assert_rates(js.analyze(filtered([0, 1, third], RING, 1000, 200_000, added=0)), RING)
