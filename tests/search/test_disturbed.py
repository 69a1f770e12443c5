"""Hum, drift, filters and fading on signals that are made without the simulator."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import bessel, butter, lfilter, sosfilt
from shared_data import shared_file
from signals import telegraph

import jumpstats as js
from jumpstats.counting.gaps import mark_gaps
from jumpstats.search.bleaching import ended_at
from jumpstats.validation.trial import run_trial

SEED = 0  # any other should do
DT, SAMPLES = 1e-4, 40_000
TIME = np.arange(SAMPLES) * DT
BRIGHT = 1.0 - telegraph([[0, 300], [200, 0]], SAMPLES, seed=SEED + 1)
SLOW = 1.0 - telegraph([[0, 60], [60, 0]], SAMPLES, seed=SEED + 1)


def noise(size=1.0, seed=5):
    return np.random.default_rng(SEED + seed).normal(0, size, SAMPLES)


def trace(values, **reading):
    return js.read(values, sample_interval=DT, **reading)


def light(rate):
    return trace(np.random.default_rng(SEED + 5).poisson(rate * DT), kind="counts")


def smoothed(values, memory=0.9):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], values)


def mains(frequency, harmonic=1):
    return np.sin(2 * np.pi * harmonic * np.cumsum(frequency + 0 * TIME) * DT)


def codes(analysis):
    return {warning.code for warning in analysis.warnings} - {"detector-shift"}


def own_rates(bright):
    """Those of this very path, from its changes between samples."""
    steps = np.diff(bright)
    down, up = (steps < 0).sum() / bright.sum(), (steps > 0).sum() / (1 - bright).sum()
    return np.array([down, up]) * -np.log(1 - down - up) / (down + up) / DT


def assert_right(analysis, bright=BRIGHT, *, ordered=True):
    rates = list(analysis.fit.rates.values())
    rates = rates if ordered else sorted(rates, key=lambda rate: -rate.value)
    assert [rate.status for rate in rates] == ["fitted", "fitted"]
    for rate, true in zip(rates, own_rates(bright), strict=True):
        # The path is the same, so only the part of the error that the readout adds is left.
        added = np.sqrt(max(rate.error**2 - 2 * true**2 / np.abs(np.diff(bright)).sum(), 0))
        assert abs(rate.value - true) < rate.error + 3 * added
    assert analysis.verdict.name != "correlated"


WANDERING = 50 + 0.2 * np.sin(TIME)
BURSTS = 1 + 4 * np.repeat(np.random.default_rng(SEED + 1).random(SAMPLES // 200) < 0.03, 200)
DISTURBED = {
    "strong hum": (lambda: trace(BRIGHT + noise(0.1) + 3 * mains(60.1)), {"hum"}),
    "wandering hum": (
        lambda: trace(BRIGHT + noise(0.1) + 0.5 * mains(WANDERING) + 0.2 * mains(WANDERING, 3)),
        {"hum"},
    ),
    "a pump's line": (lambda: trace(BRIGHT + noise(0.1) + 0.4 * mains(1234.5)), {"hum"}),
    "drift": (lambda: trace(BRIGHT + noise(0.15) + TIME + np.sin(3 * TIME)), {"baseline"}),
    "shrinking jumps": (lambda: trace(BRIGHT * (1 - TIME / 5.5) + noise(0.05)), {"baseline"}),
    "clipping": (lambda: trace(np.minimum(BRIGHT + noise(0.2), 0.9)), {"clipped"}),
    "overshoot": (
        lambda: trace(sosfilt(butter(4, 0.1, output="sos"), BRIGHT) + noise(0.02)),
        set(),
    ),
    "slow edges": (
        lambda: trace(lfilter(*bessel(4, 0.1, norm="mag"), BRIGHT) + noise(0.08)),
        set(),
    ),
    "fading light": (lambda: light((1e5 * BRIGHT + 1e3) * np.exp(-TIME / 3)), {"baseline"}),
    "lamp ripple": (lambda: light((2e6 + 3e6 * BRIGHT) * (1 + 0.1 * mains(100))), {"hum"}),
}


@pytest.mark.parametrize("fault", DISTURBED)
def test_disturbed_records_give_their_own_rates_and_say_what_was_removed(fault):
    make, said = DISTURBED[fault]
    analysis = js.analyze(make())
    assert_right(analysis)
    assert codes(analysis) == said


def test_a_clean_trace_is_left_alone():
    record = trace(BRIGHT + noise(0.15))
    cleaned, kept = js.analyze(record), js.analyze(record, baseline="off", hum="off")
    assert not codes(cleaned)
    assert cleaned.signal.origin.cleaned.values is record.values
    for name, rate in cleaned.fit.rates.items():
        assert rate.error == pytest.approx(kept.fit.rates[name].error)


def test_filtered_noise_is_no_baseline():
    analysis = js.analyze(trace(lfilter([0.12], [1, -0.88], SLOW + noise(0.8))))
    assert_right(analysis, SLOW)
    assert "baseline" not in codes(analysis)


def test_steps_are_dated():
    analysis = js.analyze(trace(BRIGHT + noise(0.1) + 0.6 * (TIME > 1) - 1.4 * (TIME > 2.5)))
    assert_right(analysis)
    steps = analysis.summary["sensor"]["baseline"]["steps"]
    assert [step["time"] for step in steps] == pytest.approx([1, 2.5], abs=0.01)
    # Of a step that is placed a few samples off, the smooth baseline takes a part.
    assert [step["size"] for step in steps] == pytest.approx([0.6, -1.4], rel=0.15)


def test_bleaching_ends_the_record():
    analysis = js.analyze(light(1e5 * BRIGHT * (TIME < 1.5) + 1e3))
    assert_right(analysis, BRIGHT[TIME < 1.5])
    assert analysis.signal.duration == pytest.approx(1.5, abs=0.05)
    assert "bleached" in codes(analysis)


NO_JUMPS = {
    "hum": lambda: trace(mains(50) + 0.5 * mains(50, 3) + noise(0.05)),
    "a random walk": lambda: trace(np.cumsum(noise())),
    "bursts of noise": lambda: trace(noise() * BURSTS),
    "clipped noise": lambda: trace(np.clip(smoothed(noise(), 0.97), -0.8, 0.8)),
    "a coarse converter": lambda: trace(np.round(0.7 * smoothed(noise(), 0.95)) * 0.01),
    "fading light": lambda: light(5e4 * np.exp(-TIME / 2)),
}


@pytest.mark.parametrize("fault", NO_JUMPS)
def test_disturbances_alone_are_one_level(fault):
    with pytest.raises(js.OneLevelError):
        js.digitize(NO_JUMPS[fault]())


def test_four_jumps_are_two_levels():
    values = noise(0.1)[:20_000]
    values[3000:5000] += 1
    values[12_000:12_700] += 1
    signal = js.digitize(trace(values))
    np.testing.assert_allclose(signal.times, [0, 0.3, 0.5, 1.2, 1.27], atol=1e-3)


@pytest.mark.parametrize(
    "values",
    [
        BRIGHT * (0.3 + 0.3j) + noise() + 1j * noise(0.06, seed=6),  # only Q can tell
        (1 + BRIGHT) * np.exp(20j * TIME) + noise(0.15) + 1j * noise(0.15, seed=6),
        (2 + BRIGHT + noise(0.1) + 1j * noise(0.1, 6)) * np.exp(1j * noise(0.03, 7).cumsum()),
        2 * np.exp(0.6j * BRIGHT + 3j * TIME / TIME[-1]) + noise(0.15) + 1j * noise(0.15, seed=6),
    ],
    ids=["unequal noise", "turning phase", "wandering phase", "jumps in a turning phase"],
)
def test_two_quadratures(values):
    assert_right(js.analyze(trace(values)), ordered=False)


def test_three_levels_that_need_both_quadratures():
    state = telegraph([[0, 200, 100], [150, 0, 250], [300, 120, 0]], SAMPLES, seed=SEED)
    places = np.array([0, 1, 0.5 + 0.87j])[state]
    signal = js.digitize(trace(places + noise(0.12) + 1j * noise(0.12, seed=6)), bin=DT)
    read = np.repeat(signal.outcomes, signal.lengths)
    names = [np.bincount(read[state == a]).argmax() for a in range(3)]
    assert np.mean(np.take(names, state) == read) > 0.999


RARE = telegraph([[0, 10], [6, 0]], SAMPLES, seed=SEED + 1)
UNREADABLE = {
    "hum that is kept": (BRIGHT + noise(0.1) + 0.45 * mains(50), {"hum": "off", "levels": 2}),
    "drift under a threshold": (BRIGHT + noise(0.1) + TIME / 5, {"thresholds": [0.9], "bin": DT}),
    "AC coupling": (lfilter(*butter(1, 20, "high", fs=1 / DT), RARE) + noise(0.05), {"levels": 2}),
}


@pytest.mark.parametrize("fault", UNREADABLE)
def test_a_readout_that_fails_its_check_gives_no_fitted_rate(fault):
    values, options = UNREADABLE[fault]
    analysis = js.analyze(trace(values), **options)
    assert "fitted" not in {rate.status for rate in analysis.fit.rates.values()}
    assert analysis.verdict.name != "correlated"
    assert [warning.code for warning in analysis.warnings].count("bad-readout") == 1


def test_a_driven_dot_fails_steady_rates_and_is_no_hum():
    state, states, chances = 0, [], np.random.default_rng(SEED).random(SAMPLES)
    for wanted, chance in zip(mains(100) > 0, chances, strict=True):
        state ^= chance < (0.1 if wanted != state else 0.002)
        states.append(state)
    record = trace(states + noise(0.15))
    assert codes(js.analyze(record, drive="off")) == {"bad-fit"}
    assert js.analyze(record).drive.frequency.value == pytest.approx(100, rel=1e-3)


def test_twenty_jumps_at_constant_rates_are_no_drift():
    for seed in range(20):
        states = telegraph([[0, 5], [5, 0]], SAMPLES, seed=seed)
        assert "drift" not in codes(js.analyze(trace(states, kind="states")))


def test_real_flickers_in_states_are_no_misreadings():
    rates = [[0, 100, 0], [50, 0, 6000], [0, 4000, 0]]  # state 2 looks like state 0
    states = telegraph(rates, 5 * SAMPLES) % 2
    leaving = (np.diff(states) < 0).sum() / states.sum() / DT
    assert leaving < js.fit_rates(trace(states, kind="states")).rates["1 -> 0"].value < 2 * leaving


def test_public_channel_with_hum():
    file = shared_file("one_channel_with_hum.csv")
    fit = js.fit_rates(js.read(file, channel=1))
    truth = np.loadtxt(file, delimiter=",")[:, 2]
    for rate, true in zip(fit.rates.values(), own_rates(truth), strict=True):
        assert abs(rate.value - true) < 3 * rate.error


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("quadratures", 12000391, id="a third level that doesn't last"),
        pytest.param("quadratures", 12000344, id="single samples on an edge"),
        pytest.param("photons", 11000338, id="bright bins that hold a jump"),
        pytest.param("photons", 11000147, id="bleaching between the pieces that are read"),
    ],
)
def test_records_that_mislead_a_search_for_levels(kind, seed):
    assert run_trial(kind, [seed])[0]["outcome"] == "right"


def with_dropouts(rate, number, length):
    """The counts, and which of them a tagger lost."""
    lost = np.zeros(SAMPLES, dtype=bool)
    for first in np.linspace(300, SAMPLES - 400, number).astype(int):
        lost[first : first + length] = True
    return np.random.default_rng(SEED).poisson(rate * DT) * ~lost, lost


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize(("number", "length", "end"), [(100, 50, 1), (3, 200, 0.6), (100, 50, 0.6)])
def test_dropouts_are_gaps_however_many_and_in_fading_light(number, length, end, tags):
    counts, lost = with_dropouts(4e5 * BRIGHT * end ** (TIME / TIME[-1]) + 1e4, number, length)
    times = np.repeat(TIME, counts) + DT * np.random.default_rng(SEED).random(counts.sum())
    record = js.read(np.sort(times), kind="photons") if tags else trace(counts, kind="counts")
    signal = js.digitize(record, bin=DT)
    left_out = np.zeros(SAMPLES, dtype=bool)
    for first, last in signal.samples.gaps:
        left_out[first:last] = True
    assert left_out[lost].all()
    assert left_out.sum() < 1.2 * lost.sum()
    noted = {caution.code for caution in signal.source.cautions} - {"assumed-unit"}
    assert noted == ({"gap"} if end == 1 else {"gap", "baseline"})


@pytest.mark.parametrize("seed", range(5))
def test_the_many_dwells_of_a_wholly_dark_state_are_no_dropouts(seed):
    states = telegraph([[0, 300, 30], [300, 0, 0], [30, 0, 0]], 4 * SAMPLES, seed=seed)
    counts = np.random.default_rng(seed).poisson(np.array([40, 2, 0])[states])
    assert not len(mark_gaps(trace(counts, kind="counts")).gaps)


def test_light_that_fades_away_ends_once():
    record = ended_at(ended_at(light(1e5 * BRIGHT), Fraction(3)), Fraction(2))
    assert [(each.time, each.end) for each in record.source.findings] == [(2, 4)]


def test_dropouts_that_show_only_in_narrow_bins_are_left_out_of_wide_ones():
    dim = 1.0 - telegraph([[0, 100], [150, 0]], 10 * SAMPLES, seed=SEED)
    lost = np.arange(len(dim)) % 1500 >= 1400
    counts = np.random.default_rng(SEED).poisson(4 * dim + 1) * ~lost
    signal = js.digitize(trace(counts, kind="counts"), bin="1ms")
    assert len(signal.labels) == 2
    assert len(signal.samples.gaps) == np.count_nonzero(np.diff(1 * lost) > 0)


def test_a_dark_state_with_peaked_dwells_is_no_dropout():
    rng, rate = np.random.default_rng(SEED), np.tile(4 * SLOW + 1, 10)
    for first in range(500, len(rate) - 1000, 1500):
        rate[first : first + int(rng.gamma(10, 15))] = 0
    assert not len(mark_gaps(trace(rng.poisson(rate), kind="counts")).gaps)
