"""Rates in time, the spectrum, and the distributions of dwells and waits."""

import numpy as np
import pytest
from scipy import linalg, signal
from shared_data import shared_file
from signals import noisy, two_state

import jumpstats as js
from jumpstats.support.matrix_series import expm

DT = 1e-4


def states(up, down, samples, seed=0):
    return two_state(up, down, samples, DT, np.random.default_rng(seed))


@pytest.mark.parametrize(("later", "noise"), [(330, 0.1), (330, 0.5), (1500, 0.4), (20, 0.3)])
def test_rates_in_time_follow_a_step_in_the_truth(later, noise):
    trace = noisy(np.append(states(300, 400, 50_000), states(later, 400, 50_000, 1)), noise)
    found = js.analyze(trace, sample_interval=DT, baseline="off", levels=2)
    in_time, pulls = found.rates_in_time, []
    for k, (start, stop) in enumerate(zip(in_time.edges, in_time.edges[1:], strict=False)):
        rate = in_time.rates["0 -> 1"][k]
        if not start < 5 < stop:
            pulls.append((rate.value - (300 if stop <= 5 else later)) / rate.error)
    assert in_time.edges[[0, -1]] == pytest.approx([0, 10], abs=1e-3)
    assert np.abs(pulls).max() < 3.5
    assert 0.4 < np.sqrt(np.mean(np.square(pulls))) < 1.6


def test_the_public_dot_slows_down_as_its_readme_says():
    found = js.analyze(shared_file("quantum_dot_dwells.npy"), kind="dwells", resolution="2.5us")
    edges, signal = found.rates_in_time.edges, found.signal
    name, rates = min(
        found.rates_in_time.rates.items(), key=lambda item: item[1][0].error / item[1][0].value
    )
    a, b = map(int, name.split(" -> "))
    first = signal.times[1:] < edges[1]
    jumps = np.sum(first & (signal.outcomes[:-1] == a) & (signal.outcomes[1:] == b))
    time = signal.lengths[:-1][first & (signal.outcomes[:-1] == a)].sum() * float(signal.dt)
    assert rates[0].value == pytest.approx(jumps / time, rel=0.05)


def test_the_spectrum_is_welch_s_and_the_model_a_lorentzian_on_a_floor():
    clean = noisy(states(300, 500, 400_000), 0.2)
    humming = clean + 0.3 * np.sin(2 * np.pi * 50 * DT * np.arange(len(clean)))
    analysis = js.analyze(humming, sample_interval=DT)
    found, width = analysis.spectrum, round(analysis.fit.bin / DT)
    f = found.frequencies
    assert found.floor == pytest.approx(2 * DT * 0.2**2, rel=0.02)
    aliases = f + np.arange(-2000, 2001)[:, None] / (width * DT)
    averaging = (np.sin(np.pi * aliases * width * DT) / (width * np.sin(np.pi * aliases * DT))) ** 2
    lorentzian = 4 * 15 / 64 * 800 / (800**2 + (2 * np.pi * aliases) ** 2)
    assert found.expected == pytest.approx((lorentzian * averaging).sum(0) + found.floor, rel=0.05)
    readings = clean[: len(clean) // width * width].reshape(-1, width).mean(axis=1)
    frequencies, power = signal.welch(readings, 1 / (width * DT), nperseg=256)
    high = f > 500
    assert found.power[high] == pytest.approx(np.interp(f[high], frequencies, power), rel=0.15)
    away = np.abs(f - 50) > 5
    assert 0.7 < np.std(((found.power - found.expected) / found.errors)[away]) < 1.6
    peak = (found.as_recorded / found.expected).argmax()
    assert f[peak] == pytest.approx(50, abs=1)
    assert found.as_recorded[peak] > 10 * found.power[peak]


@pytest.mark.parametrize("kind", ["counts", "states"])
def test_the_model_s_spectrum_of_other_sensors(kind):
    fine = two_state(300, 500, 2_000_000, DT / 10, np.random.default_rng(0)).reshape(-1, 10)
    data = (
        np.random.default_rng(1).poisson(6 - 5.5 * fine.mean(axis=1))
        if kind == "counts"
        else fine[:, 0]
    )
    found = js.analyze(data, sample_interval=DT, kind=kind).spectrum
    high = found.frequencies > 100
    assert found.power[high] == pytest.approx(found.expected[high], rel=0.15)
    assert np.mean(found.power[high] / found.expected[high]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("stretch", [None, 100])
def test_dwells_and_waits_follow_their_closed_forms_between_gaps_too(stretch):
    data = states(200, 400, 2_000_000).astype(float)
    if stretch:
        data[::stretch] = np.nan
    record = js.read(data, sample_interval=DT, kind="states")
    dwells, waits = js.measure_dwell_times(record, 0), js.measure_waiting_times(record)
    closed = [
        200 * np.exp(-200 * dwells.times),
        400 * (np.exp(-200 * waits.times) - np.exp(-400 * waits.times)),
    ]
    for found, density in zip((dwells, waits), closed, strict=True):
        usual = (found.times > 5 * DT) & (found.times < 0.008)
        assert (
            np.abs((found.density - density) / np.hypot(found.errors, 0.02 * density))[usual].max()
            < 4
        )
    with pytest.raises(js.InputError, match="never falls"):
        js.measure_waiting_times(record, count={"0 -> 1": 1, "1 -> 0": -1})


def test_two_by_two_exponentials_keep_their_digits():
    rng = np.random.default_rng(0)
    up, down = 10.0 ** rng.uniform(-12, 2, (2, 200))
    generators = np.moveaxis([[-up, down], [up, -down]], -1, 0)
    gone = -np.expm1(-(up + down)) / (up + down)
    assert expm(generators)[:, 1, 0] == pytest.approx(up * gone, rel=1e-12, abs=0)
    assert expm(generators).sum(axis=1) == pytest.approx(1, rel=1e-13)
    any_kind = 3 * rng.standard_normal((200, 2, 2)) + 3j * rng.standard_normal((200, 2, 2))
    special = np.array([np.zeros((2, 2)), [[1, 1], [0, 1]], [[0, -2], [2, 0]], [[1, 1], [-1, -1]]])
    for matrices in (any_kind, any_kind.real, special):
        assert expm(matrices) == pytest.approx(linalg.expm(matrices), rel=1e-9)
