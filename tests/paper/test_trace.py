"""An analog trace in the place of the paper's photons. The full way runs in .ci/run."""

import numpy as np
import pytest
from signals import telegraph

import jumpstats as js
from jumpstats.paper.readout import readout_of
from jumpstats.paper.trace import cleaned_trace, estimate_trace, usual_bins, whole_bin, with_noise


@pytest.fixture(scope="module")
def signal():
    states = telegraph([[0, 100], [60, 0]], 200_000)
    values = 5 - 2 * states + np.random.default_rng(0).normal(0, 0.3, len(states))
    return js.digitize(js.read(values, sample_interval="100us"))


def test_the_model_of_the_added_noise_is_that_of_the_data(signal):
    bins = usual_bins(signal)
    dot, trace = estimate_trace(signal, "run", bins, bins[1]), cleaned_trace(signal)
    assert [dot.rate_in, dot.rate_out] == pytest.approx([100, 60], rel=0.12)
    added = (
        js.rebin(with_noise(trace, dot, 0.95, 1), bins[1]).values - js.rebin(trace, bins[1]).values
    )
    assert added.std() == pytest.approx(2 * 0.436, rel=0.02)
    readout = readout_of(dot, 0.95, bins[2], None)
    seen = readout.digitizer.apply(with_noise(trace, dot, 0.95, 1))
    measured = js.measure_cumulants(seen, [10 * bins[2]], 2)
    expected = dot.model(readout.counter).cumulants([10 * bins[2]], 2)
    pulls = (measured.ordinary - expected.ordinary) / measured.ordinary_err
    assert 0 < np.abs(pulls).max() < 3  # infinite errors would give 0


def test_a_bin_is_rounded_to_whole_samples(signal):
    assert [float(whole_bin(cleaned_trace(signal), dt)) for dt in ("10us", "280us")] == [1e-4, 3e-4]
