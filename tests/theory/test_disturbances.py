"""Filtered and disturbed traces, against closed forms."""

import json
from fractions import Fraction

import numpy as np
import pytest
from examples import jumpstats
from scipy import signal

import jumpstats as js
from jumpstats.sensors import Trajectory
from jumpstats.sensors.lowpass import Lowpass
from jumpstats.sensors.trajectory import CHUNK

DT = Fraction(1, 20_000)
DOT = js.optics.two_state_dot(346, 334)
FILE = "states: {a: 0, b: 1}\nrates: {a -> b: 346, b -> a: 334}\ndetector: {%s}\n"
ANALOG = "kind: analog, dt: 50us, levels: [1, 0], noise: 0.1"
KEYS = {
    "lowpass": {"poles": 4, "cutoff": "2kHz"},
    "flicker": 0.1,
    "hum": {"frequency": "50Hz", "amplitude": 0.2},
    "drift": -0.3,
}


def model(thresholds=None, **keys):
    return js.Model(DOT, detector=js.detectors.Analog(DT, [1, 0], 0.1, thresholds, **keys))


def values(duration=2, seed=1, **keys):
    return js.draw_record(model(**keys), duration, seed=seed).values


def filtered(poles, cutoff, times, levels=(0, 0), noise=(0, 0), seed=0):
    path = Trajectory(np.array(times) * float(DT), np.arange(len(times) - 1) % 2)
    rng = np.random.default_rng(seed)
    return Lowpass(poles, cutoff).readings(path, DT, np.array(levels), np.array(noise), rng)


def bessel(poles, cutoff):
    """With time in bins."""
    return signal.bessel(poles, 2 * np.pi * cutoff * float(DT), analog=True, norm="mag")


@pytest.mark.parametrize("cutoff", [1e-3, 30, 2e3, 5e4, 1e12])
@pytest.mark.parametrize("jump", [3.3, 4, CHUNK - 1.5, CHUNK])
def test_step_response_of_an_rc_filter(cutoff, jump):
    tau, size = 1 / (2 * np.pi * cutoff * float(DT)), int(jump) + 50
    since = np.maximum(np.arange(size + 1) - jump, 0)
    expected = 5 + 2 * np.diff(since + tau * np.expm1(-since / tau))
    assert filtered(1, cutoff, [0, jump, size], [5, 7]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("poles", [2, 3, 4, 10])
@pytest.mark.parametrize("cutoff", [500, 3e4])
def test_a_pulse_behind_a_bessel_filter(poles, cutoff):
    numerator, denominator = bessel(poles, cutoff)
    area = signal.step((numerator, [*denominator, 0]), T=np.arange(241) / 4)[1]
    rise, fall = (np.append(np.zeros(late), area)[:241:4] for late in (9, 11))
    found = filtered(poles, cutoff, [0, 2.25, 2.75, 60], [0, 1])
    assert found == pytest.approx(np.diff(rise - fall), abs=1e-7)


@pytest.mark.parametrize("poles", [1, 4, 7])
@pytest.mark.parametrize("cutoff", [2e3, 1.5e4, 1e7])
def test_spectrum_of_filtered_noise(poles, cutoff):
    noise = filtered(poles, cutoff, [0, 400_000], noise=[0.3, 0.3])
    f, power = signal.welch(noise, nperseg=256, detrend=False)
    aliases = f + np.arange(-500, 501)[:, None]
    gain = signal.freqs(*bessel(poles, cutoff), 2 * np.pi * aliases.ravel())[1]
    expected = 2 * 0.3**2 * (abs(gain.reshape(aliases.shape) * np.sinc(aliases)) ** 2).sum(axis=0)
    ratio = (power / expected)[1:-1]
    assert ratio == pytest.approx(1, abs=0.1)
    assert ratio.mean() == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("poles", [1, 4])
def test_the_noise_is_settled_from_the_first_sample(poles):
    runs = np.array([filtered(poles, 200, [0, 200], noise=[1, 1], seed=s) for s in range(500)])
    assert runs[:, 0].std() == pytest.approx(runs[:, -1].std(), rel=0.15)


def test_each_level_keeps_its_noise():
    noise = filtered(1, 1e7, [0, 20_000, 40_000], noise=[1, 3])
    assert noise.reshape(2, -1).std(axis=1) == pytest.approx([1, 3], rel=0.02)


def test_flicker():
    added = values(20, flicker=0.25) - values(20)
    assert (added.mean(), added.std()) == pytest.approx((0, 0.25))
    f, power = signal.welch(added, nperseg=8192)
    assert np.polyfit(np.log(f[3:-1]), np.log(power[3:-1]), 1)[0] == pytest.approx(-1, abs=0.03)


def test_hum_and_drift():
    lines = abs(np.fft.rfft(values(hum=KEYS["hum"]) - values())) / 20_000
    assert lines[100] == pytest.approx(0.2, rel=1e-4)
    assert np.delete(lines, 100).max() < 1e-9
    assert values(drift=-0.3) - values() == pytest.approx(-0.3 * (np.arange(40_000) + 0.5) * 5e-5)


def test_a_seed_keeps_its_path_and_its_record():
    assert np.array_equal(values(**KEYS), values(**KEYS))
    assert np.std(values(seed=2, **KEYS) - values(**KEYS)) > 0.5
    assert np.std(values(lowpass={"poles": 4, "cutoff": 1e8}) - values()) < 0.15  # two noises
    assert np.array_equal(values(flicker=0, drift=0), values(thresholds=[0.5]))
    assert np.isfinite(values(DT, **KEYS)).all()


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("thresholds", [None, [0.5]])
def test_the_theory_names_what_it_cannot_honour(key, thresholds):
    disturbed = model(thresholds, **{key: KEYS[key]})
    assert key in repr(disturbed)
    for call in (
        lambda: disturbed.cumulants("1ms"),
        lambda: disturbed.distribution("1ms"),
        lambda: disturbed.dwell_times(0, "1ms"),
        lambda: js.plan_cumulant(disturbed, 2, "5ms", 0.05),
        lambda: js.plan_rate(disturbed, "empty -> occupied", 0.05),
        lambda: js.plan_violation(disturbed, 5),
    ):
        with pytest.raises(js.InputError, match=f"detector: {key}: only a simulation"):
            call()


@pytest.mark.parametrize(
    "detector", [ANALOG, "kind: integrating, dt: 100us, photon_rates: [1e5, 300]"]
)
def test_only_statistics_need_thresholds(tmp_path, detector):
    (tmp_path / "m.yaml").write_text(FILE % detector)
    bare = js.Model.from_file(tmp_path / "m.yaml")
    assert js.draw_record(bare, 0.1).duration == pytest.approx(0.1)
    assert len(js.plan_violation(bare, 5).options) > 1
    with pytest.raises(js.InputError, match=r"'thresholds' is missing.*thresholds: \[\d"):
        bare.cumulants("1ms")


def test_the_commands(tmp_path):
    (tmp_path / "m.yaml").write_text(FILE % f"{ANALOG}, lowpass: {{poles: 1, cutoff: 9kHz}}")
    for command in ("simulate m.yaml --duration 1s --out t.h5", "fit t.h5 --model m.yaml --out f"):
        done = jumpstats(*command.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    rate = json.loads((tmp_path / "f" / "fit.json").read_text("utf-8"))["rates"]["a -> b"]
    assert abs(rate["value"] - 346) < 4 * rate["error"] < 150
    done = jumpstats("model", "m.yaml", "--times", "1ms", cwd=tmp_path)
    assert done.returncode == 2
    assert "m.yaml: detector: lowpass" in done.stderr


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("lowpass: 2kHz", "lowpass: expected keys and values, such as {poles: 4"),
        ("lowpass: {cutoff: 2kHz}", "lowpass: the key 'poles' is missing"),
        ("lowpass: {poles: 0, cutoff: 2kHz}", "lowpass: poles: give 1 for an RC"),
        ("lowpass: {poles: 2.5, cutoff: 2kHz}", "lowpass: poles must be a whole number"),
        ("lowpass: {poles: 2, cutoff: 0}", "lowpass: cutoff: give a frequency above zero"),
        ("lowpass: {poles: 2, cutof: 1}", "lowpass: unknown key 'cutof'. Did you mean 'cutoff'"),
        ("flicker: -1", "flicker: it cannot be negative"),
        ("flicker: [1, 2]", "flicker: .* is not a number"),
        ("hum: {frequency: mains, amplitude: 1}", "hum: frequency: 'mains' is not"),
        ("hum: {frequency: 50, amplitude: nan}", "hum: amplitude: 'nan' is not a number"),
        ("drift: fast", "drift: 'fast' is not a number. Give the change per second"),
    ],
)
def test_bad_values(tmp_path, entry, message):
    (tmp_path / "m.yaml").write_text(FILE % f"{ANALOG}, {entry}")
    with pytest.raises(js.InputError, match=f"m.yaml: detector: {message}"):
        js.Model.from_file(tmp_path / "m.yaml")
