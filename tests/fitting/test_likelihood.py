"""Sums, the optimiser and its errors, against closed forms and SciPy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import minimize
from signals import noisy, two_state

import jumpstats as js
from jumpstats.fitting.jump_counts import JumpCounts
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood, start_angles, start_state
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.parameters import Parameter, Parameters
from jumpstats.sensors import Amplifier

DOT = ConstantRates(js.System.from_rates([0, 1], {"0 -> 1": 100, "1 -> 0": 100}))


@dataclass(frozen=True, eq=False)
class Normal(Likelihood):
    data: np.ndarray
    mean: str = "mean"

    @property
    def parameters(self):
        return Parameters({self.mean: Parameter(0.0, 1.0), "variance": Parameter.above_zero(1.0)})

    @property
    def records(self):
        return np.zeros(len(self.data), int)

    def by_block(self, values):
        variance = values["variance"]
        return -((self.data - values[self.mean]) ** 2 / variance + np.log(variance)) / 2


def normal(mean, seed):
    return np.random.default_rng(seed).normal(mean, 2, 200)


def traces(*rates):
    rng = np.random.default_rng(0)
    states = [two_state(*pair, 4000, 1e-4, rng) for pair in rates]
    return [js.read(noisy(x, 0.2, k), sample_interval=1e-4) for k, x in enumerate(states)]


def of_records(records):
    sensor = Amplifier(records[0].dt, np.array([0.9, 0.1]), np.full(2, 0.25))
    return RecordLikelihood.of(DOT, sensor, records)


def test_a_sum_shares_the_parameters_that_have_one_name():
    a, b = normal(3, 0), normal(-1, 1)
    likelihood = Normal(a, "a") + Normal(b, "b")
    found = maximise(likelihood, likelihood.parameters)
    variance = (a.var() + b.var()) / 2
    assert found.converged
    assert found.values == pytest.approx(
        {"a": a.mean(), "b": b.mean(), "variance": variance}, abs=1e-3
    )
    errors = {name: each.error for name, each in found.errors().items()}
    expected = dict.fromkeys("ab", np.sqrt(variance / 200)) | {"variance": variance / np.sqrt(200)}
    assert errors == pytest.approx(expected, rel=0.01)


def test_a_fixed_parameter_stays():
    likelihood = Normal(data := normal(3, 0))
    found = maximise(likelihood, likelihood.parameters.at({"mean": 1.0}).fixing(["mean"]))
    assert found.values == pytest.approx(
        {"mean": 1, "variance": np.mean((data - 1) ** 2)}, rel=1e-3
    )


def test_a_search_that_is_cut_short_says_so():
    likelihood = Normal(normal(30, 0))
    assert not maximise(likelihood, likelihood.parameters, steps=3).converged


def test_a_cliff_is_no_maximum():
    """No step gains there, but the slope is steep."""

    class Cliff(Normal):
        def by_block(self, values):
            return super().by_block(values) - (np.inf if values["mean"] > 1 else 0)

        def differences(self, values, changes):
            return Normal(self.data).differences(values, changes)

    likelihood = Cliff(normal(3, 0))
    found = maximise(likelihood, likelihood.parameters)
    assert found.values["mean"] < 1.01
    assert not found.converged


def test_each_record_reaches_its_own_maximum_at_once():
    rng = np.random.default_rng(0)
    jumps, time = rng.uniform(0.05, 300, (50, 2)), rng.uniform(0.5, 2, (50, 2))
    start = Parameters({name: Parameter.above_zero(np.full(50, 40.0)) for name in DOT.transitions})
    found = maximise(JumpCounts(DOT, jumps, time), start)
    assert found.reached.all()
    np.testing.assert_allclose(DOT.rates(found.values, {}), jumps / time, rtol=0.005)
    variances = np.einsum("kjj->kj", found.log_covariance(DOT.transitions))
    np.testing.assert_allclose(variances, 1 / jumps, rtol=0.01)


def test_records_evaluated_together_are_their_sum():
    records = traces((300, 200), (50, 900), (700, 700))
    together, each = of_records(records), [of_records([record]) for record in records]
    values = together.parameters.current
    assert together(values) == pytest.approx((each[0] + each[1] + each[2])(values), rel=1e-12)
    own = values | {"0 -> 1": np.array([300.0, 50, 700])}
    alone = [one(values | {"0 -> 1": rate}) for one, rate in zip(each, own["0 -> 1"], strict=True)]
    np.testing.assert_allclose(np.bincount(together.records, together.by_block(own)), alone)


def test_the_maximum_of_two_records_is_scipy_s():
    first, second = (replace(of_records([x]), held=True) for x in traces((300, 200), (250, 240)))
    likelihood = first + second
    found = maximise(likelihood, likelihood.parameters)

    def cost(logs):
        return -likelihood(dict(zip(DOT.transitions, np.exp(logs).tolist(), strict=True)))

    peer = minimize(cost, [5, 5], method="Nelder-Mead")
    assert found.log_likelihood == pytest.approx(-peer.fun, abs=1e-4)
    assert list(found.values.values()) == pytest.approx(np.exp(peer.x), rel=1e-3)


def test_angles_give_back_their_state():
    system = js.System.from_rates([0, 1, 2], {"0 -> 1": 1, "1 -> 2": 1, "2 -> 0": 1})
    states = np.array([[0.2, 0.5, 0.3], [0, 1, 0], [1, 0, 0]])
    np.testing.assert_allclose(
        start_state(system, start_angles(system, states)), states, atol=1e-15
    )
