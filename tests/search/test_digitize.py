from dataclasses import replace

import numpy as np
import pytest
from examples import dot
from scipy.signal import lfilter
from shared_data import shared_file

import jumpstats as js
from jumpstats import OneLevelError
from jumpstats.records import GAP
from jumpstats.sensors.noise import has_shot_noise
from jumpstats.theory.detectors import Analog, Integrating, Sampling

TRACE = dot(Analog("100us", [1, 0], 0.1, [0.5]))
COUNTER = dot(Integrating("100us", [298288, 288], [14]))


def trace(values):
    return js.read(values, kind="trace", sample_interval="100us")


def gap_length(signal):
    return float(signal.lengths[signal.outcomes == GAP].sum() * signal.dt)


def codes(signal):
    return [caution.code for caution in signal.source.cautions]


def test_photons_get_the_papers_bin_and_rule():
    signal = js.digitize(js.draw_record(COUNTER, 10))
    assert (float(signal.dt), signal.thresholds.tolist(), codes(signal)) == (1e-4, [14], [])
    np.testing.assert_allclose(signal.sensor.means, [29.83, 0.0288], rtol=0.005, atol=0.003)


def test_unit_offset_and_sign_do_not_matter():
    values = js.draw_record(TRACE, 5).values
    plain = js.digitize(trace(values))
    for other in (
        js.digitize(trace(3e-12 * values + 7e-9)),
        js.digitize(trace(-values), invert=True),
    ):
        np.testing.assert_array_equal(other.outcomes, plain.outcomes)
        np.testing.assert_array_equal(other.lengths, plain.lengths)
        np.testing.assert_allclose(other.confusion, plain.confusion, atol=1e-7)


@pytest.mark.parametrize("rates", [(1000, 100), (100, 1000)])
def test_outcome_zero_is_the_highest_signal_whichever_is_common(rates):
    signal = js.digitize(js.draw_record(dot(COUNTER.detector, rates), 10))
    share = signal.lengths[signal.outcomes == 0].sum() / signal.lengths.sum()
    assert len(signal.labels) == 2
    assert share == pytest.approx(rates[1] / 1100, abs=0.02)


@pytest.mark.parametrize("kind", ["white", "filtered", "coarse", "ramp", "constant", "photons"])
def test_one_level_gets_no_threshold(kind):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=50_000)
    record = {
        "white": trace(noise),
        "filtered": trace(lfilter([1], [1, -0.95], noise)),
        "coarse": trace(noise.round()),
        "ramp": trace(noise + np.linspace(0, 9, len(noise))),
        "constant": trace(np.full(999, 0.25)),
        "photons": js.read(np.cumsum(rng.exponential(1e-5, 200_000)), kind="photons"),
    }[kind]
    with pytest.raises(OneLevelError, match="only one level"):
        js.digitize(record)


def test_a_full_buffer_is_a_gap_and_not_a_dark_state():
    record = js.draw_record(COUNTER, 5)
    tags = np.concatenate([chunk.copy() for chunk in record.chunks()]) * float(record.resolution)
    holed = js.read(tags[(tags < 2) | (tags > 2.3)], kind="photons")
    signal = js.digitize(holed)
    assert codes(signal) == ["gap"]
    assert gap_length(signal) == pytest.approx(0.3, abs=0.01)
    ours = js.measure_cumulants(signal, "20ms", 2)
    assert (
        abs(ours.factorial[0, 1] - COUNTER.cumulants("20ms", 2).factorial[0, 1])
        < 3 * ours.factorial_err[0, 1]
    )
    assert gap_length(js.digitize(holed, keep_gaps=True)) == 0


@pytest.mark.parametrize("rates", [(6, 6), (346, 334)])
def test_dark_dwells_without_background_are_no_gaps(rates):
    record = js.draw_record(dot(Integrating("100us", [1e5, 0], [0]), rates), 3)
    truth = js.draw_record(dot(rates=rates), 3)
    signal = js.digitize(record)
    assert gap_length(signal) == 0
    assert len(signal.outcomes) == pytest.approx(len(truth.outcomes), rel=0.15)


@pytest.mark.parametrize("filler", [0, np.nan, 0.731])
@pytest.mark.parametrize("place", [slice(20_000, None), slice(9_000, 19_000)])
def test_padded_and_stuck_traces(filler, place):
    values = js.draw_record(TRACE, 3).values + 5
    values[place] = filler
    signal = js.digitize(trace(values))
    assert "gap" in codes(signal)
    assert signal.duration - gap_length(signal) == pytest.approx(2, abs=1e-3)
    assert signal.thresholds == pytest.approx([5.5], abs=0.03)


def test_padded_counts_and_states():
    counts = js.rebin(js.draw_record(COUNTER, 2), "100us")
    padded = js.digitize(replace(counts, values=np.pad(counts.values, (0, 30_000))))
    assert gap_length(padded) == pytest.approx(3, abs=0.02)
    states = js.draw_record(dot(Sampling("100us")), 2)
    outcomes = np.pad(np.repeat(states.outcomes, states.lengths), (0, 30_000))
    padded = js.digitize(js.read(outcomes, kind="states", sample_interval="100us"))
    assert gap_length(padded) == pytest.approx(3, abs=0.02)


def test_baseline_removal_recovers_a_drifting_trace():
    values = js.draw_record(dot(TRACE.detector, (200, 50)), 10).values
    time = np.linspace(0, 1, len(values))
    level = js.digitize(trace(values))
    drifting = js.digitize(trace(values + 3 * time + np.sin(7 * time)), baseline="50ms")
    assert len(drifting.labels) == 2
    assert len(drifting.outcomes) == pytest.approx(len(level.outcomes), rel=0.02)


def test_levels_of_the_public_traces():
    ion = js.digitize(js.read(shared_file("ion_channel.csv"), sample_interval="100us"))
    np.testing.assert_allclose(ion.sensor.means, [3.06, 1.15, -0.81], atol=0.03)
    five = js.digitize(js.read(shared_file("five_channels_with_truth.csv"), channel=1))
    np.testing.assert_allclose(five.sensor.means, np.linspace(3.43, -2.78, 6), atol=0.03)
    with pytest.raises(OneLevelError):
        js.digitize(js.read(shared_file("steady_light.ptu")))


@pytest.mark.parametrize("rates", [(346, 334), (2000, 50), (50, 2000)])
@pytest.mark.parametrize("dt", ["20us", "100us", "500us"])
def test_poisson_counts_are_told_from_a_cameras(rates, dt):
    values = js.rebin(js.draw_record(dot(COUNTER.detector, rates), 2), dt).values.astype(int)
    plain, gained = (
        js.read(v, kind="counts", sample_interval=dt) for v in (values, 4 * values + 100)
    )
    assert (has_shot_noise(plain), has_shot_noise(gained)) == (True, False)


def test_a_chosen_bin_divides_the_times_asked_for():
    record = js.draw_record(dot(Analog("100us", [1, 0], 0.4, [0.5])), 10)
    assert float(js.digitize(record).dt) == 5e-4
    assert float(js.digitize(record, times="0.9ms,21ms").dt) == 3e-4
