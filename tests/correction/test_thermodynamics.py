"""Cycles and entropy of records that were made without our simulator, and of the double dot."""

import json

import driven
import numpy as np
import pytest
from driven import DT, RING
from shared_data import shared_file

import jumpstats as js

BALANCED = RING * [[1, 1, 120 * 150 * 110 / (60 * 90 * 30)], [1, 1, 1], [1, 1, 1]]


def analysed(rates, duration, seed, levels=(2, 1, 0), **options):
    values = driven.trace(rates[None], 1, duration, seed, levels=levels, lowpass=(4, 2500))
    return js.analyze(values, sample_interval=DT, **options)


def near(found, true):
    return abs(found.value - true) < 3 * found.error < 0.5 * true


@pytest.fixture(scope="module")
def ring():
    return analysed(RING, 20, 1)


def test_a_ring_behind_noise_and_a_filter(ring):
    found = ring.thermodynamics
    (cycle,) = found.cycles
    assert (cycle.outcomes, found.balance) == ([0, 1, 2], "broken")
    ours = cycle.current, cycle.affinity, found.entropy_production
    assert all(map(near, ours, driven.ring_values(RING)))
    assert near(cycle.variance, 19.5762)
    assert near(found.uncertainty_bound, 53.4264)
    assert (found.entropy_production.bound, found.uncertainty_bound.bound) == (False, True)


def test_its_summary_and_its_page(ring, tmp_path):
    js.write_report(ring, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["balance"]["result"] == "broken"
    assert summary["balance"]["significance"] > 5
    assert summary["cycles"][0]["outcomes"] == [0, 1, 2]
    assert summary["entropy_production"]["bound"] is False
    assert "0 → 1 → 2 → 0" in (tmp_path / "report.html").read_text("utf-8")


def test_a_cycle_is_named_in_the_direction_of_its_current():
    (cycle,) = analysed(RING.T, 8, 2).thermodynamics.cycles
    assert cycle.outcomes == [0, 2, 1]
    assert near(cycle.current, -driven.ring_values(RING.T)[0])


def test_balance_holds_though_jumps_pass_the_middle_level():
    found = analysed(BALANCED, 15, 3).thermodynamics
    assert found.balance == "holds"
    assert found.entropy_production.value < 3 * found.entropy_production.error < 3


@pytest.mark.parametrize(
    ("rate", "levels", "cutoff"), [(100, (3, 0.6, 0), 400), (200, (2, 1.5, 0), 500)]
)
def test_the_tail_of_an_rc_filter_hides_no_level_and_breaks_no_balance(rate, levels, cutoff):
    rates, sensor = rate * (1 - np.eye(3)), {"noise": 0.03, "lowpass": (1, cutoff)}
    values = driven.trace(rates[None], 1, 30, 9, levels=levels, **sensor)
    found = js.analyze(values, sample_interval=DT).thermodynamics
    assert found.balance != "broken"
    assert found.cycles[0].current.value < 3 * found.cycles[0].current.error


@pytest.mark.parametrize("cutoff", [3000, 4500])
def test_an_overshoot_is_no_burst_and_breaks_no_balance(cutoff):
    rates, sensor = 120 * (1 - np.eye(3)), {"noise": 0.08, "lowpass": (4, cutoff, "butter")}
    values = driven.trace(rates[None], 1, 60, 1, levels=(3, 2, 0), **sensor)
    result = js.analyze(values, sample_interval=DT)
    assert "gap" not in {warning.code for warning in result.warnings}
    assert result.thermodynamics.balance == "holds"


def test_a_ladder_has_no_cycle():
    found = analysed(RING * [[1, 1, 0], [1, 1, 1], [0, 1, 1]], 8, 4).thermodynamics
    assert (found.cycles, found.balance, found.entropy_production.bound) == ([], "holds", True)


def test_an_unseen_reverse_gives_only_a_bound():
    found = analysed(RING * [[1, 1, 1], [0, 1, 1], [1, 1, 1]], 8, 5).thermodynamics
    assert found.balance == "broken"
    assert found.entropy_production.bound
    assert found.cycles[0].affinity.bound
    assert found.entropy_production.value > found.uncertainty_bound.value > 0


def test_a_hidden_state_gives_only_a_bound():
    rates = np.pad(RING, (0, 1))
    rates[1, 3], rates[3, 1] = 40, 15
    found = analysed(rates, 15, 6, levels=(2, 1, 0, 1)).thermodynamics
    assert found.entropy_production.bound
    assert "hidden" in found.entropy_production.reason + found.assumes


def test_two_levels_have_none():
    found = analysed(RING[:2, :2], 3, 7, levels=(1, 0))
    assert found.thermodynamics is None
    assert "balance" not in found.summary


@pytest.mark.parametrize("channel", ["current", "I,Q"])
def test_the_double_dot_is_balanced_without_bias(channel):
    found = js.analyze(shared_file("double_dot_zero_bias.npz"), channel=channel)
    assert found.thermodynamics.balance != "broken"


def test_both_sensors_of_the_biased_double_dot_agree():
    both = [js.analyze(shared_file("double_dot_biased.npz"), channel=c) for c in ("current", "I,Q")]
    assert [each.thermodynamics.balance for each in both] == ["broken"] * 2
    one, other = (each.thermodynamics.cycles[0].current.value for each in both)
    assert one == pytest.approx(other, rel=0.15)
    assert [each.corrected.method for each in both] == ["model"] * 2
