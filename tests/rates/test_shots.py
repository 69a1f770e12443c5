"""A thousand shots of 5 ms that each begin loaded, made without the simulator."""

import numpy as np
import pandas as pd
import pytest
from examples import jumpstats
from shared_data import shared_file
from signals import noisy, two_state

import jumpstats as js
from jumpstats.app.prepare import load
from jumpstats.app.settings import Settings


def states(start, number=1000, rates=(100, 500), samples=100):
    rng = np.random.default_rng(0)
    return np.array([two_state(*rates, samples, 5e-5, rng, start) for _ in range(number)])


STATES = states(1)
SHOTS = noisy(STATES, 0.2)


def with_nan(rows):
    return np.pad(rows, [(0, 0), (0, 3)], constant_values=np.nan).ravel()


FORMS = {
    "rows": (SHOTS, {"shots": True}),
    "columns": (SHOTS.T, {"shots": True}),
    "ragged list": ([shot[: 60 + k % 41] for k, shot in enumerate(SHOTS)], {"shots": True}),
    "gaps": (with_nan(SHOTS), {"shots": True}),
    "gaps, unasked": (with_nan(SHOTS), {}),
    "wide bins": (SHOTS, {"shots": True, "bin": "150us"}),
    "window": (
        np.pad(SHOTS, [(0, 0), (30, 10)], constant_values=7).ravel(),
        {"period": "7ms", "start": "1.5ms", "stop": "6.5ms"},
    ),
    "states": (STATES, {"shots": True, "kind": "states"}),
    "counts": (
        np.random.default_rng(1).poisson(np.where(STATES, 0.3, 4)),
        {"shots": True, "kind": "counts"},
    ),
}


def check_rates(rates, truth=(100, 500)):
    for rate, true in zip(rates.values(), truth, strict=True):
        assert rate.status == "fitted"
        assert abs(rate.value - true) < 3 * rate.error < 0.4 * true


@pytest.mark.parametrize("form", FORMS)
def test_rates_start_and_course_but_no_stationary_statistics(form):
    data, options = FORMS[form]
    found = js.analyze(data, sample_interval="50us", **options)
    check_rates(found.fit.rates)
    shots, summary = found.shots, found.summary
    assert (shots.number, shots.stationary) == (1000, False)
    assert shots.start[1].value > 1 - 3 * shots.start[1].error > 0.9
    t = shots.times - 0.0015 * (form == "window")
    loaded = 1 / 6 + 5 / 6 * np.exp(-600 * t)
    assert np.abs((shots.shares[:, 1] - loaded) / np.hypot(shots.errors[:, 1], 0.01)).max() < 4
    assert shots.expected[:, 1] == pytest.approx(loaded, abs=0.04)
    assert (summary["verdict"], summary["current"]["value"], summary["times"]) == (
        "undecided",
        None,
        [],
    )
    warned = {warning.code for warning in found.warnings}
    assert warned == ({"gap", "shots"} if form == "gaps, unasked" else set())


def test_photons_with_a_period_that_is_no_whole_number_of_ticks():
    rng = np.random.default_rng(2)
    bins = np.repeat(np.arange(STATES.size), rng.poisson(np.where(STATES, 0.1, 3)).ravel())
    tags = np.sort((bins + rng.random(len(bins))) * 5e-5 / 81e-12).astype(np.int64)
    found = js.fit(np.append(0, tags), kind="photons", resolution="81ps", period="5ms")
    check_rates(found.rates)


def test_a_decay_that_never_returns():
    found = js.analyze(noisy(states(1, rates=(1e-3, 500))), sample_interval="50us", shots=True)
    decay, back = found.fit.rates["1 -> 0"], found.fit.rates["0 -> 1"]
    assert abs(decay.value - 500) < 3 * decay.error
    assert (decay.status, back.status) == ("fitted", "undetermined")
    assert back.below < 5


@pytest.mark.parametrize("asked", [True, False])
def test_stationary_stretches_keep_their_statistics(asked):
    found = js.analyze(
        with_nan(noisy(states(None, 300, samples=400))), sample_interval="50us", shots=asked
    )
    check_rates(found.fit.rates)
    assert bool(found.shots) == asked
    assert abs(found.corrected.current.value - 500 / 6) < 3 * found.corrected.current.error


@pytest.mark.parametrize("start", [1, None])
def test_fit_chooses_no_window_longer_than_a_shot(tmp_path, start):
    found = js.fit(with_nan(noisy(states(start))), sample_interval="50us")
    check_rates(found.rates)
    assert found.describes_data
    js.write_report(found, tmp_path)
    assert (tmp_path / "occupation.csv").exists() == (start == 1)


def test_the_command_writes_the_occupation_and_empty_cumulants(tmp_path):
    np.save(tmp_path / "shots.npy", SHOTS)
    done = jumpstats(
        "analyze", "shots.npy", "--sample-interval=50us", "--shots", "--out=.", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "occupation.csv")
    assert table.groupby("t").occupation.sum().to_numpy() == pytest.approx(1)
    assert pd.read_csv(tmp_path / "cumulants.csv").empty


def test_what_follows_a_gap_within_a_shot_is_left_out():
    rows = SHOTS[:3].copy()
    rows[1, 40] = rows[2, 5] = np.nan
    record = load(rows, Settings(sample_interval="50us", shots=True, start="0.25ms"))
    assert record.stretches.tolist() == [[5, 100], [105, 140]]


def test_abf_sweeps_are_shots():
    record = load(shared_file("uneven_sweeps.abf"), Settings(shots=True, start="1s", stop="2s"))
    assert np.diff(record.stretches).ravel().tolist() == [10_000, 1040]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": True}, "only one shot"),
        ({"period": "50us"}, "too short"),
        ({"period": "5ms", "start": "6ms"}, "A shot lasts 5 ms"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(js.InputError, match=message):
        js.analyze(SHOTS.ravel(), sample_interval="50us", **options)
