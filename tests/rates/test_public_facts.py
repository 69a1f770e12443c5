"""What the public records are known to give. A change that moves these must say why."""

import pytest
from shared_data import shared_file

import jumpstats as js

# The options of `read`, the number of levels, and rates with their errors in 1/s.
FACTS = {
    "charge_sensor.npz": ({}, 2, {"0 -> 1": (7112, 560), "1 -> 0": (2226, 180)}),
    "blinking_emitter.ptu": ({}, 2, {"0 -> 1": (203_800, 1300), "1 -> 0": (70_560, 550)}),
    "one_channel_with_truth.csv": ({"channel": 1}, 2, {"0 -> 1": (1828, 66)}),
    "one_channel_with_hum.csv": ({"channel": 1}, 2, {"0 -> 1": (2000, 76)}),
    "five_channels_with_truth.csv": ({"channel": 1}, 6, {"0 -> 1": (4108, 170)}),
    "ion_channel.csv": ({"sample_interval": "100us"}, 3, {"1 -> 0": (11.55, 5.9)}),
    "double_dot_biased.npz": ({"channel": "current"}, 4, {"1 -> 2": (38.56, 0.77)}),
    # Its readout only just passes or fails in single samples. This holds in one or in two.
    "double_dot_zero_bias.npz": ({"channel": "current"}, 3, {"1 -> 2": (8.61, 0.132)}),
}


@pytest.mark.parametrize("name", FACTS)
def test_levels_and_rates(name):
    options, levels, rates = FACTS[name]
    fit = js.fit_rates(js.read(shared_file(name), **options))
    assert len(fit.signal.labels) == levels
    for transition, (value, error) in rates.items():
        assert fit.rates[transition].status == "fitted"
        assert fit.rates[transition].value == pytest.approx(value, abs=error / 4)
        assert fit.rates[transition].error == pytest.approx(error, rel=0.1)
