"""Folders, ZIPs and sheets of traces and dwells, formulas, and the public likelihood."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from examples import jumpstats
from molecules import Molecules, jumps
from scipy.optimize import minimize

import jumpstats as js
from jumpstats.records import collection

RATES = np.array([[0, 200.0], [300, 0]])
BINDING = """format: 2
states: {free: 0, bound: 1}
conditions: [c]
parameters: {kon: 3.0e+6, koff: 50}
rates: {free -> bound: kon * c, bound -> free: koff}
"""


def trace(seed, samples, rates=RATES, levels=(1, 0), noise=0.15):
    """Means over steps of 100 µs."""
    rng, edges = np.random.default_rng(seed), np.arange(samples + 1) * 1e-4
    times, states = jumps(rng, rates, edges[-1])
    area = np.append(0, np.cumsum(np.take(levels, states) * np.diff(times, append=edges[-1])))
    means = np.diff(np.interp(edges, np.append(times, edges[-1]), area)) / 1e-4
    return means + noise * np.ptp(levels) * rng.normal(size=samples)


def dwells(seed, duration, rates):
    times, states = jumps(np.random.default_rng(seed), rates, duration)
    return pd.DataFrame({"state": states[:-1], "duration (s)": np.diff(times)})


def near(estimate, true):
    return abs(estimate.value - true) < 3 * estimate.error


def test_long_traces_keep_their_own_sensors_and_pool_their_jumps():
    records = [
        trace(k, 10_000 + k, levels=(gain, gain - 1 / gain)) for k, gain in enumerate((1, 5, 0.1))
    ]
    result, single = (
        js.analyze(records, sample_interval=1e-4),
        js.fit_rates(js.read(records[0], sample_interval=1e-4)),
    )
    assert near(result.rates["0 -> 1"], 200) and near(result.rates["1 -> 0"], 300)
    assert result.rates["0 -> 1"].error == pytest.approx(
        single.rates["0 -> 1"].error / 3**0.5, rel=0.2
    )
    assert [row["level 0"] for row in result.fit.records] == pytest.approx([1, 5, 0.1], abs=0.1)


@pytest.mark.parametrize("shifted", [False, True])
def test_short_traces_borrow_from_the_rest(shifted):
    rng = np.random.default_rng(0)
    gains, offsets = np.exp(0.2 * rng.normal(size=60)), shifted * rng.normal(size=60)
    records = [
        trace(k, 400 + k, levels=(g + o, o))
        for k, (g, o) in enumerate(zip(gains, offsets, strict=True))
    ]
    result = js.analyze(records, sample_interval=1e-4)
    assert near(result.rates["0 -> 1"], 200) and near(result.rates["1 -> 0"], 300)
    used = pd.DataFrame(result.fit.records).query("used == 'yes'")
    assert len(used) > 55
    assert np.median(np.abs(used["level 0"] - (gains + offsets)[used.index])) < 0.02


def test_short_records_of_counts_with_very_different_brightness():
    rng = np.random.default_rng(0)
    means = [trace(k, 400, levels=(12, 2), noise=0) * rng.lognormal(0, 0.4) for k in range(25)]
    result = js.analyze(list(map(rng.poisson, means)), sample_interval=1e-4, kind="counts")
    assert near(result.rates["0 -> 1"], 200) and near(result.rates["1 -> 0"], 300)


def test_records_that_never_jump_and_have_offsets_make_the_rates_unreliable():
    offsets = 2 * np.random.default_rng(0).normal(size=40)
    records = [trace(k, 300, RATES / 7) + offset for k, offset in enumerate(offsets)]
    result = js.analyze(records, sample_interval=1e-4)
    assert [rate.status for rate in result.rates.values()] == ["unreliable"] * 2
    assert "unplaced" in [warning.code for warning in result.warnings]


def test_a_record_with_other_rates_is_found():
    records = [dwells(k, 2, RATES * (1.6 if k == 2 else 1)) for k in range(5)]
    result = js.fit(records)
    assert (result.records_agree, result.preferred) == (False, "one state per level")
    assert [row["rarer kind"] > 0.5 for row in result.records] == [k == 2 for k in range(5)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "all/deep").mkdir(parents=True)
    for k, own in enumerate(Molecules(photons=40, frames=150).many(10, 0)):
        table = pd.DataFrame(
            {"time (s)": np.arange(150) / 10, "green": own[:, 0], "red": own[:, 1]}
        )
        table.to_csv(tmp_path / "all" / f"{'deep/' * (k > 7)}m{k}.csv", index=False)
    (tmp_path / "all/README.txt").write_text("These are molecules.\nMeasured on Monday.\n")
    (tmp_path / "all/=empty.csv").write_text("")
    (tmp_path / "all/.DS_Store").write_bytes(b"\0\1")
    return tmp_path / "all"


def test_a_folder_a_zip_and_files_agree_and_name_what_they_leave_out(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in collection.files_in(folder):
            archive.write(path, path.relative_to(folder))
        archive.writestr("../../escaped.txt", "no record")
    files, summaries = sorted(map(str, folder.rglob("m*.csv"))), []
    for k, sources in enumerate((["all"], ["all.zip"], files)):
        done = jumpstats(
            "analyze", *sources, "--colors", "green,red", "--out", f"all/out{k}", cwd=tmp_path
        )
        assert done.returncode == 0, done.stderr
        assert ("README.txt" in done.stderr) == (k < 2)
        summaries.append(json.loads((folder / f"out{k}/summary.json").read_text("utf-8")))
    assert summaries[0]["rates"] == summaries[1]["rates"] == summaries[2]["rates"]
    rows = pd.read_csv(folder / "out1/records.csv").query("used == 'no'")
    assert sorted(rows.record) == ["'=empty.csv", "../../escaped.txt", "README.txt"]
    assert not any("tmp" in reason for reason in rows.reason)
    assert not list(tmp_path.parent.rglob("escaped.txt"))
    assert len(js.analyze(folder, colours="1,2").fit.records) == 12  # and not its own results


def test_limits_of_a_zip(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for k in range(5):
            archive.writestr(f"{k}.txt", "0" * 1000)
    monkeypatch.setattr(collection, "MOST_BYTES", 4000)
    with pytest.raises(js.InputError, match=r"a\.zip: would unpack to"):
        js.analyze(tmp_path / "a.zip")
    monkeypatch.setattr(collection, "MOST_FILES", 4)
    with pytest.raises(js.InputError, match=r"a\.zip: over 4 files"):
        js.analyze(tmp_path / "a.zip")


def test_a_mistake_in_all_files_is_an_error(folder):
    with pytest.raises(js.InputError, match=r"none of the 12 files .*Unknown column 'blue'"):
        js.analyze(folder, colours="green,blue")
    with pytest.raises(js.InputError, match="`thresholds` doesn't go with `colours`"):
        js.analyze(folder, colours="1,2", threshold=0.5)


@pytest.fixture
def binding(tmp_path):
    (tmp_path / "binding.yaml").write_text(BINDING)
    return tmp_path / "binding.yaml"


def binding_rates(c):
    return np.array([[0, 1e7 * c], [300, 0]])


def test_a_sheet_of_traces_and_dwells_under_conditions(tmp_path, binding):
    rows = ["File;C;sample interval;invert"]
    for k, c in enumerate((5e-6, 2e-5)):
        np.save(tmp_path / f"{k}.npy", (-1) ** k * trace(k, 20_000, binding_rates(c)))
        rows.append(f"{k}.npy;{c:.7f};0,1 ms;{'yes' if k else ''}".replace("0.0", "0,0"))
    dwells(0, 1, binding_rates(8e-5)).to_csv(tmp_path / "list.csv", index=False)
    (tmp_path / "sheet.csv").write_text(
        "\n".join([*rows, "list.csv;80 µM;;", "gone.csv;1e-3;;"]), "utf-8"
    )
    done = jumpstats(
        "fit", "--sheet", "sheet.csv", "--model", binding, "--out", "out", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "out/fit.json").read_text("utf-8"))
    for name, true in {"kon": 1e7, "koff": 300}.items():
        own = summary["parameters"][name]
        assert abs(own["value"] - true) < 3 * own["error"] < 0.2 * true
    assert [row["used"] for row in summary["records"]] == ["yes", "yes", "yes", "no"]
    assert (list(summary["rates"]), summary["describes_data"]) == (["bound -> free"], True)
    assert abs(summary["correlation"]["kon"]["koff"]) < 0.3


def test_a_wrong_formula_fails_and_loses_to_the_right_one(tmp_path, binding):
    (tmp_path / "wrong.yaml").write_text(BINDING.replace("kon * c", "kon * c ** 2 / 1e-5"))
    for k, c in enumerate((1e-5, 3e-5)):
        dwells(k, 3, binding_rates(c)).to_csv(tmp_path / f"{k}.csv", index=False)
    (tmp_path / "sheet.csv").write_text("file,c,model\n0.csv,1e-5,wrong.yaml\n1.csv,3e-5,\n")
    result = js.fit(sheet=tmp_path / "sheet.csv", compare=[binding])
    assert (result.describes_data, result.preferred) == (False, str(binding))


def test_a_combination_that_the_data_do_not_fix(tmp_path):
    text = BINDING.replace("kon * c", "kon * share ** 2 * c").replace(
        "koff: 50", "koff: 50, share: 0.5"
    )
    (tmp_path / "m.yaml").write_text(text)
    result = js.fit(dwells(0, 3, RATES), model=tmp_path / "m.yaml", set={"c": 1e-4})
    assert [own.status for own in result.parameters.values()] == [
        "undetermined",
        "fitted",
        "undetermined",
    ]
    assert result.summary["unfixed"] == [{"kon": 1, "share": pytest.approx(-0.5, abs=0.02)}]
    assert near(result.rates["free -> bound"], 200)
    held = js.fit(dwells(0, 3, RATES), model=tmp_path / "m.yaml", set="c=1e-4", fixed="share=1")
    assert near(held.parameters["kon"], 2e6)


def test_the_profile_of_a_few_jumps_is_poissons(binding):
    frame = dwells(1, 0.08, RATES)
    found = js.fit(
        frame, model=binding, set={"c": 1e-4}, critical_time=100, group_ends="stationary"
    )
    own, number = found.parameters["koff"], found.records[0]["openings"]
    for ends, fall in ((own.interval, 0.5), (own.limits, 2)):
        ratios = np.divide(ends, own.value)
        np.testing.assert_allclose(number * (ratios - 1 - np.log(ratios)), fall, rtol=0.06)


def test_limits_and_signed_parameters(tmp_path):
    text = BINDING.replace("kon * c", "100 * exp(-energy * c)").replace(
        "kon: 3.0e+6", "energy: {value: 0, min: -inf}"
    )
    (tmp_path / "m.yaml").write_text(text.replace("koff: 50", "koff: {value: 50, max: 200}"))
    result = js.fit(dwells(0, 5, RATES), model=tmp_path / "m.yaml", set={"c": 1})
    assert near(result.parameters["energy"], -np.log(2))
    assert result.parameters["koff"].reason == "it runs into its limit of 200"


def test_likelihoods_add_and_suit_scipy_and_iminuit(binding):
    frames = {c: dwells(k, 2, binding_rates(c)) for k, c in enumerate((1e-5, 4e-5))}
    parts = [js.likelihood(frame, binding, c=c) for c, frame in frames.items()]
    whole = parts[0] + parts[1]
    value = parts[0](kon=1e7, koff=300) + parts[1]({"koff": 300, "kon": 1e7})
    assert whole([1e7, 300]) == whole(1e7, 300) == sum(parts)(kon=1e7, koff=300) == value
    assert whole(kon=-1) == -np.inf
    bound = pd.concat(frames.values()).query("state == 1")["duration (s)"]
    found = minimize(-whole, whole.start, method="Nelder-Mead")
    assert found.x[1] == pytest.approx(1 / bound.mean(), rel=0.01)
    minuit = pytest.importorskip("iminuit").Minuit(-whole, kon=9e6, koff=250).migrad()
    assert minuit.errors["koff"] == pytest.approx(found.x[1] / len(bound) ** 0.5, rel=0.05)
    with pytest.raises(js.InputError, match="the condition 'c' has no value"):
        js.likelihood(frames[1e-5], binding)


def test_a_sweep_under_a_model_with_a_hidden_state(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "format: 2\nstates: {open: 0, AR: 1, R: 1}\nconditions: [c]\n"
        "parameters: {kon: 30, koff: 200, beta: 1000, alpha: 200}\n"
        "rates: {R -> AR: kon * c, AR -> R: koff, AR -> open: beta, open -> AR: alpha}\n"
    )
    values = np.array([1, 2, 4, 8, 16.0])
    rates = (np.array([[0, 300, 0], [1500, 0, 500], [0, 50 * c, 0]]) for c in values)
    traces = [trace(k, 30_000, own, (1, 0, 0)) for k, own in enumerate(rates)]
    found = js.sweep(traces, sample_interval=1e-4, values=values, model=tmp_path / "m.yaml")
    for name, true in {"kon": 50, "koff": 500, "beta": 1500, "alpha": 300}.items():
        assert near(found.law.parameters[name], true)
    assert found.law.describes_data
    assert found.summary["law"]["correlation"]["kon"]["koff"] > 0.3
    assert js.write_report(found, tmp_path / "out").exists()


def test_three_weak_sensors_are_better_than_each():
    rng, clean = np.random.default_rng(0), trace(0, 30_000, noise=0)
    sizes = {"current (pA)": 5.0, "I (mV)": -0.02, "Q (mV)": 0.01}
    frame = pd.DataFrame(
        {n: x * (clean + 0.45 * rng.normal(size=len(clean))) + 7 for n, x in sizes.items()}
    )
    record = js.read(frame, channel="current,I,Q", sample_interval=1e-4)
    assert np.corrcoef(record.values.real, clean)[0, 1] == pytest.approx(
        (1 + 0.45**2 / 3 / clean.var()) ** -0.5, abs=0.01
    )
    rates = js.analyze(record).fit.rates
    assert near(rates["0 -> 1"], 200) and near(rates["1 -> 0"], 300)
