"""The most likely path, against the truth."""

import numpy as np
import pytest
from scipy.signal import bessel, lfilter
from shared_data import shared_file
from signals import jumps, telegraph

import jumpstats as js

DOUBLE_DOT = [[0, 120, 30], [60, 0, 150], [110, 90, 0]]  # E, L, R


def test_chances_are_honest_and_the_path_beats_a_threshold():
    state = telegraph([[0, 300], [200, 0]], 50_000)
    values = 1.0 - state + np.random.default_rng(0).normal(0, 0.45, len(state))
    path = js.decode(js.fit_rates(js.read(values, sample_interval="100us"), bin="100us"))
    assert np.mean(path.states != state) < np.mean((values < 0.5) != state) / 5
    unsure = (path.probabilities[:, 1] > 0.6) & (path.probabilities[:, 1] < 0.9)
    assert state[unsure].mean() == pytest.approx(path.probabilities[unsure, 1].mean(), abs=0.06)


@pytest.mark.parametrize("filtered", [False, True])
def test_net_current_of_a_double_dot(filtered):
    ends, states = jumps(DOUBLE_DOT, 60, seed=21)
    area = np.cumulative_sum(
        np.take([1, 0, 0.45], states[1:]) * np.diff(ends), include_initial=True
    )
    values = np.diff(np.interp(np.arange(600_001) * 1e-4, ends, area)) / 1e-4
    values += np.random.default_rng(0).normal(0, 0.06, len(values))
    values = lfilter(*bessel(4, 2500, fs=1e4), values) if filtered else values
    steps = np.diff(states[ends > 0])
    current = (np.sum(steps == -2) - np.sum(steps == 2)) / 60

    cumulants = js.analyze(
        values,
        sample_interval="100us",
        count="1 -> 0: 1, 0 -> 1: -1",
        times=["100ms"],
        digitizer="decoded",
    ).cumulants
    assert cumulants.ordinary[0, 0] / 0.1 == pytest.approx(current, rel=0.08)


def test_public_channel_is_misread_less_than_by_a_threshold():
    file = shared_file("one_channel_with_truth.csv")
    signal = js.digitize(js.read(file, channel=1), bin="100us")
    closed = 1 - np.loadtxt(file, delimiter=",")[:, 2]
    by_threshold = np.mean(np.repeat(signal.outcomes, signal.lengths) != closed)
    assert np.mean(js.decode(js.fit_rates(signal, bin="100us")).states != closed) < by_threshold / 2
