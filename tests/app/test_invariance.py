"""Labels, units, offsets and the route taken change no result. The signals are made here."""

import json

import numpy as np
import pytest
from examples import jumpstats
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import telegraph

import jumpstats as js
from jumpstats.study.workflow import init_study

quick = settings(max_examples=8, deadline=None, derandomize=True)
SEEDS = st.integers(0, 10_000)
LADDER = [[0, 300, 0], [200, 0, 250], [0, 350, 0]]


def numbers(analysis):
    """All that doesn't name an outcome or a level."""
    rates = [(rate.value, rate.error) for rate in analysis.fit.rates.values()]
    table = analysis.cumulants
    return np.concatenate([np.ravel(rates), table.factorial.ravel(), table.factorial_err.ravel()])


def assert_same(one, other, rtol=1e-9, time_factor=1):
    assert one.verdict.name == other.verdict.name
    assert [w.code for w in one.warnings] == [w.code for w in other.warnings]
    scale = np.ones(len(numbers(one)))
    scale[: 2 * len(one.fit.rates)] = time_factor
    np.testing.assert_allclose(numbers(one), numbers(other) * scale, rtol=rtol, atol=1e-12)


def of_states(values, **options):
    return js.analyze(values, kind="states", sample_interval="100us", **options)


@quick
@given(SEEDS, st.sets(st.integers(-30_000, 30_000), min_size=2, max_size=3), st.booleans())
def test_labels_are_only_names(seed, labels, padded):
    rates = LADDER if len(labels) == 3 else [[0, 300], [200, 0]]
    states = np.pad(telegraph(rates, 30_000, seed=seed), (0, 20_000 * padded))
    assert_same(of_states(states), of_states(np.array(sorted(labels))[states]))


@pytest.mark.parametrize("labels", [(-1, 1), (0, 5), (0, 255)])
def test_two_states_count_their_jumps_whatever_they_are_called(labels):
    states = telegraph([[0, 400], [400, 0]], 200_000, seed=1)
    analysis = of_states(np.array(labels)[states], times=["10ms"], windows="disjoint")
    counted = np.count_nonzero(np.diff(states[:199_901]) < 0) / 1999
    assert analysis.cumulants.ordinary[0, 0] == pytest.approx(counted)
    assert analysis.verdict.name == "no-violation"


def test_padding_with_a_value_of_its_own_is_no_level():
    states = telegraph([[0, 400], [400, 0]], 30_000, seed=2)
    analysis = of_states(np.pad(2 * states - 1, (0, 30_000)))
    assert analysis.signal.labels.tolist() == [-1, 1]
    assert [warning.code for warning in analysis.warnings] == ["gap", "detector-shift"]


def test_hundreds_of_levels_keep_their_steps():
    signal = js.read([*range(300), 0, 0], kind="states", sample_interval=1)
    assert js.measure_cumulants(signal, [301], 1).ordinary[0, 0] == 299


@pytest.mark.parametrize(
    ("count", "testable"),
    [
        ("1 -> 0: 2", False),
        ("2 -> 0: 2", False),
        ("1 -> 0: -1", False),
        ("0 -> 1: 1, 1 -> 2: 1, 0 -> 2: 3", False),
        ("0 -> 1: 1, 1 -> 2: 1, 0 -> 2: 2", True),
        ("2 -> 1", True),
    ],
)
def test_the_sign_criterion_needs_jumps_that_count_one(count, testable):
    verdict = of_states(telegraph(LADDER, 100_000, seed=3), count=count).verdict
    assert verdict.name == ("no-violation" if testable else "undecided")


@quick
@given(SEEDS, st.floats(-14, 6), st.floats(-1e4, 1e4), st.booleans(), st.sampled_from([1e-3, 1e3]))
def test_units_offsets_and_signs_change_nothing(seed, power, offset, flipped, time_factor):
    states = telegraph([[0, 300], [200, 0]], 30_000, seed=seed)
    values = 1 - states + np.random.default_rng(seed).normal(0, 0.15, len(states))
    scaled = (values + offset) * 10**power * (-1) ** flipped
    times = np.array([2e-3, 2e-2])
    other = js.analyze(
        scaled, sample_interval=1e-4 * time_factor, invert=flipped, times=times * time_factor
    )
    plain = js.analyze(values, sample_interval=1e-4, times=times)
    assert_same(plain, other, rtol=2e-3, time_factor=time_factor)


def records(seed):
    states, rng = telegraph([[0, 400], [300, 0]], 30_000, seed=seed), np.random.default_rng(seed)
    counts = rng.poisson(np.where(states, 0.2, 9))
    tags = np.repeat(np.arange(len(counts)), counts) + rng.random(counts.sum())
    step = {"sample_interval": "100us"}
    return {
        "states": (np.pad(states, (0, 30_000)), step),
        "trace": (rng.normal(1 - states, 0.25), step),
        "counts": (counts, step),
        "photons": (np.sort(tags) * 1e-4, {}),
    }


@quick
@given(SEEDS, st.sampled_from(["states", "trace", "counts", "photons"]), st.sampled_from([2, 5]))
def test_every_route_in_python_gives_the_same(tmp_path_factory, seed, kind, steps):
    values, reading = records(seed)[kind]
    record, bin = js.read(values, kind=kind, **reading), steps * 1e-4
    file = tmp_path_factory.mktemp("route") / "record.npz"
    js.write(record, file)
    direct = js.analyze(values, kind=kind, bin=bin, stop="5s", **reading)
    for other in (
        js.analyze(file, bin=bin, stop=5),
        js.analyze(record, bin=bin, stop=5),
        js.analyze(js.digitize(record, bin=bin), stop=5),
        js.analyze(js.digitize(js.digitize(record), bin=bin), stop=5),
        js.analyze(js.digitize(record), bin=bin, stop=5),
    ):
        assert_same(direct, other)
    fits = [js.fit_rates(start, bin=bin) for start in (record, js.digitize(record))]
    assert fits[0].rates == fits[1].rates == js.fit(file, bin=bin).rates
    assert fits[1].bin == bin


def test_python_the_command_and_the_workflow_write_the_same(tmp_path):
    init_study(tmp_path)
    rows = ["file,kind,sample_interval,stop,fit"]
    for kind, (values, reading) in records(0).items():
        np.save(tmp_path / f"{kind}.npy", values)
        rows.append(f"{kind}.npy,{kind},{reading.get('sample_interval', '')},5s,no")
    (tmp_path / "config" / "samples.csv").write_text("\n".join(rows).replace(",fit", ",figures"))
    done = jumpstats("run", tmp_path, "--cores", 2)
    assert done.returncode == 0, done.stderr
    for kind, (_, reading) in records(0).items():
        options = {"kind": kind, "stop": "5s"} | reading
        folders = [tmp_path / "results" / kind / "analysis", tmp_path / "python"]
        js.write_report(js.analyze(tmp_path / f"{kind}.npy", **options), folders[1])
        if kind == "states":  # a process takes seconds, and padding is where the routes parted
            flags = [f"--{name.replace('_', '-')}={text}" for name, text in options.items()]
            jumpstats("analyze", "states.npy", *flags, "--out", "command", cwd=tmp_path)
            folders.append(tmp_path / "command")
        summaries = [json.loads((f / "summary.json").read_text("utf-8")) for f in folders]
        for summary in summaries:
            assert summary.pop("provenance")["options"] == options
        assert all(summary == summaries[0] for summary in summaries)
        assert summaries[0]["rates"]["0 -> 1"]["value"] == pytest.approx(400, rel=0.15)
        assert len({(folder / "cumulants.csv").read_bytes() for folder in folders}) == 1
