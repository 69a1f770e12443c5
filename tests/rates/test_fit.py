from dataclasses import replace

import numpy as np
import pytest
from examples import dot, reference_model
from scipy.linalg import expm
from shared_data import shared_file
from signals import noisy, telegraph

import jumpstats as js
from jumpstats.checks.adequacy import Adequacy
from jumpstats.fitting.optimiser import maximise
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.rates.all_estimates import all_estimates
from jumpstats.rates.rivals import PLAIN
from jumpstats.report.lead import lead_of
from jumpstats.theory.detectors import Analog, Integrating, Sampling

BLINDED = Integrating("100us", [14914.4, 14.4], [0])
CHAIN = js.System.from_rates(
    {"on": 0, "off": 1, "trap": 1},
    {"on -> off": 800, "off -> on": 1500, "off -> trap": 300, "trap -> off": 120},
)


def pulls(rates, system):
    return np.array(
        [
            (r.value - true) / r.error
            for r, true in zip(rates.values(), system.rates.values(), strict=True)
        ]
    )


def test_photon_likelihood_and_gradient_against_brute_force():
    """One large matrix exponential gives the propagator joint with each photon number."""
    counts = js.rebin(js.draw_record(dot(BLINDED), 0.5), "200us")
    fit = js.fit_rates(counts, bin="200us")
    emission = np.diag(fit.readout["photon_rates"])
    large = np.kron(np.eye(20), fit.system.liouvillian - emission) + np.kron(
        np.eye(20, k=-1), emission
    )
    blocks, state, total = expm(large * 2e-4)[:, :2].reshape(20, 2, 2), fit.system.stationary, 0
    for n in counts.values:
        state = blocks[n] @ state
        total, state = total + np.log(state.sum()), state / state.sum()
    assert fit.log_likelihood == pytest.approx(total, abs=1e-5)
    values = {name: 1.1 * value for name, value in fit.maximum.values.items()}
    changes = {name: (1 + 1e-6) * value for name, value in values.items()}
    gains = [
        fit.likelihood(values | {name: changes[name]}) - fit.likelihood(values) for name in values
    ]
    found = fit.likelihood.differences(values, changes).sum(axis=0)
    np.testing.assert_allclose(found, gains, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize(
    "detector",
    [
        None,
        Sampling("2ms"),
        Sampling("100us", [[0.78, 0.002], [0.22, 0.998]]),
        Integrating("100us", [2982.9, 2.9], [0]),
        Analog("500us", [1, 0], 0.03, [0.5]),
        Analog("100us", [5e-12, 3e-12], 1.5e-12, [4e-12]),
    ],
    ids=["dwells", "slow", "misread", "99 % deleted", "clean trace", "noisy trace"],
)
def test_rates_come_out_right_behind_any_detector(detector):
    model = dot(detector)
    fit = js.fit_rates(js.draw_record(model, 40))
    assert np.abs(pulls(fit.rates, model.system)).max() < 3
    assert all(rate.error < 0.04 * rate.value for rate in fit.rates.values())
    assert Adequacy.of(fit).describes_data


def test_methods_side_by_side():
    model = dot(Integrating("100us", [298288, 288], [14]))
    methods = all_estimates(js.fit_rates(js.digitize(js.draw_record(model, 60), bin="300us")))
    assert pulls(methods.pop("dwell"), model.system).max() < -5
    for rates in methods.values():
        assert np.abs(pulls(rates, model.system)).max() < 3


def test_hidden_state_is_recovered_and_preferred_only_when_it_is_there():
    model = js.Model(CHAIN, detector=BLINDED)
    record = js.draw_record(model, 40)
    placeholders = js.System.from_rates(
        {"on": 0, "off": 1, "trap": 1}, {CHAIN.transition(*pair): 1 for pair in CHAIN.rates}
    )
    assert np.abs(pulls(js.fit_rates(record, js.Model(placeholders)).rates, CHAIN)).max() < 3
    plain = js.fit_rates(record)
    fits = js.compare_models(plain)
    assert min(fits, key=lambda name: fits[name].bic) == "a hidden state in level 1"
    assert not Adequacy.of(plain).describes_data
    fits = js.compare_models(js.fit_rates(js.draw_record(dot(BLINDED), 40)), {"chain": model})
    assert min(fits, key=lambda name: fits[name].bic) == PLAIN


def test_rates_on_a_ridge_are_undetermined_until_one_is_fixed():
    spin = reference_model("spin")
    record = js.draw_record(spin, 60)
    free = js.fit_rates(record, spin).rates
    for name in ("empty -> up", "empty -> down", "down -> empty", "down -> up"):
        assert free[name].status == "undetermined"
        assert np.isnan(free[name].value)
    assert abs(free["up -> empty"].value - 120) < 3 * free["up -> empty"].error
    fixed = js.fit_rates(record, spin, fixed=["down -> up"]).rates
    assert fixed.pop("down -> up").value == 90
    for rate, true in zip(fixed.values(), [300, 500, 120, 1500], strict=True):
        assert abs(rate.value - true) < 3 * rate.error


def test_tied_and_absent_rates():
    record = js.draw_record(dot(rates=(340, 340)), 20)
    first, second = js.fit_rates(record, tied=["0 -> 1 = 1 -> 0"]).rates.values()
    assert first == second
    assert first.error == pytest.approx(340 / np.sqrt(len(record.outcomes)), rel=0.05)
    ladder = js.System.from_rates(
        [0, 1, 2], dict.fromkeys(["0 -> 1", "1 -> 0", "1 -> 2", "2 -> 1"], 400)
    )
    direct = js.fit_rates(js.draw_record(js.Model(ladder, detector=Sampling("200us")), 20)).rates[
        "0 -> 2"
    ]
    assert direct.status == "undetermined"
    assert 0 < direct.below < 20


def test_coherent_model_is_fitted():
    model = reference_model("double_dot")
    assert (
        np.abs(pulls(js.fit_rates(js.draw_record(model, 20), model).rates, model.system)).max() < 3
    )


def test_blinking_emitter_agrees_with_its_description():
    fit = js.fit_rates(js.read(shared_file("blinking_emitter.ptu")))
    found = [*(rate.value for rate in fit.rates.values()), fit.readout["photon_rates"][0]]
    np.testing.assert_allclose(found, [2.0e5, 7.0e4, 1.49e6], rtol=0.025)
    fits = js.compare_models(fit)
    assert fits["a hidden state in level 1"].bic < fits[PLAIN].bic - 100


def test_many_levels_with_leaps_stay_within_the_limit():
    kinetics = ConstantRates.of_levels(np.arange(15), np.random.default_rng(0).random((15, 15)))
    assert 28 < len(kinetics.groups) <= 60
    assert {(a, a + 1) for a in range(14)} <= set(kinetics.system.rates)


def test_a_record_without_memory_determines_no_rate():
    coins = js.read(np.random.default_rng(0).integers(0, 2, 5000), kind="states", sample_interval=1)
    assert {rate.status for rate in js.fit_rates(coins).rates.values()} == {"undetermined"}


def test_rates_short_of_the_maximum_are_never_fitted(monkeypatch):
    def hurried(likelihood, parameters, steps=0):
        return maximise(likelihood, parameters, steps=0)

    monkeypatch.setattr("jumpstats.fitting.starts.maximise", hurried)
    values = noisy(telegraph([[0, 300], [200, 0]], 20_000), 0.35)
    analysis = js.analyze(js.read(values, sample_interval="100us"))
    assert {rate.status for rate in analysis.fit.rates.values()} == {"unreliable"}
    assert "not-converged" in [warning.code for warning in analysis.warnings]


@pytest.mark.parametrize("seed", [3, 5])
@pytest.mark.parametrize(
    ("photons", "rate", "widest"),
    [
        pytest.param([90, 78, 45, 1], 90, 5e-4, id="in narrower bins"),
        pytest.param([100, 88, 10], 40, 3e-3, id="not taken for filtered"),
    ],
)
def test_over_500_photons_to_a_bin(photons, rate, widest, seed):
    rates = rate * (np.eye(len(photons), k=1) + np.eye(len(photons), k=-1))
    counts = np.random.default_rng(seed).poisson(
        np.take(photons, telegraph(rates, 100_000, seed=seed))
    )
    fit = js.fit_rates(js.read(counts, kind="counts", sample_interval=1e-4))
    assert fit.signal.sensor.means.max() > 500
    assert fit.bin <= widest
    for a, b in np.argwhere(rates):
        found = fit.rates[f"{a} -> {b}"]
        assert found.status == "fitted"
        assert abs(found.value - rate) < 4 * found.error


def test_a_preferred_model_short_of_its_maximum_is_not_recommended(monkeypatch):
    def hurried(likelihood, parameters, steps=150):
        found = maximise(likelihood, parameters, steps)
        hidden = len(likelihood.kinetics.system.names) > 2
        return replace(found, reached=found.reached & (not hidden))

    monkeypatch.setattr("jumpstats.fitting.starts.maximise", hurried)
    states = telegraph([[0, 600, 100], [900, 0, 0], [40, 0, 0]], 30_000)
    result = js.fit(js.read(noisy(1.0 * (states > 0)), sample_interval="100us"))
    lead = lead_of(result.summary)
    assert len(result.winner.system.names) == 3
    assert (lead.severity, lead.problems[0]["code"]) == ("serious", "not-converged")
    assert not any("Use the numbers" in warning.message for warning in result.warnings)
