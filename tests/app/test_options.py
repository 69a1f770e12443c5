"""One declaration behind flags, columns and arguments; and models that order their own levels."""

import inspect
import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
import typer
from examples import ROOT, dot, jumpstats
from signals import telegraph

import jumpstats as js
from jumpstats.app.flags import with_columns, with_flags
from jumpstats.app.settings import FitSettings
from jumpstats.app.sheet import OPTION_COLUMNS
from jumpstats.cli import app
from jumpstats.theory.detectors import Analog, Integrating

WRITING = {"out", "force", "figures", "no_report"}  # these are for `write_report`
PYTHON_NAMES = {"threshold": "thresholds", "fix": "fixed", "tie": "tied"}


@pytest.mark.parametrize("name", ["analyze", "fit", "sweep"])
def test_python_takes_every_option_of_the_command(name):
    flags = [p.opts[0] for p in typer.main.get_command(app).commands[name].params[1:]]
    names = {flag.removeprefix("--").replace("-", "_") for flag in flags} - WRITING
    arguments = set(inspect.signature(getattr(js, name)).parameters) - {"record"}
    assert {PYTHON_NAMES.get(name, name) for name in names} == arguments
    assert len(arguments) > 15


def test_every_column_is_documented():
    page = (ROOT / "config" / "README.md").read_text("utf-8")
    assert [name for name in OPTION_COLUMNS if f"`{name}`" not in page] == []


def test_errors_name_arguments_in_python_and_flags_in_a_shell(tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=99))
    with pytest.raises(js.InputError, match="`sample_interval='100us'`") as caught:
        js.analyze(tmp_path / "a.npy")
    assert "--" not in str(caught.value).removeprefix(str(tmp_path))
    assert "sample_interval = 100us" in with_columns(str(caught.value))
    done = jumpstats("analyze", tmp_path / "a.npy", "--out", tmp_path)
    assert "such as --sample-interval 100us." in done.stderr
    assert with_flags("`keep_gaps=True`, `fixed`, `jumpstats fit`") == (
        "--keep-gaps, --fix, `jumpstats fit`"
    )


def test_no_message_of_the_library_names_a_flag():
    source = ROOT / "src" / "jumpstats"
    for layer in ("infer", "measure", "theory", "sensors", "simulate", "records"):
        for path in (source / layer).rglob("*.py"):
            text = path.read_text("utf-8")
            assert not [c for c in OPTION_COLUMNS if f"--{c.replace('_', '-')}" in text], path


def test_reading_options_on_a_record_that_was_read():
    record = js.draw_record(dot(), 2)
    assert js.analyze(record, start="0.5s", stop=1.5).signal.duration == pytest.approx(1)
    with pytest.raises(js.InputError, match="give `channel` to `read`"):
        js.analyze(record, channel=1)


@pytest.mark.parametrize(
    ("written", "items"),
    [
        ("a -> b, c -> d = 9", ["a -> b", "c -> d = 9"]),
        ("(1,0) -> (0,1); (0,1) -> (0,0)", ["(1,0) -> (0,1)", "(0,1) -> (0,0)"]),
        ("1,0 -> 0,1", ["1,0 -> 0,1"]),
    ],
)
def test_a_comma_in_a_name_parts_nothing(written, items):
    assert FitSettings(fixed=[written]).fixed == items


def test_a_rival_may_have_a_comma_in_its_name(tmp_path):
    names = ["B=1,5T.yaml", "a.yaml", "b.yaml"]
    for name in names:
        (tmp_path / name).write_text("states: {a: 0, b: 1}\nrates: {a -> b: 1, b -> a: 1}")
    js.write(js.draw_record(dot(), 2), tmp_path / "run.npz")
    rivals = ["--compare", names[0], "--compare", "a.yaml, b.yaml"]
    done = jumpstats("fit", "run.npz", *rivals, "--out", "fit", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "fit" / "fit.json").read_text("utf-8"))
    assert set(names) < {row["model"] for row in summary["comparison"]}
    assert shlex.split(summary["provenance"]["command"])[4:9:2] == names


@pytest.mark.parametrize("suffix", [".h5", ".npz", ".npy", ".csv"])
@pytest.mark.parametrize("shot_noise", [True, False, None])
def test_counts_keep_whether_they_have_shot_noise(tmp_path, suffix, shot_noise):
    counts = js.rebin(js.read(np.arange(40), kind="counts", sample_interval=1), 2)
    js.write(replace(counts, shot_noise=shot_noise), tmp_path / f"counts{suffix}")
    again = js.read(tmp_path / f"counts{suffix}")
    assert (again.shot_noise, again.merged) == (shot_noise, True)


@pytest.mark.parametrize(
    "detector", [Integrating("100us", [300, 1e5], [3]), Analog("100us", [0, 1], 0.15, [0.5])]
)
def test_a_model_whose_outcome_zero_is_dark_gets_its_own_rates_back(detector):
    model = dot(detector, (100, 700))
    record = js.draw_record(model, 10)
    for fit in (
        js.fit_rates(record, model),
        js.fit_rates(js.digitize(record), model),
        js.fit(record, model=model, invert=True).fit,
        js.compare_models(js.fit_rates(record), {"rival": model})["rival"],
    ):
        for rate, true in zip(fit.rates.values(), (100, 700), strict=True):
            assert abs(rate.value - true) < 3 * rate.error


def test_a_model_may_order_its_levels_in_any_way():
    rates, levels = np.array([[0, 100, 300], [500, 0, 200], [150, 400, 0]]), [0.45, 1, 0]
    states = telegraph(rates, 200_000, dt=5e-5)
    values = np.random.default_rng(0).normal(np.take(levels, states), 0.05)
    named = {f"{a} -> {b}": 1 for a, b in np.argwhere(rates)}
    model = js.Model(
        js.System.from_rates([0, 1, 2], named), detector=Analog(5e-5, levels, 0.05, [0.2, 0.7])
    )
    fit = js.fit_rates(js.read(values, sample_interval=5e-5), model)
    for rate, true in zip(fit.rates.values(), rates[rates > 0], strict=True):
        assert abs(rate.value - true) < 3 * rate.error


def test_python_can_tell_that_a_model_fails():
    rates = [[0, 800, 0], [1500, 0, 300], [0, 120, 0]]
    dark = np.minimum(telegraph(rates, 100_000), 1)
    result = js.fit(dark, kind="states", sample_interval="100us")
    assert (result.describes_data, result.preferred) == (False, "a hidden state in level 1")
    assert result.warnings[0].code == "bad-fit"


def test_a_measurement_offers_its_parts_and_its_digitizer():
    values = np.random.default_rng(0).normal(telegraph([[0, 300], [200, 0]], 40_000), 0.2)
    whole = js.digitize(js.read(values, sample_interval="100us"), bin="200us")
    late = js.read(values[20_000:], sample_interval="100us")
    dark = values[20_000:].reshape(-1, 2).mean(axis=1) <= whole.thresholds[0]
    for signal in (whole.part(start="2s"), whole.digitizer.apply(late)):
        np.testing.assert_array_equal(np.repeat(signal.outcomes, signal.lengths), dark)
    wide = js.rebin(whole, "500us")
    np.testing.assert_allclose(wide.samples.values, values.reshape(-1, 5).mean(axis=1), atol=1e-12)
