"""The detector taken out, on signals that are made without the simulator where that can be done."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from examples import dot, jumpstats, reference_model
from numpy.testing import assert_allclose
from scipy.signal import bessel, lfilter
from shared_data import shared_file
from signals import jumps, telegraph

import jumpstats as js
from jumpstats.correction.signed import Signed, weighted
from jumpstats.theory.corrected import Corrector
from jumpstats.validation.calibration import calibrate

DOUBLE_DOT = [[0, 30, 120], [110, 0, 90], [60, 150, 0]]  # E, R and L, from the highest level down
NET = "1 -> 0: 1, 0 -> 1: -1"


def two_states(a, b, t):
    """C_F,1 and C_F,2 of the jumps in one direction."""
    flow, total = a * b / (a + b), a + b
    return np.array([flow * t, -2 * flow**2 * (t / total + np.expm1(-total * t) / total**2)])


def photon_counts(ends, states, duration, dt, rates, seed):
    times = np.append(ends[0] - 1e3, ends)
    light = np.append(0, np.cumsum(np.diff(times) * np.array(rates)[states]))
    exposure = np.diff(np.interp(np.arange(round(duration / dt) + 1) * dt, times, light))
    counts = np.random.default_rng(seed).poisson(np.maximum(exposure, 0))
    return js.read(counts, kind="counts", sample_interval=dt)


def amplified(rates, levels, duration, noise, cutoff=None, dt=1e-4, seed=0):
    """Ten instants to a sample, filtered with their noise by a four-pole Bessel."""
    fine = np.array(levels)[telegraph(rates, round(10 * duration / dt), dt=dt / 10, seed=seed)]
    fine = fine + noise * np.sqrt(10) * np.random.default_rng(seed).standard_normal(len(fine))
    if cutoff:
        fine = lfilter(*bessel(4, cutoff, norm="mag", fs=10 / dt), fine)
    return js.read(fine.reshape(-1, 10).mean(axis=1), kind="trace", sample_interval=dt)


def pulls(table, true):
    return (table.factorial - true) / table.factorial_err


def test_theory_undoes_misreadings_exactly():
    model = reference_model("double_dot")
    quiet = model.with_detector(js.detectors.Sampling("100us")).cumulants(["0.2ms", "5ms"], 6)
    corrected = model.corrected_cumulants(["0.2ms", "5ms"], 6, remove="noise")
    assert_allclose(corrected.factorial, quiet.factorial, rtol=1e-8, atol=1e-12)
    assert_allclose(corrected.ordinary, quiet.ordinary, rtol=1e-7)


def test_what_the_extrapolation_leaves_is_of_third_order():
    spin = reference_model("spin")
    true = spin.cumulants("6ms", 3).factorial

    def left(dt):
        behind = spin.with_detector(js.detectors.Sampling(dt, [[0.9, 0.05], [0.1, 0.95]]))
        return behind.corrected_cumulants("6ms", 3).factorial - true

    assert_allclose(left("10us") / left("5us"), 8, rtol=0.1)


def test_the_theory_needs_readings():
    with pytest.raises(js.InputError, match="only a detector with bins"):
        dot().corrected_cumulants("1ms")


def test_the_estimator_has_the_mean_that_the_theory_gives():
    """In bins so wide that what the extrapolation leaves is many errors."""
    detector = js.detectors.Sampling("400us", [[0.97, 0.01], [0.03, 0.99]])
    model, t = reference_model("spin").with_detector(detector), [Fraction(2, 1000)]
    theory = Corrector.behind(model.system, detector, True)
    readings = weighted(js.draw_record(model, 1500), theory, np.arange(2), model.count)
    found = Signed(readings, model.system, theory, [], True).cumulants(t, 3, "sliding")
    true, expected = model.with_detector(None).cumulants(t, 3), model.corrected_cumulants(t, 3)
    errors = found.scatter_error(256)
    assert np.abs((expected.factorial - true.factorial) / errors).max() > 8
    assert np.abs((found.value - true.factorial) / errors).max() < 3


@pytest.mark.parametrize("rates", [(1000, 100), (100, 1000)])
def test_unequal_rates_behind_the_papers_counter(rates):
    a, b = rates
    counts = photon_counts(*jumps([[0, a], [b, 0]], 100, 1), 100, 5e-5, [298288, 288], 1)
    found = js.analyze(counts, bin="50us", thresholds=[5], times=["2ms", "20ms"], order=2)
    true = [two_states(a, b, t) for t in (0.002, 0.02)]
    assert np.abs(pulls(found.cumulants, true)[0, 1]) > 4
    assert np.abs(pulls(found.corrected.cumulants, true)).max() < 3
    quoted = found.corrected.current, found.corrected.fano, found.corrected.occupation[0]
    truths = a * b / (a + b), (a * a + b * b) / (a + b) ** 2, b / (a + b)
    for number, truth in zip(quoted, truths, strict=True):
        assert abs(number.value - truth) < 3 * number.error < 0.15 * truth
    assert "detector-shift" in [warning.code for warning in found.warnings]


def test_the_mean_at_the_setting_of_fig_3():
    ends, states = jumps([[0, 346], [334, 0]], 100, 2)
    true = np.sum((states == 1) & (ends > 0) & (ends < 100)) / 100
    counts = photon_counts(ends, states, 100, 5e-5, [298288, 288], 2)
    found = js.analyze(counts, bin="50us", thresholds=[5], times="2ms", order=1)
    assert found.cumulants.ordinary[0, 0] / 0.002 > 1.12 * true
    assert found.corrected.current.value == pytest.approx(true, rel=0.015)


def test_point_samples_that_are_averaged_in_pairs():
    """Taken for an average over the whole bin, they would put the current 2 % too high."""
    ends, states = jumps([[0, 300], [500, 0]], 300, 6)
    sampled = states[np.searchsorted(ends, np.arange(3_000_000) * 1e-4)]
    values = sampled + np.random.default_rng(6).normal(0, 0.2, len(sampled))
    plain = {"levels": 2, "hum": "off", "baseline": "off"}
    found = js.correct(js.digitize(js.read(values, sample_interval=1e-4), **plain), "2ms", 1)
    true = np.sum((states == 1) & (ends > 0) & (ends < 300)) / 300
    assert (found.bin, found.current.value) == (2e-4, pytest.approx(true, rel=0.01))


def test_a_hidden_state_behind_a_filter():
    rates = [[0, 300, 500], [120, 0, 0], [1500, 90, 0]]
    found = js.correct(amplified(rates, [1, 0, 0], 60, 0.25, 2500, 5e-5), ["2ms", "20ms"], 3)
    spin = reference_model("spin")
    assert np.abs(pulls(found.cumulants, spin.cumulants(["2ms", "20ms"], 3).factorial)).max() < 3
    growth = spin.cumulant_rates(2)["ordinary"]
    assert abs(found.fano.value - growth[1] / growth[0]) < 3 * found.fano.error
    assert found.bin > 2 * 5e-5


def test_dynamics_that_no_model_has():
    """Dwells from a gamma distribution of shape 3, whose Fano factor is 1/6."""
    ends = np.cumsum(np.random.default_rng(3).gamma(3, 1e-3, 22_000)) - 0.1
    counts = photon_counts(ends, np.arange(len(ends)) % 2, 60, 1e-4, [6e4, 100], 3)
    found = js.correct(counts, "2ms", 1)
    assert abs(found.current.value - 1000 / 6) < 3 * found.current.error < 20
    assert abs(found.fano.value - 1 / 6) < 3 * found.fano.error < 0.2


@pytest.mark.parametrize("cutoff", [None, 2500])
def test_the_double_dot(cutoff, tmp_path):
    found = js.analyze(amplified(DOUBLE_DOT, [1, 0.45, 0], 60, 0.06, cutoff), count=NET)
    rates = {f"{a} -> {b}": r for (a, b), r in np.ndenumerate(DOUBLE_DOT) if r}
    ideal = js.Model(js.System.from_rates([0, 1, 2], rates), count=NET)
    current, variance = ideal.cumulant_rates(2)["ordinary"]
    corrected = found.corrected
    assert corrected.method == "decoded"
    assert abs(corrected.current.value - current) < 3 * corrected.current.error < 0.2 * current
    assert abs(corrected.fano.value - variance / current) < 3 * corrected.fano.error < 0.3
    ratios = corrected.fluctuation
    chances = ideal.distribution(ratios.t)
    slope = np.log(chances.at(1) / chances.at(-1))
    assert abs(ratios.slope.value - slope) < 3 * ratios.slope.error < 1
    page = js.write_report(found, tmp_path).read_text("utf-8")
    assert "ln P(N)/P(−N)" in page
    assert pd.read_csv(tmp_path / "fluctuation.csv").log_ratio[0] == pytest.approx(ratios.ratios[0])


def test_a_counter_with_no_net_flow_has_no_fano_factor():
    found = js.correct(amplified([[0, 300], [300, 0]], [1, 0], 5, 0.1), "5ms", count=NET)
    assert np.isnan(found.fano.value)
    assert "current" in found.fano.reason
    assert abs(found.fluctuation.slope.value) < 0.05


def test_a_fano_factor_that_never_settles_is_left_out():
    """Every dwell shortens with time, so the variance grows as t²."""
    number = np.arange(60_000)
    dwells = np.random.default_rng(4).exponential(1e-2 / (1 + number / 5000))
    signal = js.read(np.column_stack([number % 2, dwells]), kind="dwells")
    found = js.correct(signal, "10ms", 2)
    assert "still changes" in found.fano.reason
    assert np.isfinite(found.current.value)


def test_a_bin_that_nears_a_dwell_gives_only_the_models_numbers():
    states = telegraph([[0, 6000], [6000, 0]], 50_000)
    found = js.correct(js.read(states, kind="states", sample_interval=1e-4), "2ms")
    assert (found.method, "fitted rates" in found.assumes) == ("model", True)
    assert np.isnan(found.cumulants.factorial).all()
    assert abs(found.current.value - 3000) < 2 * found.current.error < 500
    assert abs(found.fano.value - 0.5) < 2 * found.fano.error < 0.1
    assert "miss" in found.left_out[0]
    assert abs(found.occupation[0].value - 0.5) < 3 * found.occupation[0].error


def test_a_transition_that_was_hardly_seen_has_no_current():
    states = telegraph([[0, 300], [500, 0]], 20_000)
    states[5001] = 2
    found = js.correct(js.read(states, kind="states", sample_interval=1e-4), count="2 -> 1")
    assert "counted jumps" in found.current.reason


def test_a_window_of_one_bin_gives_only_the_mean():
    found = js.correct(amplified([[0, 346], [334, 0]], [1, 0], 20, 0.1), ["100us", "5ms"], 3)
    assert np.isfinite(found.cumulants.factorial).tolist() == [[True, False, False], [True] * 3]
    assert "order 2 to 3 at t = 100 µs" in found.left_out[0]


@pytest.mark.parametrize(
    "name", ["one_channel_with_truth", "one_channel_with_hum", "five_channels_with_truth"]
)
def test_public_traces_against_their_true_levels(name):
    """The correction takes away most of the error that counting makes, and adds none."""
    file = shared_file(f"{name}.csv")
    opened = np.maximum(np.diff(np.loadtxt(file, delimiter=",")[:, 2]), 0)
    n = np.convolve(opened, np.ones(20), "valid")
    true = np.array([n.mean(), n.var() - n.mean()])
    found = js.analyze(file, channel=1, times="2ms", order=2, correct="noise")
    counted, corrected = (
        np.abs(each.factorial[0] / true - 1)
        for each in (found.cumulants, found.corrected.cumulants)
    )
    assert corrected[0] < counted[0] / 3
    assert corrected.max() < counted.max() / 2


def test_the_command_writes_and_prints_it(tmp_path):
    js.write(amplified([[0, 346], [334, 0]], [1, 0], 10, 0.2), tmp_path / "run.h5")
    done = jumpstats("analyze", "run.h5", "--out", "all", cwd=tmp_path)
    summary = json.loads((tmp_path / "all/summary.json").read_text("utf-8"))
    assert summary["correction"]["method"] == "signed-weights"
    assert abs(summary["current"]["value"] - 170) < 3 * summary["current"]["error"]
    assert sum(share["value"] for share in summary["occupation"].values()) == pytest.approx(1)
    assert all(name in done.stdout for name in ("current", "Fano factor", "occupation of 1"))
    counted, corrected = (
        pd.read_csv(tmp_path / f"all/{n}.csv") for n in ("cumulants", "corrected")
    )
    assert list(corrected) == list(counted)
    assert corrected[["t", "order"]].equals(counted[["t", "order"]])


def test_correcting_nothing_gives_the_counted_values():
    found = js.analyze(amplified([[0, 346], [334, 0]], [1, 0], 5, 0.2), correct="none")
    assert_allclose(found.corrected.cumulants.ordinary, found.cumulants.ordinary, atol=1e-8)
    assert_allclose(found.corrected.cumulants.ordinary_err, found.cumulants.ordinary_err, rtol=0.2)


def test_the_noise_of_the_correction_is_not_blamed_on_the_detector():
    found = js.analyze(shared_file("charge_sensor.npz"))
    assert "detector-shift" not in [warning.code for warning in found.warnings]


def test_a_good_detector_gets_no_warning():
    found = js.analyze(js.draw_record(dot(), 20))
    assert "detector-shift" not in [warning.code for warning in found.warnings]
    assert_allclose(found.corrected.cumulants.factorial, found.cumulants.factorial, atol=1e-3)


def test_a_planned_run_has_the_promised_error():
    model = dot(js.detectors.Analog("100us", [1, 0], 0.25), (1000, 100))
    plan = js.plan_cumulant(model, 2, "2ms", 0.1, corrected=True)
    assert not plan.obstacle
    found = js.correct(js.draw_record(model, plan.best.duration, seed=5), "2ms", 2).cumulants
    assert found.factorial_err[0, 1] / -two_states(1000, 100, 0.002)[1] == pytest.approx(
        0.1, rel=0.3
    )


def test_the_corrected_signs_find_what_dim_light_hides():
    counted, both = (row["value"] for row in calibrate("power-spin-photons", 10, 0))
    assert both > counted


def test_the_calibration_scores_every_quantity():
    rows = pd.DataFrame(calibrate("corrected-equal-filtered", 2, 5))
    assert set(rows.of) == {"ordinary", "factorial", "current", "fano", "occupation"}
    assert (rows[rows.check == "corrected given"].value == 1).all()
    assert rows[rows.check == "corrected bias in errors"].value.abs().max() < 3
