"""The trial's records and its way of judging. How well the analysis does is not tested here."""

import math
from functools import cache

import numpy as np
import pytest
import yaml
from examples import ROOT, jumpstats

import jumpstats as js
from jumpstats.rates.estimate import Estimate
from jumpstats.report.trial_plot import trial_figure
from jumpstats.sensors import Trajectory
from jumpstats.support.files import csv_text
from jumpstats.validation.trial import (
    KINDS,
    draw,
    drawing,
    record_seeds,
    run_trial,
    scoring,
    summarise,
    systems,
)
from jumpstats.validation.trial.photons import after_dead_time, disturbed_photons
from jumpstats.validation.trial.scoring import Answer, classify
from jumpstats.validation.trial.traces import disturbed_trace

TRUTH = {"0 -> 1": 100.0, "1 -> 0": 400.0}
SQUARE = Trajectory(np.linspace(0, 1, 15), np.arange(14) % 2)  # at 7 Hz, for a second
LEVELS = np.array([1.0, 0.0])
NONE = Estimate(math.nan, math.nan, "undetermined")


@cache
def short_draws(kind):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(drawing, "DURATION", 0.1)
        return [draw(kind, seed)[1:] for seed in range(300)]


def ticks_of(record):
    return np.concatenate(list(record.chunks()))


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_record(kind):
    record, again = draw(kind, 3).record, draw(kind, 3).record
    assert record.source.simulated
    durations = {"spin": 60, "traps": 30, "deep-noise": 30, "few-jumps": 5}
    assert record.duration == pytest.approx(durations.get(kind, 10))
    if kind.endswith("photons"):
        assert np.array_equal(ticks_of(record), ticks_of(again))
    else:
        assert np.array_equal(record.values, again.values)
        assert np.iscomplexobj(record.values) == (kind == "quadratures")


def test_the_spin_is_that_of_the_reference():
    system = js.Model.from_file(ROOT / "tests/reference/models/spin.yaml").system
    ours = js.System.from_rates(systems.SPIN_STATES, systems.SPIN_RATES)
    assert np.array_equal(ours.liouvillian, system.liouvillian)


def test_no_seed_is_shared():
    sets = [record_seeds(kind, seed, 1000) for kind in KINDS for seed in range(12)]
    assert len(set().union(*sets)) == 1000 * len(sets)
    with pytest.raises(js.InputError, match="Did you mean 'trace'"):
        draw("traces", 1)


@pytest.mark.parametrize(
    ("kind", "name", "low", "high"),
    [
        ("trace", "flicker", 0, 0.25),
        ("trace", "hum", 0, 0.5),
        ("trace", "drift", 0, 2),
        ("trace", "step", 0, 1),
        ("photons", "fading", 0.1, 0.7),
        ("photons", "bleach_time", 0.03, 0.09),
        ("photons", "dead_time", 20e-9, 100e-9),
        ("photons", "afterpulses", 0.001, 0.02),
    ],
)
def test_each_disturbance_is_in_half_of_the_records(kind, name, low, high):
    sizes = np.array([drawn[name] or 0 for truth, drawn in short_draws(kind) if truth])
    assert np.mean(sizes > 0) == pytest.approx(0.5, abs=0.1)
    shares = (sizes[sizes > 0] - low) / (high - low)
    assert 0 <= shares.min() < 0.1 < 0.9 < shares.max() <= 1


@pytest.mark.parametrize(("kind", "never"), [("trace", "step"), ("photons", "bleach_time")])
def test_the_rates_and_the_records_without_any(kind, never):
    rates = np.array([list(truth.values()) for truth, _ in short_draws(kind) if truth])
    assert len(rates) / 300 == pytest.approx(0.8, abs=0.07)
    assert 60 <= rates.min() < rates.max() <= 1000
    assert 6 < (rates.max(axis=1) / rates.min(axis=1)).max() <= 8
    assert np.median(rates) == pytest.approx(math.sqrt(60 * 1000), rel=0.15)
    assert not any(drawn[never] for truth, drawn in short_draws(kind) if not truth)


@pytest.mark.parametrize("quadratures", [False, True])
def test_a_trace_holds_what_its_parameters_say(quadratures):
    t = (np.arange(20_000) + 0.5) * 5e-5
    checked = 0
    for seed in range(40):
        trace, drawn = disturbed_trace(
            SQUARE, LEVELS, np.random.default_rng(seed), quadratures=quadratures
        )
        if drawn["flicker"] or drawn["poles"]:
            continue
        turn = {k[:-6]: np.exp(1j * np.radians(v)) for k, v in drawn.items() if "_angle" in k}
        rest = trace.values / drawn["unit"] - turn["levels"] * (SQUARE.at(t) == 0)
        rest -= turn["offset"] * drawn["offset"] + turn["drift"] * drawn["drift"] * t
        rest -= turn["step"] * drawn["step"] * (t > (drawn["step_time"] or 0))
        rest /= turn["hum"]
        noise = drawn["noise"]
        assert np.mean(rest.real**2) == pytest.approx(noise**2 + drawn["hum"] ** 2 / 2, rel=0.06)
        assert np.mean(rest.imag**2) == pytest.approx(quadratures * noise**2, rel=0.06, abs=1e-9)
        checked += 1
    assert checked >= 4


@pytest.mark.parametrize("seed", range(12))
def test_photons_hold_what_their_parameters_say(seed):
    record, drawn = disturbed_photons(SQUARE, LEVELS, np.random.default_rng(seed))
    times, t = ticks_of(record) * float(record.resolution), (np.arange(14_000) + 0.5) / 14_000
    lit = (SQUARE.at(t) == 0) & (t < (drawn["bleach_time"] or 1))
    rate = np.where(lit, drawn["bright"], drawn["dark"]) * (1 - drawn["fading"]) ** t
    rate *= (1 + drawn["afterpulses"]) / (1 + rate * drawn["dead_time"])
    expected = rate.reshape(14, -1).mean(axis=1) / 14
    assert (abs(np.histogram(times, SQUARE.times)[0] - expected) < 5 * expected**0.5 + 3).all()
    assert np.diff(times).min() >= drawn["dead_time"] - 1e-10
    live = np.diff(times) - drawn["dead_time"]
    soon = 1 - np.exp(-rate * 1e-6) * (
        1 - drawn["afterpulses"] * -np.expm1(-1e-6 / (drawn["afterpulse_delay"] or 1))
    )
    assert np.mean(live < 1e-6) == pytest.approx(np.average(soon, weights=rate), rel=0.15)


def test_a_lost_photon_does_not_prolong_the_dead_time():
    assert after_dead_time(np.array([0, 4, 8, 12, 16, 22, 40]), 10).tolist() == [0, 12, 22, 40]


def answer(down, up, verdict="no-violation"):
    rates = [r if isinstance(r, Estimate) else Estimate(r, 2.0) for r in (down, up)]
    occupation = rates[1].value / (rates[0].value + rates[1].value)
    return Answer(2, dict(zip(TRUTH, rates, strict=True)), occupation, verdict)


MARKED = Estimate(900.0, 2.0, "unreliable")


@pytest.mark.parametrize(
    ("truth", "said", "outcome"),
    [
        (TRUTH, answer(110.9, 374.1), "right"),
        (TRUTH, answer(111.1, 400), "wrong"),
        (TRUTH, answer(100, 373.9), "wrong"),
        (TRUTH, answer(400, 100), "wrong"),
        (TRUTH, answer(100, 400, "correlated"), "wrong"),
        (TRUTH, answer(MARKED, MARKED, "correlated"), "wrong"),
        (TRUTH, answer(200, NONE), "wrong"),
        (TRUTH, answer(100, NONE), "declined"),
        (TRUTH, answer(MARKED, MARKED), "declined"),
        (TRUTH, Answer(1), "declined"),
        (TRUTH, Answer(refusal="too short"), "declined"),
        (TRUTH, Answer(3, answer(100, 400).rates), "wrong"),
        (TRUTH, Answer(3, answer(MARKED, NONE).rates), "declined"),
        (None, Answer(1), "right"),
        (None, answer(NONE, NONE), "right"),
        (None, answer(MARKED, MARKED), "declined"),
        (None, answer(100, NONE), "wrong"),
        (None, answer(NONE, NONE, "correlated"), "wrong"),
    ],
)
def test_classification(truth, said, outcome):
    assert classify(truth, said)["outcome"] == outcome


LADDER = {"0 -> 1": 100.0, "1 -> 0": 400.0, "1 -> 2": 50.0, "2 -> 1": 200.0}


@pytest.mark.parametrize(
    ("changes", "rare", "outcome"),
    [
        ({}, (), "right"),
        ({"0 -> 2": Estimate(5.0, 2.0)}, (), "right"),
        ({"0 -> 2": Estimate(7.0, 2.0)}, (), "wrong"),
        ({"2 -> 1": Estimate(230.0, 2.0)}, {"2 -> 1"}, "wrong"),
        ({"2 -> 1": NONE}, (), "declined"),
        ({"2 -> 1": NONE}, {"2 -> 1"}, "right"),
    ],
)
def test_classification_of_many_levels(changes, rare, outcome):
    rates = {name: Estimate(rate, 2.0) for name, rate in LADDER.items()} | changes
    assert classify(LADDER, Answer(3, rates), rare=rare)["outcome"] == outcome
    assert classify(LADDER, Answer(4, rates), rare=rare)["outcome"] == "wrong"


def test_systems_of_many_levels_have_three_to_six_and_some_have_leaps():
    drawn = [systems.many_rates(np.random.default_rng(seed)) for seed in range(60)]
    sizes = [systems.system_of(rates).n_outcomes for rates in drawn]
    assert set(sizes) == {3, 4, 5, 6}
    assert 15 < sum(len(rates) > 2 * (n - 1) for rates, n in zip(drawn, sizes, strict=True)) < 40
    assert np.diff(systems.uneven_levels(6, np.random.default_rng(0))).max() == pytest.approx(-1)


@pytest.mark.parametrize("rates", [(102, 396), (396, 102)])
def test_quadratures_are_matched_by_occupation(rates):
    row = classify(TRUTH, answer(*rates), ordered=False)
    assert (row["outcome"], row["pull_01"], row["pull_10"]) == ("right", 1, -2)


def test_the_summary_and_its_figure():
    cases = [
        (TRUTH, answer(101, 403)),
        (TRUTH, answer(100, 400, "correlated")),
        (TRUTH, answer(MARKED, MARKED)),
        (TRUTH, Answer(1)),
        (None, answer(50, 50)),
    ]
    rows = [
        {"kind": "trace", "jumps": bool(truth), "verdict": said.verdict} | classify(truth, said)
        for truth, said in cases
    ] + [{"kind": "spin", "jumps": True, "outcome": "", "verdict": "correlated"}]
    trace, spin = summary = summarise(rows)
    shares = [trace[key] for key in ("right", "declined", "wrong", "coverage", "correlated")]
    assert shares == [0.25, 0.5, 0.4, 0.75, 0.2]
    assert (spin["right"], spin["wrong"], spin["correlated"]) == (None, None, 1)
    assert "Simulated" in trial_figure(rows, summary).get_suptitle()


def test_one_level_means_no_rate(monkeypatch):
    def prepare(record, settings):
        raise js.OneLevelError("one level")

    monkeypatch.setattr(scoring, "prepare_with_drive", prepare)
    rows = run_trial("trace", range(6))
    assert [row["outcome"] for row in rows] == ["declined" if r["jumps"] else "right" for r in rows]
    assert csv_text(rows).startswith("kind,seed,jumps,outcome,levels,traps,verdict,warnings")


def test_a_clean_record_is_read_off_the_analysis():
    model = js.Model(
        js.optics.two_state_dot(100, 400), detector=js.detectors.Analog("50us", [1, 0], 0.1)
    )
    said = scoring.answer_to(js.draw_record(model, 2))
    assert (said.levels, list(said.rates)) == (2, list(TRUTH))
    assert said.occupation == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(("trial", "jobs"), [(None, 64), ({"repeats": 51}, 16)])
def test_the_workflow_splits_the_trial(tmp_path, trial, jobs):
    assert jumpstats("init", "study", cwd=tmp_path).returncode == 0
    path = tmp_path / "study/config/config.yaml"
    config = yaml.safe_load(path.read_text("utf-8"))
    del config["trial"]
    path.write_text(yaml.safe_dump(config | ({"trial": trial} if trial else {})))
    done = jumpstats("run", "study", "--", "--dry-run", "trial", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (done.stdout + done.stderr).count("rule trial_batch:") == jobs
