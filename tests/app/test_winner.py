"""`fit` tests the best model, and searches on while that fails."""

import numpy as np
import pytest
from signals import telegraph

import jumpstats as js

TRAP = {
    "bright -> dark": 800,
    "dark -> bright": 1500,
    "dark -> trap": 300,
    "trap -> dark": 120,
}


def states(outcomes):
    return js.read(outcomes, sample_interval="100us", kind="states")


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("back", "other_back"), [(300, 900), (900, 300)])
def test_rates_that_switch_slowly_are_found_and_are_no_drift(back, other_back):
    rates = [[0, 300, 5, 0], [back, 0, 0, 5], [5, 0, 0, 900], [0, 5, other_back, 0]]
    result = js.fit(states(telegraph(rates, 200_000) % 2))
    assert (result.preferred, codes(result)) == ("both rates switch together", ["bad-fit"])
    found = sorted(result.winner.free_rates.values(), key=lambda rate: rate.value)
    for rate, true in zip(found, [5, 5, 300, 300, 900, 900], strict=True):
        assert abs(rate.value - true) < 3.5 * rate.error
    tested = {
        x["model"]: x["describes_data"]
        for x in result.summary["comparison"]
        if "describes_data" in x
    }
    assert tested == {"both rates switch together": True, "one state per level": False}


def test_a_power_law_gets_its_exponent_and_its_range():
    rng = np.random.default_rng(0)
    dark = (1e-4**-0.6 * (1 - (share := rng.random(4000))) + share) ** (-1 / 0.6)
    ends = np.cumsum(np.column_stack([rng.exponential(0.01, 4000), dark]).ravel())
    result = js.fit(states(np.searchsorted(ends, np.arange(0, ends[-1], 1e-4)) % 2))
    (law,) = result.summary["power_laws"]
    assert "power-law" in codes(result)
    assert law["outcome"] == 1
    assert abs(law["exponent"]["value"] - 1.6) < 3 * law["exponent"]["error"] + 0.02
    assert law["longest"] > 300 * law["shortest"]


def test_other_wirings_are_named_and_cumulants_say_that_they_disagree():
    model = js.Model(js.System.from_rates({"bright": 0, "dark": 1, "trap": 1}, TRAP))
    outcomes = telegraph([[0, 800, 0], [1500, 0, 300], [0, 120, 0]], 40_000, dt=3e-4).clip(0, 1)
    record = js.read(outcomes, sample_interval="300us", kind="states")
    result = js.fit(record, model=model, method="cumulants")
    assert codes(result) == ["methods-disagree"]
    assert "fitted" not in {rate.status for rate in result.rates.values()}
    wiring = result.summary["wiring"]
    assert wiring["equally_likely"] == ["a hidden state in level 1"]
    true = [1 / 800, *np.sort(1 / np.linalg.eigvals([[1800, -300], [-120, 120]]))]
    for component, time in zip(wiring["dwell_components"], true, strict=True):
        assert component["time"]["value"] == pytest.approx(
            time, abs=3.5 * component["time"]["error"]
        )


def test_a_model_that_is_only_too_large_is_not_rejected():
    model = js.Model(js.System.from_rates({"bright": 0, "dark": 1, "trap": 1}, TRAP))
    result = js.fit(states(telegraph([[0, 300], [400, 0]], 50_000)), model=model)
    assert (result.preferred, result.rejected) == ("one state per level", False)
    assert "bad-fit" not in codes(result)
