"""Driven records that were made without our simulator."""

import json
import re

import driven
import numpy as np
import pandas as pd
import pytest
from driven import DT
from examples import dot, jumpstats
from signals import telegraph

import jumpstats as js
from jumpstats.search.drive import find_clock
from jumpstats.validation.trial import run_trial

SQUARE, SINE = driven.gate("square", 1.0), driven.gate("sine", 2.0)
TURNSTILE, SOFT = driven.following(SQUARE, 2000, 2), driven.following(SQUARE, 600, 100)
WAVY = driven.following(SINE, 800, 110)
STEADY = driven.following(0 * SINE, 200, 200)
MODEL = """format: 2
states: {a: 0, b: 1}
drive: {frequency: 37Hz}
parameters: {mean: 200, depth: 0.5}
rates: {a -> b: mean * exp(depth * sin(phase)), b -> a: mean * exp(-depth * sin(phase))}
detector: {kind: analog, dt: 100us, levels: [1, 0], noise: 0.15, thresholds: [0.5]}
"""


def analysed(values, **options):
    return js.analyze(values, sample_interval=DT, **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def assert_right(result, rates, frequency):
    assert result.drive.frequency.value == pytest.approx(frequency, rel=2e-3)
    ours = result.corrected.current, result.corrected.fano
    for found, true in zip(ours, driven.current_and_fano(rates, frequency), strict=True):
        assert abs(found.value - true) < 3 * found.error + 0.01 * true
        assert found.error < 0.4 * true
    assert not codes(result) & {"bad-fit", "bad-readout", "drift", "no-drive"}


@pytest.fixture(scope="module")
def wavy():
    return driven.trace(WAVY, 37, 10, 1)


@pytest.fixture(scope="module")
def turnstile():
    return analysed(driven.trace(TURNSTILE, 37, 20, 2))


@pytest.fixture
def model_file(tmp_path):
    (path := tmp_path / "wavy.yaml").write_text(MODEL)
    return path


def test_a_turnstile_is_found_with_no_option(turnstile):
    assert_right(turnstile, TURNSTILE, 37)
    assert turnstile.drive.shape == "2 steps"
    assert turnstile.drive.per_period.value == pytest.approx(38.8503 / 37, rel=0.02)
    assert turnstile.drive.distribution.at(np.array([1]))[0] == pytest.approx(0.95, abs=0.025)
    assert turnstile.verdict.name != "correlated"
    assert not codes(turnstile) & {"hum", "leak"}


def test_its_files_give_the_rates_over_a_period(turnstile, tmp_path):
    js.write_report(turnstile, tmp_path, figures=True)
    table = pd.read_csv(tmp_path / "rates_in_phase.csv").query("transition == '0 -> 1'")
    assert table.model.max() == pytest.approx(2000, rel=0.15)
    assert table.model.min() == pytest.approx(2, abs=1)
    fast = table[table.model > 1000]
    assert (fast.stop - fast.start).sum() == pytest.approx(np.pi, abs=0.1)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert {"frequency", "per_period", "leak"} < summary["drive"].keys()
    assert {"rates_in_phase.pdf", "per_period.csv"} < {each.name for each in tmp_path.iterdir()}
    assert "rates_in_phase.csv" in (tmp_path / "report.html").read_text("utf-8")


def test_correct_takes_a_driven_fit(turnstile):
    found = js.correct(turnstile.fit, ["50ms"])
    assert found.cumulants.times == pytest.approx([2 / 37], rel=1e-4)
    assert found.current.value == pytest.approx(turnstile.corrected.current.value)


@pytest.mark.parametrize("size", [0.3, -0.3])
def test_a_leak_is_no_level(size):
    found = analysed(driven.trace(SOFT, 37, 10, 3, leak=size * SQUARE))
    assert_right(found, SOFT, 37)
    assert len(found.summary["outcomes"]) == 2
    assert found.drive.leak.value == pytest.approx(0.3, abs=0.02)
    assert "leak" in codes(found)
    assert found.verdict.name != "correlated"


def test_a_leak_that_cancels_the_occupation_halves_no_period():
    assert_right(analysed(driven.trace(TURNSTILE, 37, 10, 15, leak=0.5 * SQUARE)), TURNSTILE, 37)


def test_a_pattern_with_no_scatter_cannot_be_told_from_a_leak():
    values = 0.5 * SQUARE[np.arange(30_000) * 25 % len(SQUARE)]
    values += np.random.default_rng(16).normal(0, 0.15, len(values))
    with pytest.raises(js.OneLevelError, match="told from a leak"):
        analysed(values, drive=25 / len(SQUARE) / DT)


@pytest.mark.parametrize(("frequency", "seed"), [(37, 1), (100, 2), (100, 3)])
def test_noise_adds_no_level_and_no_failures_to_a_good_turnstile(frequency, seed):
    """At 100 Hz, a period is a whole number of samples."""
    rates = driven.following(SQUARE, 2000, 0.01)
    result = analysed(driven.trace(rates, frequency, 20, seed, noise=0.4))
    for found, true in ((result.drive.per_period, 1), (result.drive.frequency, frequency)):
        assert abs(found.value - true) < 3 * found.error < 0.01 * true


def test_an_occupation_that_passes_for_hum_doubles_no_frequency():
    rates = driven.following(gate := driven.gate("sine", 6.679), 2000, 30)
    values = driven.trace(rates, 32.597, 10, 41, noise=0.47, leak=gate)
    assert_right(analysed(values), rates, 32.597)


def test_a_frequency_that_may_be_doubled_is_doubted():
    rates = driven.following(gate := driven.gate("square", 3.96841787), 2000, 2)
    result = analysed(driven.trace(rates, 29.40738255, 10, 16, noise=0.389, leak=0.15 * gate))
    assert "drive" in codes(result) or result.drive.frequency.value < 30


def test_hum_at_half_of_its_frequency_halves_no_drive():
    values = driven.trace(SOFT, 100, 10, 1)
    values += 0.3 * np.sin(2 * np.pi * 50 * DT * np.arange(len(values)))
    assert_right(result := analysed(values), SOFT, 100)
    assert "drive" in codes(result)  # the hum could be the occupation under a drive at 50 Hz


def test_a_filter_that_hides_failures_is_named(turnstile):
    rates = driven.following(SQUARE, 2000, 50)
    result = analysed(driven.trace(rates, 250, 5, 1, noise=0.1, lowpass=(1, 800)))
    assert "too-slow" in codes(result) - codes(turnstile)


def test_the_sign_criterion_is_not_applied_to_a_drive_that_was_not_fitted():
    result = analysed(driven.trace(TURNSTILE, 29.4, 10, 13, noise=0.39, leak=0.15 * SQUARE))
    assert (result.drive, result.verdict.name, result.verdict.guard) == (None, "undecided", "drive")
    assert "drive" in codes(result)


def test_a_wrong_frequency_is_named(wavy):
    (warning,) = (w for w in analysed(wavy[:40_000], drive=30).warnings if w.code == "drive")
    assert re.search(r"repeat at (36\.9|37)", warning.message)


def test_a_drive_at_the_frequency_of_the_mains():
    found = analysed(driven.trace(WAVY, 50, 10, 4, leak=0.3 * driven.gate("sine", 0.5)))
    assert_right(found, WAVY, 50)
    assert found.drive.shape == "1 harmonic"


@pytest.mark.parametrize("gate", [SINE, SQUARE])
def test_hum_alone_is_no_drive(gate):
    found = analysed(driven.trace(STEADY, 50, 6, 5, noise=0.25, leak=0.35 * gate))
    assert found.drive is None
    assert "drive" not in found.summary


@pytest.mark.parametrize("seed", range(4))
def test_a_sine_is_no_square_wave_with_a_leak(seed):
    rng, times = np.random.default_rng(seed), np.arange(100_000) * DT
    hum = 0.45 * np.sin(2 * np.pi * 60 * times + seed) + times / 10
    with pytest.raises(js.InputError, match="one level"):
        analysed(hum + rng.normal(0, 0.1, len(times)))


@pytest.mark.parametrize(
    ("kind", "seed"), [("trace", 70000242), ("trace", 70000462), ("no-telegraph", 1000072000118)]
)
def test_hum_with_no_jumps_is_no_drive_even_on_a_drift(kind, seed):
    assert run_trial(kind, [seed])[0]["outcome"] == "right"


def clock_of(states):
    return find_clock(js.digitize(js.read(states, kind="states", sample_interval=DT)))


@pytest.mark.parametrize("where", [0, 15_000, 30_000])
def test_a_long_gap_neither_makes_a_drive_nor_hides_one(where):
    def with_gap(states):
        return np.insert(states.astype(float), where, np.full(300_000, np.nan))

    for seed in range(10):
        assert clock_of(with_gap(telegraph([[0, 400], [400, 0]], 30_000, seed=seed))) is None
    states = driven.trace(driven.following(SINE, 600, 30), 37, 3, 0, noise=0).round()
    assert clock_of(with_gap(states)).frequency == pytest.approx(37, abs=0.1)


@pytest.mark.parametrize("lost", [lambda t: t % 1 < 0.02, lambda t: abs(t - 5) < 2.007])
def test_gaps_add_no_counts_and_no_leak(lost):
    rates = driven.following(SINE, 310, 10)
    values = driven.trace(rates, 23.3, 10, 1)
    found = analysed(np.where(lost(np.arange(len(values)) * DT), np.nan, values))
    assert set(codes(found)) == {"gap"}
    assert found.drive.leak.value < 0.02
    ours = found.corrected.current, found.corrected.fano
    for value, true in zip(ours, driven.current_and_fano(rates, 23.3), strict=True):
        assert abs(value.value - true) < 3 * value.error < 3 * true


def test_jumps_that_come_in_bunches_are_no_drive():
    busy_or_quiet = [[0, 400, 3, 0], [400, 0, 0, 3], [1, 0, 0, 8], [0, 1, 8, 0]]
    for seed in range(10):
        assert clock_of(telegraph(busy_or_quiet, 100_000, seed=seed) % 2) is None


def test_a_frequency_that_the_rates_ignore():
    found = analysed(driven.trace(STEADY, 1, 4, 6), drive="37Hz")
    assert "no-drive" in codes(found)
    assert found.corrected.current.value == pytest.approx(100, rel=0.1)


def test_off_means_off(wavy):
    assert analysed(wavy[:30_000], drive="off").drive is None


def test_a_reference_carries_a_wandering_phase(tmp_path):
    def periods(t):
        return 37 * t + 1.5 * np.sin(0.8 * t)

    values = driven.trace(SOFT, periods, 8, 7)
    times = (np.arange(len(values)) + 0.5) * DT
    np.savez(tmp_path / "run.npz", sensor=values, gate=1.0 * (periods(times) % 1 < 0.5))
    found = analysed(tmp_path / "run.npz", drive="gate")
    assert_right(found, SOFT, 37)
    fastest = np.array(found.drive.rates.fitted["0 -> 1"]) > 300
    assert found.drive.rates.edges[fastest.argmax()] == pytest.approx(1.0, abs=0.1)


def test_two_quadratures_with_gaps():
    values = driven.trace(WAVY, 37, 8, 8) * np.exp(0.7j)
    values += 0.15j * np.exp(0.7j) * np.random.default_rng(8).standard_normal(len(values))
    values[20_000:23_456] = values[50_000:50_300] = np.nan
    assert_right(analysed(values), WAVY, 37)


def photons(rates, brightness, seed, duration=8):
    rng = np.random.default_rng(seed)
    starts, states = driven.jumps(rates, lambda t: 37 * t, duration, rng)
    times = (np.arange(round(duration / 2e-5)) + 0.5) * 2e-5
    means = np.array([3, 0.1])[states[starts.searchsorted(times) - 1]] * brightness(times)
    return rng.poisson(means).reshape(-1, 5).sum(axis=1)


def test_photons():
    assert_right(analysed(photons(WAVY, np.ones_like, 9), kind="counts"), WAVY, 37)


def test_a_flickering_lamp_is_no_drive():
    counts = photons(STEADY, lambda t: 1 + 0.3 * np.sin(2 * np.pi * 100 * t), 10)
    assert analysed(counts, kind="counts").drive is None


def test_states():
    states = np.round(driven.trace(WAVY, 37, 8, 11, noise=0, levels=(0, 1))).astype(int)
    assert_right(analysed(states, kind="states"), WAVY, 37)


def test_dwells(tmp_path):
    starts, states = driven.jumps(WAVY, lambda t: 37 * t, 8, np.random.default_rng(12))
    table = pd.DataFrame({"state": states[:-1], "duration (s)": np.diff(starts).round(8)})
    table.to_csv(tmp_path / "dwells.csv", index=False)
    assert_right(js.analyze(tmp_path / "dwells.csv"), WAVY, 37)


def test_a_pump_gives_only_a_bound():
    rates = np.tile(driven.RING, (len(SINE), 1, 1))
    rates[:, 0, 1] *= np.exp(1.5 * SINE)
    found = analysed(driven.trace(rates, 20, 15, 13, levels=(2, 1, 0)), count="0 -> 1")
    assert_right(found, rates, 20)
    assert found.thermodynamics.balance == "broken"
    assert found.thermodynamics.entropy_production.bound
    assert "steady" in found.thermodynamics.uncertainty_bound.reason


def test_fit_takes_formulas(wavy, model_file, tmp_path):
    found = js.fit(wavy, sample_interval=DT, model=model_file)
    for name, true in {"mean": np.sqrt(800 * 110), "depth": np.log(800 / 110) / 2}.items():
        assert abs(found.parameters[name].value - true) < 3 * found.parameters[name].error
        assert found.parameters[name].error < 0.05 * true
    assert found.describes_data
    js.write_report(found, tmp_path / "out")
    assert json.loads((tmp_path / "out/fit.json").read_text("utf-8"))["drive"]["shape"]


def test_fit_rejects_the_wrong_formulas(model_file):
    found = js.fit(driven.trace(SOFT, 37, 10, 14), sample_interval=DT, model=model_file)
    assert not found.describes_data


def test_a_steady_model_is_warned_of_the_drive(wavy):
    found = js.fit(wavy[:40_000], sample_interval=DT, model=dot())
    assert "drive" in codes(found)


def test_what_takes_steady_rates_says_so(wavy, model_file, tmp_path):
    files = [tmp_path / "one.npy", tmp_path / "other.npy"]
    for file, part in zip(files, (wavy[:9000], wavy[9000:18_000]), strict=True):
        np.save(file, part)
    with pytest.raises(js.InputError, match="drive"):
        js.likelihood(wavy[:9000], sample_interval=DT, model=model_file)
    with pytest.raises(js.InputError, match="drive"):
        js.fit(files, sample_interval=DT, model=model_file)


@pytest.mark.parametrize(
    ("drive", "words"), [("0.1Hz", "periods"), ("4kHz", "four samples"), ("gate", "gate")]
)
def test_an_impossible_drive_is_refused(wavy, drive, words):
    with pytest.raises(js.InputError, match=words):
        analysed(wavy, drive=drive)


def test_a_plan_keeps_its_promise(model_file):
    model = js.Model.from_file(model_file)
    plan = js.plan_rate(model, "depth", precision=0.08)
    found = js.fit(js.draw_record(model, round(plan.best.duration, 2), seed=3), model=model_file)
    assert found.parameters["depth"].error == pytest.approx(0.08 * 0.5, rel=0.2)


def test_a_plan_for_a_corrected_cumulant(model_file):
    options = ["--cumulant", "1", "--time", "27.03ms", "--precision", "1%", "--corrected"]
    assert jumpstats("plan", model_file, *options, "--out", model_file.parent).returncode == 0
    plan = json.loads((model_file.parent / "plan.json").read_text("utf-8"))
    current, fano = driven.current_and_fano(driven.following(SINE, 330, 121), 37)
    assert plan["duration"] == pytest.approx(fano / current / 0.01**2, rel=0.4)
