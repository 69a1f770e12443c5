"""Model files of format 2."""

import numpy as np
import pytest
from examples import jumpstats
from hypothesis import given, settings
from hypothesis import strategies as st

import jumpstats as js
from jumpstats.models.formula import Formula

BINDING = """format: 2
states: {R: 0, AR: 0, open: 1}
conditions: [c]
parameters: {kon: 5e7, koff: 2kHz, beta: {value: 9000, fixed: true}, alpha: {value: 800, min: 10}}
rates:
  R -> AR: 2 * kon * c
  AR -> R: koff
  AR -> open: beta
  open -> AR: alpha
"""
RING = """format: 2
states: {a: 0, b: 1, c: 1, d: 0}
conditions: [x]
parameters: {k: 3}
rates: {a -> b: k * x, b -> a: 2, b -> c: 5, c -> b: 7, c -> d: 11,
  d -> c: 13 * x, d -> a: 17, a -> d: balance}
"""


@pytest.fixture
def model(tmp_path):
    def read(text, **values):
        (tmp_path / "m.yaml").write_text(text, "utf-8")
        return js.Model.from_file(tmp_path / "m.yaml", **values)

    return read


@pytest.mark.parametrize("c", [1e-5, "10uM", "0.01 mM"])
def test_the_open_probability_is_that_of_del_castillo_and_katz(model, c):
    bound, gating = 2 * 5e7 * 1e-5 / 2000, 9000 / 800
    expected = bound * gating / (1 + bound + bound * gating)
    assert model(BINDING, c=c).system.occupation[1] == pytest.approx(expected)


@pytest.mark.parametrize("x", [0.3, 40])
def test_balance_leaves_no_current_in_its_loop(model, x):
    system = model(RING, x=x).system
    flux = system.liouvillian * system.stationary
    np.testing.assert_allclose(flux, flux.T, atol=1e-12)


def test_balance_has_a_value_where_the_condition_is_zero(model):
    assert model(RING, x=0).system.rates[0, 3] == pytest.approx(model(RING, x=1).system.rates[0, 3])


def test_without_parameters_it_is_a_model_of_plain_rates(model):
    text = "states: {a: 0, b: 1}\nrates: {a -> b: 2e5/s, b -> a: 3 kHz}\n"
    new, old = model("format: 2\n" + text), model(text)
    assert (type(new), new.system.rates) == (js.Model, old.system.rates)


def test_equal_parts_are_binomial_and_unequal_ones_keep_their_levels(model):
    part = "  - {states: {up: 0, down: 1}, rates: {up -> down: k, down -> up: 3 * k}%s}\n"
    head = "format: 2\nparameters: {k: 10}\nparts:\n"
    np.testing.assert_allclose(
        model(head + part % "" * 2).system.occupation, [9 / 16, 6 / 16, 1 / 16]
    )
    unequal = model(head + part % "" + part % ", amplitude: 0.4")
    np.testing.assert_allclose(unequal.system.occupation, np.array([9, 3, 3, 1]) / 16)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2 ** 2 + 3 * (a - 1) / 4", -3.25),
        ("2kHz * lambda", 1000),
        ("fermi(log(3)) * exp(0) * sqrt(16) + sin(pi) * cos(1)", 1),
        ("fermi(1e4) + fermi(-1e4)", 1),
        ("Γ_0 · a − 1", 13),
        ("9 ** 9 ** 9 ** 9", np.inf),
    ],
)
def test_values(text, value):
    known = {"a": 2, "lambda": 0.5, "Γ_0": 7}
    assert Formula(text, known)(known) == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').system('touch ran')", "is not a formula"),
        ("kon.real", "is not a formula"),
        ("open(kon)", "unknown function 'open'"),
        ("kon if c else 1", "is not a formula"),
        ("2 * konn * c", "Did you mean 'kon'"),
        ("2 kon * c", r"Write 2 \* kon"),
        ("kon * c^2", r"Write a power as \*\*"),
        ("0,5 * kon * c", "decimal point"),
        ("(kon * c", "is not a formula"),
        ("(" * 240 + "kon * c" + ")" * 240, "is not a formula"),
        ("kon * c" + " + 1" * 200, "500 characters"),
        ("-kon * c", "this rate is -500 at c = 1e-05"),
        ("kon * log(-c)", "this rate is nan"),
    ],
)
def test_a_wrong_formula_is_named_with_its_line(model, formula, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(js.InputError, match=f"m.yaml: line 6: R -> AR: .*{message}"):
        model(BINDING.replace("2 * kon * c", formula), c=1e-5)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 2\n", "", "belongs to format 2"),
        ("koff: 2kHz", "koff: -2", "line 4: koff: -2 lies outside"),
        ("koff: 2kHz", "koff: 0", "can't start at zero"),
        ("koff: 2kHz", "koff: 2kHz, spare: 1", "line 4: spare: no rate depends on it"),
        ("min: 10", "least: 10", "unknown key 'least'"),
        ("[c]", "[c, kon]", "listed twice"),
        (
            "AR -> R: koff",
            "AR -> R: koff\n  R -> open: balance",
            "line 8: R -> open: balance needs a loop",
        ),
    ],
)
def test_other_mistakes(model, old, new, message):
    with pytest.raises(js.InputError, match=message):
        model(BINDING.replace(old, new))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("ab 12.e+-*/(),_xp'[]:j", max_size=14))
def test_any_text_is_a_number_or_a_message(text):
    try:
        formula = Formula(text, ["a", "b"])
    except js.InputError as error:
        assert str(error)
    else:
        assert np.asarray(formula({"a": 1.0, "b": 2.0})).dtype == float


def test_the_commands_take_conditions(tmp_path):
    (tmp_path / "m.yaml").write_text(BINDING)
    missing = jumpstats("model", "m.yaml", "--times", "1ms", cwd=tmp_path)
    assert missing.returncode == 2
    assert "m.yaml: the condition 'c' has no value. Give it with --set c=" in missing.stderr
    done = jumpstats(
        "model", "m.yaml", "--times", "1s", "--order", "1", "--set", "c=1e-5", cwd=tmp_path
    )
    openings = 800 * js.Model.from_file(tmp_path / "m.yaml", c=1e-5).system.occupation[1]
    assert float(done.stdout.splitlines()[1].split(",")[2]) == pytest.approx(openings)
