"""A small seeded version of the calibration, and the warnings."""

import numpy as np
import pytest
from examples import dot
from shared_data import shared_file

import jumpstats as js
from jumpstats.theory.detectors import Analog, Integrating, Sampling
from jumpstats.validation.calibration import CASES, calibrate


def values(rows, check, orders):
    return np.array(
        [row["value"] for row in rows if row["check"] == check and row["order"] in orders]
    )


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


@pytest.mark.parametrize("case", ["equal-trace-clean-short", "10to1-photons-noisy-short"])
def test_error_bars_cover_and_sliding_windows_gain(case):
    rows = calibrate(case, 100, seed=0)
    coverage = values(rows, "coverage", range(1, 5))
    assert np.abs(coverage - 0.68).max() < 3.3 * np.sqrt(0.68 * 0.32 / 100)
    ratios = values([row for row in rows if row["t"] > 0.01], "variance ratio", (3, 4))
    assert ratios.mean() < 0.6 * (1 + 2 * np.sqrt(2 / 100))  # two errors of a ratio of variances


def test_rate_errors_cover():
    coverage = values(calibrate("fit-equal-trace-noisy", 30, seed=0), "rate coverage", [None])
    assert np.abs(coverage - 0.68).max() < 3 * np.sqrt(0.68 * 0.32 / 30)


@pytest.mark.parametrize("case", [name for name, case in CASES.items() if case.kind == "verdicts"])
def test_only_the_correlated_system_is_called_correlated_and_each_guard_decides(case):
    shares = {row["of"]: row["value"] for row in calibrate(case, 2, seed=0)}
    assert shares["correlated"] == ("spin" in case)
    assert shares["drift"] == ("drift" in case)
    assert shares["guarded"] == bool(CASES[case].guard)


@pytest.mark.parametrize(
    ("model", "duration", "expected"),
    [
        (dot(Analog("100us", [1, 0], 0.1, [0.5])), 10, set()),
        (dot(Sampling("4ms")), 200, {"too-slow"}),
        (dot(Sampling("100us", [[0.8, 0], [0.2, 1]])), 10, {"too-noisy"}),
        (dot(Sampling("100us", [[0.9941, 0], [0.0059, 1]]), (100, 1000)), 60, {"unequal-rates"}),
    ],
)
def test_warnings_name_the_regime(model, duration, expected):
    analysis = js.analyze(js.draw_record(model, duration))
    assert codes(analysis) == expected | {"detector-shift"}
    assert analysis.verdict.name != "correlated"


@pytest.mark.parametrize(
    "detector", [None, Integrating("1ms", [3e4, 100], [9]), Analog("1ms", [1, 0], 0.1, [0.5])]
)
def test_a_dozen_events_are_undecided(detector):
    analysis = js.analyze(js.draw_record(dot(detector, (5, 5)), 5))
    assert analysis.verdict.name == "undecided"
    assert "few-events" in codes(analysis)


def test_counting_both_directions_is_not_testable():
    record = js.draw_record(dot(rates=(1000, 100)), 20)
    assert js.analyze(record, count="1 -> 0, 0 -> 1").verdict.name == "undecided"


def test_measured_dot_drifts_and_is_not_called_correlated():
    record = js.read(shared_file("quantum_dot_dwells.npy"), kind="dwells", resolution="2.5us")
    analysis = js.analyze(record)
    assert "drift" in codes(analysis)
    assert analysis.verdict.name != "correlated"
