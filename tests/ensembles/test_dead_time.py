"""Lists of dwells behind a dead time: against HJCFIT, closed forms, and the glycine records."""

import struct

import glycine
import numpy as np
import pandas as pd
import pytest
from molecules import jumps
from shared_data import shared_file

import jumpstats as js
from jumpstats.counting.groups import in_groups, with_dead_time
from jumpstats.support.units import seconds


def dwell_list(rates, outcomes, duration, seed):
    times, states = jumps(np.random.default_rng(seed), np.array(rates, float), duration)
    return pd.DataFrame({"state": np.take(outcomes, states[:-1]), "duration (s)": np.diff(times)})


def model_of(rates, outcomes):
    named = {f"{a} -> {b}": rate for (a, b), rate in np.ndenumerate(rates) if rate}
    return js.Model(js.System.from_rates(outcomes, named))


def groups_of(record, dead_time, critical_time):
    signal = with_dead_time(record, seconds(dead_time))
    signal = in_groups(signal, 0, critical_time and seconds(critical_time))
    lengths, edges = signal.lengths * float(signal.dt), signal.edges[:-1]
    return [
        lengths[(edges >= a) & (edges < b) & (signal.outcomes >= 0)].tolist()
        for a, b in signal.stretches
    ]


@pytest.mark.parametrize("seed", range(6))
def test_random_mechanisms_agree_with_hjcfit(seed):
    peer = pytest.importorskip("HJCFIT.likelihood")
    rng = np.random.default_rng(seed)
    opens, size = int(rng.integers(1, 3)), int(rng.integers(4, 6))
    links = np.triu(np.exp(rng.uniform(5, 8, (size, size))), 1)
    rates = (links + links.T) * np.exp(rng.normal(size=size))  # these obey detailed balance
    outcomes, critical = [1] * opens + [0] * (size - opens), [None, 1e-3][seed % 2]
    record = js.read(dwell_list(rates, outcomes, 0.3, seed))
    groups = groups_of(record, 5e-5, critical or 1e3)
    # HJCFIT's product overflows in very long groups unless it is told of their ends.
    theirs = peer.Log10Likelihood(groups, opens, 5e-5, critical)(rates - np.diag(rates.sum(axis=1)))
    ours = js.likelihood(record, model_of(rates, outcomes), dead_time=5e-5, critical_time=critical)
    assert ours() == pytest.approx(theirs * np.log(10), abs=1e-3)


def test_without_a_dead_time_the_densities_are_exponential():
    frame = dwell_list([[0, 300], [500, 0]], [0, 1], 1, 0)
    groups = groups_of(js.read(frame), 1e-12, 5e-3)
    opened, shut = (np.concatenate([group[k::2] for group in groups]) for k in (0, 1))
    expected = np.sum(np.log(500) - 500 * opened) + np.sum(np.log(300) - 300 * shut)
    model = model_of(np.array([[0, 300], [500, 0]]), [0, 1])
    ends = {"stationary": 0, "long-gap": -300 * 5e-3 * len(groups)}
    for name, added in ends.items():
        found = js.likelihood(frame, model, critical_time="5ms", group_ends=name)
        assert found() == pytest.approx(expected + added)


def test_a_driven_cycle_with_complex_time_constants_is_recovered():
    rates = np.zeros((4, 4))
    rates[[0, 1, 2, 2, 3], [1, 2, 0, 3, 0]] = 6000, 5000, 3000, 2000, 4000
    found = js.likelihood(
        dwell_list(rates, [0, 0, 0, 1], 4, 1), model_of(rates, [0, 0, 0, 1]), dead_time=1e-4
    )
    grid = np.linspace(3000, 5000, 21)
    assert grid[np.argmax([found({"3 -> 0": x}) for x in grid])] == pytest.approx(4000, rel=0.06)


def test_the_errors_cover_where_a_third_of_the_shut_times_is_missed():
    pulls = []
    for seed in range(12):
        fit = js.analyze(dwell_list([[0, 4000], [1000, 0]], [0, 1], 1.5, seed), dead_time="100us")
        pulls += [
            (r.value - k) / r.error for r, k in zip(fit.rates.values(), (4000, 1000), strict=True)
        ]
        assert fit.fit.describes_data
    assert abs(np.mean(pulls)) < 0.6
    assert 0.6 < np.std(pulls) < 1.4


def sampled_dwells(rates):
    """At 30 kHz, with lengths that a file has rounded."""
    dwells = dwell_list(rates, [0, 1], 8, 0)
    states = dwells.state.to_numpy()[
        dwells["duration (s)"].cumsum().searchsorted(np.arange(0, 7.9, 1 / 30_000))
    ]
    firsts = np.flatnonzero(np.diff(states, prepend=-1))
    lengths = np.round(np.diff(firsts) / 30_000, 7)
    return pd.DataFrame({"state": states[firsts[:-1]], "duration (s)": lengths})


def test_samples_too_coarse_for_a_dead_time():
    result = js.analyze(sampled_dwells([[0, 24_000], [6000, 0]]), dead_time="30us")
    assert {rate.status for rate in result.rates.values()} == {"unreliable"}
    assert "too-slow" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("dead_time", ["110us", "133.3us"])
def test_dwells_that_were_read_off_samples(dead_time):
    result = js.analyze(sampled_dwells([[0, 6000], [2000, 0]]), dead_time=dead_time)
    for rate, true in zip(result.rates.values(), (6000, 2000), strict=True):
        assert rate.value == pytest.approx(true, abs=3 * rate.error)
    assert result.fit.describes_data


def test_the_groups_are_those_of_the_reference():
    table = pd.read_csv(shared_file("glycine_groups.csv"))
    for c, critical in glycine.CRITICAL_TIMES.items():
        groups = groups_of(js.read(shared_file(f"glycine_{c}uM.scn")), glycine.DEAD_TIME, critical)
        known = table[table.concentration_uM == c]
        assert list(map(len, groups)) == known.groupby("group").size().tolist()
        np.testing.assert_allclose(np.concatenate(groups), known.duration_s, rtol=3e-6)


@pytest.fixture
def fitted(tmp_path):
    def fit(values, deltas=("balance", "balance"), **options):
        (tmp_path / "flip.yaml").write_text(glycine.model_text(values, deltas))
        (tmp_path / "sheet.csv").write_text(glycine.sheet_text())
        return js.fit(sheet=tmp_path / "sheet.csv", model=tmp_path / "flip.yaml", **options)

    return fit


@pytest.mark.parametrize(("exact", "expected"), [(2, 264_491.69), (3, None)])
def test_the_published_rates_give_hjcfits_likelihood(fitted, exact, expected):
    fixed = {name: {"value": value, "fixed": True} for name, value in glycine.PUBLISHED.items()}
    result = fitted(fixed, glycine.PUBLISHED_DELTAS, exact_up_to=exact)
    if expected is None:
        peer, table = (
            pytest.importorskip("HJCFIT.likelihood"),
            pd.read_csv(shared_file("glycine_groups.csv")),
        )
        expected = 0
        for c, critical in glycine.CRITICAL_TIMES.items():
            groups = (
                table[table.concentration_uM == c].groupby("group").duration_s.agg(list).tolist()
            )
            rates = result.fit.kinetics.generators(glycine.PUBLISHED, {"c": c * 1e-6}).T.copy()
            expected += np.log(10) * peer.Log10Likelihood(
                groups, 3, 3e-5, critical if c == 10 else None
            )(rates)
    assert result.summary["log_likelihood"] == pytest.approx(expected, abs=0.1)
    assert {each["status"] for each in result.summary["parameters"].values()} == {"fixed"}


def test_from_a_distant_start_it_reaches_hjcfits_maximum_and_errors(fitted):
    result = fitted(glycine.DISTANT, exact_up_to=2)
    assert result.log_likelihood == pytest.approx(264_542.17, abs=0.02)
    for name, (error, _) in result.fit.report.errors.items():
        value, known = result.fit.maximum.values[name], glycine.HJCFIT_ERRORS[name]
        assert value == pytest.approx(glycine.HJCFIT[name], rel=0.15 * known)
        assert error / value == pytest.approx(known, abs=0.008)


def test_the_exact_likelihood_reaches_the_authors_own_fit(fitted, tmp_path):
    result = fitted(glycine.DISTANT)
    assert {n: x.value for n, x in result.parameters.items()} == pytest.approx(
        glycine.AUTHORS, rel=0.01
    )
    assert result.correlation["alpha3"]["beta3"] > 0.9
    js.write_report(result, tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/records.csv").openings.tolist() == [6161, 6290, 5153, 3974]
    assert (
        len(pd.read_csv(tmp_path / "out/dwell_histograms.csv").groupby(["records", "outcome"])) == 8
    )


def scn(lengths, amplitudes, flags, version=103):
    arrays = zip((lengths, amplitudes, flags), ("<f4", "<i2", "i1"), strict=True)
    head = struct.pack("<3i", version, 768, len(lengths)).ljust(767, b"\0")
    return head + b"".join(np.array(x, kind).tobytes() for x, kind in arrays)


@pytest.mark.parametrize("version", [103, 104, -103])
def test_an_scn_file(tmp_path, version):
    content = scn([1, 2, 0.5, 4, 3, 1, 2], [-9, -7, 0, 0, 5, 0, -9], [0, 1, 2, 8, 0, 0, 0], version)
    (tmp_path / "a.SCN").write_bytes(content)
    record = js.read(tmp_path / "a.SCN")
    assert record.outcomes.clip(-1).tolist() == [1, 0, -1, 1, 0, -1]
    np.testing.assert_allclose(
        record.lengths * float(record.dt), np.array([3, 0.5, 4, 3, 1, 2]) / 1000
    )
    assert [each.code for each in record.source.cautions] == ["gap", "idealised"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (scn([1, 2], [1, 0], [0, 0])[:-3], "cut off"),
        (scn([1, 2], [1, 0], [0, 0], 7), "it says 7"),
        (scn([1, np.nan], [1, 0], [0, 0]), "no numbers"),
        (b"abc", "damaged"),
    ],
)
def test_a_bad_scn_file(tmp_path, content, message):
    (tmp_path / "a.scn").write_bytes(content)
    with pytest.raises(js.InputError, match=f"a.scn: .*{message}"):
        js.read(tmp_path / "a.scn")


def test_what_a_dead_time_does_not_suit():
    three = dwell_list(100 * (1 - np.eye(3)), [0, 1, 2], 1, 0)
    with pytest.raises(js.InputError, match="needs dwells in two outcomes"):
        js.fit(three, dead_time="1ms")
    with pytest.raises(js.InputError, match="is no list of dwells"):
        js.fit(np.random.default_rng(0).normal(size=99), sample_interval=1, dead_time="1ms")
    with pytest.raises(js.InputError, match="at least three times"):
        js.fit(three, dead_time="1ms", critical_time="2ms")
