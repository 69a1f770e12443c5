import math

import numpy as np
import pytest
from examples import dot, reference_model

import jumpstats as js
from jumpstats.counting.digitizer import apply_thresholds
from jumpstats.theory.detectors import Analog, Integrating

DIM = dot(Integrating("100us", [29828.8, 28.8], [1]))
TRACE = dot(Analog("100us", [1, 0], 0.25, [0.5]))


@pytest.mark.parametrize(("model", "order"), [(DIM, 2), (TRACE, 3)])
def test_planned_duration_gives_the_promised_precision(model, order):
    best = js.plan_cumulant(model, order, "12ms", 0.08, corrected=False).best
    values = []
    for seed in range(1, 151):
        counts = js.rebin(js.draw_record(model, best.duration, seed=seed), best.bin)
        signal = apply_thresholds(counts, best.thresholds)
        values.append(js.measure_cumulants(signal, "12ms", order).factorial[0, -1])
    errors = np.array(values) / dot().cumulants("12ms", order).factorial[0, -1] - 1
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(0.08, rel=0.2)


def test_planned_duration_gives_the_rate_its_precision():
    model = dot(Integrating("100us", [5965.8, 5.8], [0]))
    best = js.plan_rate(model, "empty -> occupied", 0.02).best
    rate = js.fit_rates(js.draw_record(model, best.duration, seed=1), bin=best.bin).rates["0 -> 1"]
    assert rate.error / 346 == pytest.approx(0.02, rel=0.2)


def test_planned_duration_gives_the_violation_its_significance():
    model = reference_model("spin").with_detector(TRACE.detector)
    best = js.plan_violation(model, 5).best
    found = []
    for seed in range(1, 10):
        record = js.draw_record(model, best.duration, seed=seed)
        signal = js.digitize(record, bin=best.bin, thresholds=best.thresholds)
        found.append(js.analyze(signal).verdict.remaining.significance)
    assert np.median(found) == pytest.approx(5, rel=0.2)


def test_it_says_when_no_duration_is_enough():
    blind = dot(Integrating("100us", [2983, 3], [0]), rates=(1000, 100))
    plans = [
        js.plan_cumulant(blind, 3, "20ms", 1e-5),
        js.plan_violation(DIM, 3),
        js.plan_rate(reference_model("spin"), "down -> up", 0.1),
    ]
    assert [plan.best.duration for plan in plans] == [math.inf] * 3
    assert len({plan.obstacle for plan in plans if plan.obstacle}) == 3  # each has its own cause


@pytest.mark.parametrize(("model", "unit"), [(DIM, "photons per bin"), (TRACE, "the unit of")])
def test_the_plan_is_for_the_number_that_analyze_says_to_quote(model, unit):
    plan = js.plan_cumulant(model, 2, "12ms", 0.05)
    best, errors = plan.best, []
    assert "corrected" in plan.target
    assert best.threshold_unit.startswith(unit)
    for seed in range(1, 6):
        record = js.draw_record(model, round(best.duration, 1), seed=seed)
        found = js.analyze(record, bin=best.dt, thresholds=best.thresholds, times="12ms", order=2)
        errors.append(found.corrected.cumulants.factorial_err[0, 1])
    true = dot().cumulants("12ms", 2).factorial[0, 1]
    assert np.median(errors) / -true == pytest.approx(0.05, rel=0.2)
