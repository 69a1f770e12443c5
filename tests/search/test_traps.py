"""Sums of independent sources, from signals that our simulator didn't make."""

import json

import numpy as np
import pandas as pd
import pytest
from examples import jumpstats
from scipy.signal import lfilter
from signals import averaged, traps

import jumpstats as js
from jumpstats.models.sources import IndependentSources, Sources
from jumpstats.search.jump_sizes import commonest_jumps
from jumpstats.sensors.gaussian_blocks import averaged_blocks, summed_blocks

TWO = [(0.9, 325, 283), (0.36, 56, 38)]
SLOW = [(1, 500, 800), (0.3, 3, 5)]
THREE = [(0.3, 600, 500), (0.8, 120, 90), (0.55, 12, 18)]


def analysed(values, **options):
    return js.analyze(values, sample_interval="100us", **options)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_table(found, table):
    assert len(found) == len(table)
    for trap, truth in zip(found, table, strict=True):
        for estimate, true in zip([trap.amplitude, *trap.rates.values()], truth, strict=True):
            assert abs(estimate.value - true) < 3 * estimate.error + 0.02 * true
        assert {rate.status for rate in trap.rates.values()} == {"fitted"}


@pytest.fixture(scope="module")
def two():
    return analysed(traps(TWO, 60_000, 0.15))


def test_the_kronecker_product_gives_the_blocks_of_the_whole_system():
    sources = Sources(np.array([0.3, 1.0, 0.7]), np.array([[0.2, 0.1], [0.05, 0.3], [0.01, 0.02]]))
    system, edges = IndependentSources(sources, np.arange(8)).system, np.linspace(0, 3, 20)
    whole = averaged_blocks(system.liouvillian, 0.5 + sources.heights, np.full(8, 0.2), edges)
    ours = summed_blocks(sources.generators, sources.amplitudes, 0.5, 0.2, edges, 1.0)
    np.testing.assert_allclose(ours, whole, atol=1e-12)
    np.testing.assert_allclose(system.stationary, sources.stationary)


def test_two_sources_give_a_table_and_nothing_is_subtracted(two):
    assert_table(two.traps, TWO)
    assert codes(two) == []
    assert two.traps[1].occupation[0].value == pytest.approx(38 / 94, abs=0.06)
    assert two.traps[0].dwell_times[0].value == 1 / two.traps[0].rates["0 -> 1"].value


def test_the_released_keys_describe_the_whole_signal(two):
    assert two.summary["outcomes"] == [0, 1, 2, 3]
    np.testing.assert_allclose(two.summary["levels"], [1.26, 0.9, 0.36, 0], atol=0.02)
    assert two.fit.rates["0 -> 2"].value == pytest.approx(two.traps[0].rates["0 -> 1"].value)
    steps = 2 * 325 * 283 / 608 + 56 * 38 / 94  # the larger source passes a level
    assert abs(two.corrected.current.value - steps) < 3 * two.corrected.current.error


def test_each_source_has_its_path_and_its_lorentzian(two):
    true = averaged([[0, 56], [38, 0]], 60_000, 1) > 0.5
    path = two.traps[1].path
    assert np.mean((np.repeat(path.outcomes, path.lengths) == 0) != true) < 0.01
    spectrum, slow = two.spectrum, two.spectrum.frequencies < 100
    f, (size, down, up) = spectrum.frequencies[slow], TWO[1]
    lorentzian = 4 * size**2 * down * up / (down + up) / ((down + up) ** 2 + (2 * np.pi * f) ** 2)
    np.testing.assert_allclose(spectrum.traps[1][slow], lorentzian, rtol=0.25)


def test_a_slow_source_is_no_baseline_and_is_named_where_it_is_left_out():
    values = traps(SLOW, 100_000, 0.15)
    assert_table(analysed(values).traps, SLOW)
    kept_out = js.digitize(js.read(values, sample_interval="100us"), traps="off")
    assert {"baseline", "unresolved"} <= {each.code for each in kept_out.source.cautions}


def test_three_sources_on_a_wandering_baseline():
    rng = np.random.default_rng(5)
    wander = np.linspace(0, 0.5, 100_000) + lfilter([1e-3], [1, -0.9995], rng.normal(size=100_000))
    assert_table(analysed(traps(THREE, 100_000, 0.1) + wander).traps, THREE)


def test_a_source_that_is_seldom_low():
    table = [(0.5, 15, 1500), (1, 50, 80)]
    assert_table(analysed(traps(table, 100_000, 0.13)).traps, table)


def test_two_sources_behind_a_filter_and_upside_down():
    filtered = lfilter([0.5], [1, -0.5], traps(TWO, 100_000, 0.15))
    assert_table(analysed(-filtered).traps, [(size, up, down) for size, down, up in TWO])


def test_a_fast_source_that_is_no_larger_than_the_noise():
    table = [(0.5, 1000, 800), (1, 20, 15)]
    assert_table(analysed(traps(table, 150_000, 0.45)).traps, table)


def test_a_random_walk_leaves_no_stretch_on_the_wrong_levels():
    table, walk = [(1, 300, 200), (0.3, 8, 12)], np.random.default_rng(0).normal(0, 0.002, 100_000)
    assert_table(analysed(traps(table, 100_000, 0.1) + walk.cumsum()).traps, table)


def test_bursts_on_inner_levels_are_left_out_whole():
    table, rng = [(1, 300, 200), (0.35, 20, 30)], np.random.default_rng(0)
    loud = np.repeat(rng.random(250) < 0.1, 400)
    found = analysed(traps(table, 100_000, 0.1) + loud * rng.normal(0, 0.28, 100_000))
    # One of the bursts, at 8.56 s, is missed. The rates of its stretch give it away.
    assert codes(found) == ["gap", "drift"]
    rows = found.rates_in_time.rows()
    worst = max(rows, key=lambda row: (row["rate"] - row["model"]) / row["error"])
    assert worst["start"] < 8.56 < worst["stop"]
    assert_table(found.traps, table)


def test_two_sources_whose_sum_lies_beyond_a_rail():
    table = [(190, 300, 200), (85, 20, 30)]
    values = (20 + traps(table, 100_000, 19)).round().clip(0, 255)
    found = analysed(values, kind="trace")
    assert codes(found) == ["clipped"]
    assert_table(found.traps, table)


def test_the_sizes_of_single_jumps_propose_six_sources():
    table = [
        (1, 500, 400),
        (0.8, 150, 200),
        (0.62, 60, 50),
        (0.45, 15, 20),
        (0.3, 9, 8),
        (0.17, 4, 5),
    ]
    *_, proposed = commonest_jumps(traps(table, 100_000, 0.02))
    np.testing.assert_allclose(np.sort(proposed.amplitudes), sorted(x[0] for x in table), atol=0.01)


def test_too_few_sources_make_the_table_unreliable():
    found = analysed(traps(THREE, 60_000, 0.06), traps=2)
    assert {"coupled", "unresolved"} & set(codes(found))
    assert {rate.status for trap in found.traps for rate in trap.rates.values()} == {"unreliable"}


def test_sources_that_depend_on_each_other_get_no_table():
    rates = [[0, 30, 900, 0], [30, 0, 0, 200], [300, 0, 0, 30], [0, 300, 30, 0]]
    values = averaged(rates, 60_000, 0, heights=(1.4, 1, 0.4, 0))
    signal = js.digitize(
        js.read(values + np.random.default_rng(0).normal(0, 0.08, 60_000), sample_interval="100us")
    )
    assert (signal.sources, len(signal.labels)) == (None, 4)
    assert [each.code for each in signal.source.cautions] == ["coupled"]
    forced = js.analyze(signal, traps=2)
    assert {rate.status for rate in forced.traps[0].rates.values()} == {"unreliable"}


def test_equal_sources_stay_levels():
    signal = js.digitize(js.read(traps([(1, 100, 150)] * 2, 50_000, 0.1), sample_interval="100us"))
    assert (signal.sources, len(signal.labels)) == (None, 3)


def test_the_commands(tmp_path):
    np.savez(tmp_path / "two.npz", current=traps(TWO, 40_000, 0.15), dt=1e-4)
    done = jumpstats("analyze", "two.npz", "--out", "all", cwd=tmp_path)
    assert "Trap 1: amplitude 0.3" in done.stdout, done.stderr
    listed = json.loads((tmp_path / "all/summary.json").read_text())["traps"]
    table = pd.read_csv(tmp_path / "all/traps.csv")
    assert table["rate_10"].tolist() == pytest.approx(
        [x["rates"]["1 -> 0"]["value"] for x in listed]
    )
    assert set(pd.read_csv(tmp_path / "all/trap_dwells.csv")["trap"]) == {0, 1}
    assert pd.read_csv(tmp_path / "all/time_lag.csv")["number"].sum() > 39_900
    alone = js.fit(tmp_path / "two.npz", trap=1)
    assert alone.describes_data
    assert "traps" not in alone.summary
    assert alone.rates["0 -> 1"].value == pytest.approx(table["rate_01"][1], rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trap": 2}, "the sources 0 to 1"),
        ({"traps": 7}, "from 1 to 6"),
        ({"traps": 2, "levels": 3}, "the sources set the levels"),
    ],
)
def test_bad_options(two, options, message):
    with pytest.raises(js.InputError, match=message):
        js.analyze(two.fit.signal, **options)
