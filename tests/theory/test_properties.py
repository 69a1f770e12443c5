"""What must hold for any model."""

import numpy as np
import pytest
from closeness import assert_close
from examples import random_model
from hypothesis import given, settings
from hypothesis import strategies as st

import jumpstats as js
from jumpstats.counting.digitizer import apply_thresholds
from jumpstats.theory.detectors import Analog, FirstOrder, Integrating, Noise, Sampling

any_model = given(st.integers(0, 10**6).map(random_model))
quick = settings(max_examples=10, deadline=None, derandomize=True, database=None)
T = [0.004, 0.02]


def detectors(model, size):
    """Each kind, with errors that vanish with `size`."""
    outcomes, dt = model.system.n_outcomes, 2e-4 * size
    false = {f"{a} -> {a + 1}": 40 * size for a in range(outcomes - 1)} | {"1 -> 0": 15 * size}
    wrong = Noise(false).rate_matrix(model.system) * dt
    levels = np.arange(outcomes)[::-1]
    photons = 8 - 20 * np.log10(size)
    return {
        "noise": Noise(false),
        "first-order": FirstOrder(dt, false),
        "resolution": Sampling(dt),
        "sampling": Sampling(dt, wrong + np.diag(1 - wrong.sum(axis=0))),
        "integrating": Integrating(dt, levels**2 * photons / dt, (levels[1:] + 0.4) ** 2 * photons),
        "analog": Analog(dt, levels, 0.2 / (1 - np.log10(size)), levels[1:] + 0.5),
    }


@quick
@any_model
def test_probabilities_sum_to_one_and_have_the_cumulants(model):
    for detector in [None, *detectors(model, 1).values()]:
        seen = model.with_detector(detector)
        p, table = seen.distribution(0.004), seen.cumulants([0.004], 3)
        mean = p.n @ p.p
        assert p.p.sum() == pytest.approx(1, abs=1e-11)
        moments = [mean, (p.n - mean) ** 2 @ p.p, (p.n - mean) ** 3 @ p.p]
        assert_close(table.ordinary[0], moments, rtol=1e-8, atol=1e-9)
        slope = (p.n * 0.7 ** (p.n - 1.0)) @ p.p / (0.7 ** (p.n + 0.0) @ p.p)
        assert seen.generalised_cumulants([0.004], 0.7, 1).values[0, 0] == pytest.approx(slope)


@quick
@any_model
def test_each_detector_tends_to_the_ideal_one(model):
    for name, detector in detectors(model, 1e-5).items():
        # A bin that holds a jump over two levels can read as the one between, however short it is.
        passes_through = name in ("integrating", "analog")
        ideal = js.Model(model.system) if passes_through else model
        true, seen = (m.cumulants(T).ordinary for m in (ideal, ideal.with_detector(detector)))
        assert_close(seen, true, atol=1e-3 * np.abs(true).max(), err_msg=name)


@quick
@any_model
def test_first_order_agrees_with_the_full_model_to_first_order(model):
    def errors(size):
        kinds = detectors(model, size)
        true = model.cumulants(T, 3).ordinary
        full, first = (
            model.with_detector(kinds[name]).cumulants(T, 3).ordinary
            for name in ("sampling", "first-order")
        )
        return np.abs(full - true).max(), np.abs(full - first).max()

    (error, rest), (smaller_error, smaller_rest) = errors(1e-3), errors(1e-4)
    assert smaller_error == pytest.approx(error / 10, rel=0.05, abs=1e-10)
    assert smaller_rest == pytest.approx(rest / 100, rel=0.1, abs=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_simulation_agrees_with_theory(seed):
    model = random_model(seed)
    kinds = detectors(model, 1)
    del kinds["first-order"]  # it is simulated as the full model
    for name, detector in {"ideal": None, **kinds}.items():
        seen = model.with_detector(detector)
        signal = js.draw_record(seen, 20, seed=seed)
        if signal.kind in ("photons", "trace"):
            signal = apply_thresholds(js.rebin(signal, detector.dt), detector.thresholds)
        measured = js.measure_cumulants(signal, T, 3, count=model.count)
        pulls = (measured.factorial - seen.cumulants(T, 3).factorial) / measured.factorial_err
        assert 0 < np.abs(pulls).max() < 4.5, name  # infinite errors would give 0


@quick
@any_model
def test_long_time_rates_are_the_slopes_of_the_cumulants(model):
    for detector in (None, detectors(model, 1)["sampling"]):
        seen = model.with_detector(detector)
        table = seen.cumulants([1, 2], 6)
        rates = seen.cumulant_rates(6)
        for kind in ("ordinary", "factorial"):
            assert_close(np.diff(table.of(kind)[0], axis=0)[0], rates[kind], rtol=1e-7)
