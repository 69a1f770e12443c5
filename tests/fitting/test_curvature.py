"""Errors where some readings are so improbable that rounding roughens the likelihood."""

import numpy as np
import pytest
from signals import telegraph

import jumpstats as js

RATES = np.array([[0, 20, 1200], [40, 0, 1600], [1200, 2200, 0]])
FINER = 8  # instants in a reading


@pytest.mark.parametrize("seed", range(2))
def test_errors_do_not_depend_on_the_last_digits_of_the_readings(seed):
    rng = np.random.default_rng(seed)
    states = telegraph(RATES, FINER * 40_000, dt=1e-4 / FINER, seed=seed)
    values = np.array([2, 1, 0])[states].reshape(-1, FINER).mean(axis=1)
    values += 0.04 * rng.standard_t(4, len(values))
    options = {"bin": 1e-4, "levels": 3, "baseline": "off", "hum": "off"}
    first, second = (
        js.fit_rates(
            js.digitize(js.read(scale * values, sample_interval=1e-4), **options), bin=1e-4
        )
        for scale in (1, 1 + 1e-7)
    )
    assert first.converged and second.converged
    for name in first.rates:
        assert first.errors[name].upper_limit - first.maximum.values[name] == pytest.approx(
            second.errors[name].upper_limit - second.maximum.values[name], rel=0.03
        )
