"""Driven models and their thermodynamics, against exact values and tests/driven.py."""

import json

import driven
import numpy as np
import pytest
from closeness import assert_close
from examples import jumpstats

import jumpstats as js

RING = {"E -> L": 120, "L -> E": 60, "L -> R": 150, "R -> L": 90, "R -> E": 110, "E -> R": 30}


def model_file(folder, frequency, forth, back, more=""):
    path = folder / "driven.yaml"
    path.write_text(
        f"format: 2\nstates: {{a: 0, b: 1}}\ndrive: {{frequency: {frequency}}}\n"
        f"rates:\n  a -> b: {forth}\n  b -> a: {back}\ncount: {{0 -> 1: 1}}\n{more}"
    )
    return path


def square(fastest, slowest):
    step = f"{fastest - slowest} * square(phase, 0.5)"
    return f"{slowest} + {step}", f"{fastest} - {step}"


def sine(mean, depth):
    return f"{mean} * exp({depth} * sin(phase))", f"{mean} * exp(-{depth} * sin(phase))"


@pytest.mark.parametrize(
    ("frequency", "rates", "current", "fano"),
    [
        ("37Hz", square(2000, 2), "38.8503", "0.047539"),
        ("37Hz", square(300, 2), "36.8164", "0.061882"),
        ("200Hz", square(2000, 20), "209.512", "0.070465"),
        ("37Hz", sine(300, 1), "127.516", "0.56151"),
        ("100Hz", sine(150, 1.5), "96.3974", "0.28596"),
    ],
)
def test_exact_values_to_their_last_digit(tmp_path, frequency, rates, current, fano):
    model = js.Model.from_file(model_file(tmp_path, frequency, *rates))
    mean, variance = model.cumulant_rates(2)["ordinary"]
    assert (f"{mean:.6g}", f"{variance / mean:.5g}") == (current, fano)


def test_the_command_prints_long_time_values(tmp_path):
    printed = json.loads(jumpstats("model", model_file(tmp_path, 37, *square(2000, 2))).stdout)
    assert f"{printed['current']['value']:.6g} {printed['fano']['value']:.5g}" == "38.8503 0.047539"


@pytest.mark.parametrize("seed", range(3))
def test_any_duty_and_delay_agree_with_a_product_of_small_steps(tmp_path, seed):
    rng = np.random.default_rng(seed)
    duty, delay = rng.integers(200, 1800) / 2048, 2 * np.pi * int(rng.integers(2048)) / 2048
    step = f"700 * square(phase - {delay!r}, {duty})"
    model = js.Model.from_file(model_file(tmp_path, 90, f"50 + {step}", f"750 - {step}"))
    mean, variance = model.cumulant_rates(2)["ordinary"]
    rates = driven.following(driven.gate("square", delay, duty), 750, 50)
    assert_close([mean, variance / mean], driven.current_and_fano(rates, 90), rtol=1e-5)


def test_a_drive_that_changes_nothing_gives_the_steady_cumulants(tmp_path):
    detector = "detector: {kind: analog, dt: 100us, levels: [1, 0], noise: 0.3, thresholds: [0.5]}"
    model = js.Model.from_file(model_file(tmp_path, 100, "300 + 0 * sin(phase)", 200, detector))
    steady = js.Model(js.optics.two_state_dot(200, 300), count="0 -> 1", detector=model.detector)
    ours, theirs = (each.cumulants(["10ms", "50ms"], 4).factorial for each in (model, steady))
    assert_close(ours, theirs, rtol=1e-6)


def test_the_simulator_draws_the_exact_distribution(tmp_path):
    model = js.Model.from_file(model_file(tmp_path, 100, *sine(150, 1.5)))
    record = js.draw_record(model, 200, seed=1)
    seen = js.measure_distribution(record, "10ms", count="0 -> 1", windows="disjoint")
    exact = model.distribution("10ms").at(seen.n)
    assert np.all(np.abs(seen.p - exact) < 4 * np.sqrt(exact / 20_000) + 1e-4)


def test_what_a_driven_model_cannot_give(tmp_path):
    model = js.Model.from_file(model_file(tmp_path, 37, *sine(300, 1)))
    with pytest.raises(js.InputError, match=r"no whole number of periods.*Use 27\.027"):
        model.cumulants(["30ms"], 2)
    with pytest.raises(js.InputError, match="steady rates"):
        model.waiting_times(["1ms"])


@pytest.mark.parametrize(
    ("frequency", "forth", "words"),
    [
        ("-3", "100", "frequency"),
        ("37", "100 * sin(phase)", "a -> b"),
        ("37", "100 * square(phase)", "a share"),
        ("37", "100 * square(phase, 50)", "a share"),
    ],
)
def test_faulty_drives_are_named(tmp_path, frequency, forth, words):
    with pytest.raises(js.InputError, match=rf"driven\.yaml.*{words}"):
        js.Model.from_file(model_file(tmp_path, frequency, forth, 100))


def test_the_phase_needs_a_drive(tmp_path):
    path = model_file(tmp_path, 37, *sine(300, 1))
    path.write_text(path.read_text().replace("drive: {frequency: 37}\n", ""))
    with pytest.raises(js.InputError, match="drive"):
        js.Model.from_file(path)


def ring(rates=RING, outcomes=(0, 1, 2)):
    return js.Model(js.System.from_rates(dict(zip("ELR", outcomes, strict=True)), rates))


def test_the_ring_to_its_last_digit():
    found = ring().thermodynamics
    (cycle,) = found.cycles
    numbers = cycle.current, cycle.affinity, found.entropy_production, cycle.variance
    printed = " ".join(f"{x.value:.6g}" for x in (*numbers, found.uncertainty_bound))
    assert printed == "22.8679 2.50326 57.2443 19.5762 53.4264"
    assert (cycle.outcomes, found.balance) == ([0, 1, 2], "broken")
    assert (found.entropy_production.bound, found.uncertainty_bound.bound) == (False, True)


@pytest.mark.parametrize("seed", range(5))
def test_the_cycles_of_any_network_add_up_to_its_entropy_production(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 7))
    rates = {f"{a} -> {b}": rng.uniform(1, 99) for a, b in np.argwhere(1 - np.eye(size))}
    found = js.Model(js.System.from_rates(list(range(size)), rates)).thermodynamics
    assert len(found.cycles) == (size - 1) * (size - 2) // 2
    total = sum(cycle.current.value * cycle.affinity.value for cycle in found.cycles)
    assert found.entropy_production.value == pytest.approx(total)
    assert 0 < found.uncertainty_bound.value < total


def test_a_hidden_loop_still_produces_entropy():
    found = ring(outcomes=(0, 1, 1)).thermodynamics
    assert (found.cycles, found.balance) == ([], "broken")
    assert found.entropy_production.value == pytest.approx(57.2443, abs=1e-4)


def test_a_balanced_ring_produces_none():
    found = ring(RING | {"E -> R": 120 * 150 * 110 / (60 * 90)}).thermodynamics
    assert (found.balance, found.entropy_production.value) == ("holds", 0)


def test_a_jump_with_no_reverse_gives_no_number():
    found = ring({name: rate for name, rate in RING.items() if name != "E -> R"}).thermodynamics
    assert "infinite" in found.entropy_production.reason
    assert found.uncertainty_bound.value > 0


def test_a_slow_square_drive_gives_off_the_entropy_of_two_relaxations(tmp_path):
    found = js.Model.from_file(model_file(tmp_path, 1, *square(300, 100))).thermodynamics
    assert found.entropy_production.value == pytest.approx(2 * (0.75 - 0.25) * np.log(3))
