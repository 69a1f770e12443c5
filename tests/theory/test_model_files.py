import io

import pandas as pd
import pytest
from closeness import assert_close
from examples import REFERENCE, dot, jumpstats

import jumpstats as js

DOT = "states: {a: 0, b: 1}\nrates: {a -> b: 346, b -> a: 334}\n"
THREE = "states: {a: 0, b: 1, c: 1}\n"
REFUSED = {
    THREE + "rates: {a -> b: 1, a -> c: 1}": "more than one stationary state",
    DOT.replace("346", "-346"): "a -> b: a rate cannot be negative",
    DOT
    + "detector: {kind: sampling, dt: 1ms, confusion: [[0.9, 0.2], [0.1, 0.9]]}": "column 1 sums",
    DOT + "detector: {kind: sampling, dt: 1ms, confusion: [[1]]}": "2 × 2",
    DOT + "detecter: {}": "unknown key 'detecter'. Did you mean 'detector'",
    DOT + "detector: {kind: sampling, dt: 1ms, noise: 3}": "detector: unknown key 'noise'",
    DOT + "detector: {kind: sampling}": "'dt' is missing",
    DOT + "detector: {kind: sampling, dt: 7ms}": "no multiple of Δt",
    DOT + "detector: {kind: integrating, dt: 1ms, photon_rates: [9], thresholds: [1]}": "needs 2",
    DOT + "detector: {kind: analog, dt: 1ms, levels: [1, 0], noise: 0, thresholds: [1]}": "noise",
    DOT.replace("a -> b", "a -> x"): "unknown state 'x'",
    DOT + "couplings: {a <-> b: 5}": "coupling across outcomes",
    DOT + "count: {2 -> 0: 1}": "unknown outcome '2'",
    DOT + "count: {1 -> 0: 0.5}": "whole number",
    DOT + "rates: {}": "line 3: 'rates' is given twice",
    DOT.replace("b -> a", "a->b"): "repeats",
    DOT.replace("346", "346,5"): "decimal comma",
    DOT.replace("346", "346 ms"): "not a rate",
    DOT.replace("b: 1}", "b: 2}"): "none left out",
    DOT + "format: 3": "Upgrade",
    DOT + "count: [": "not valid YAML",
    "": "key: value",
    "states: {" + ", ".join(f"s{i}: 0" for i in range(401)) + "}\nrates: {}": "the limit is 400",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=list(REFUSED.values()))
def test_bad_model_gets_a_message_and_no_number(tmp_path, text, message):
    (tmp_path / "m.yaml").write_text(text)
    with pytest.raises(js.InputError, match=message):
        js.Model.from_file(tmp_path / "m.yaml").cumulants("20ms")


def test_dark_superposition_is_a_second_stationary_state():
    rates, couplings = {"0 -> 1": 5, "1 -> 0": 5}, {"1 <-> 2": 3, "1 <-> 3": 3}
    with pytest.raises(js.InputError, match="more than one stationary state"):
        js.System.from_rates([0, 1, 1, 1], rates, couplings=couplings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_units_and_names_that_yaml_would_misread(tmp_path, encoding):
    text = "states: {on: 0, off: 1}\r\nrates:\r\n  on->off: 0.346kHz\r\n  off -> on: 3.34e2\r\n"
    (tmp_path / "m.yaml").write_text(text + "detector: {kind: Sampling, dt: 50 µs}", encoding)
    ours = js.Model.from_file(tmp_path / "m.yaml").cumulants([3e-4]).factorial
    assert_close(ours, dot(js.detectors.Sampling(5e-5)).cumulants("0.3ms").factorial, rtol=0)


def test_model_command_prints_the_reference_table():
    model, times = REFERENCE / "models" / "three_levels.yaml", "0.9ms,3ms,21ms,0.3,30s"
    done = jumpstats("model", model, "--times", times, "--order", 8, "--duration", 369)
    exact = pd.read_csv(model.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.stdout)), exact, rtol=1e-6)
    refused = jumpstats("model", model, "--times", "0.25ms")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "three_levels.yaml: t = 250 µs is no multiple" in refused.stderr
