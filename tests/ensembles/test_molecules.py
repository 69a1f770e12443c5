"""Molecules in two colours: the public sets, and simulated ones with known faults."""

import numpy as np
import pandas as pd
import pytest
from molecules import TWO_STATES, Molecules
from shared_data import shared_file

import jumpstats as js
from jumpstats.sensors.blends import OUTLIER, Blends
from jumpstats.support.matrix_series import expm

FRAMES = {"colours": "0,1", "sample_interval": 0.1}


def pulls(result, rates=TWO_STATES):
    true = rates[~np.eye(len(rates), dtype=bool)]
    return np.array(
        [(r.value - k) / r.error for r, k in zip(result.rates.values(), true, strict=True)]
    )


def codes(result):
    return sorted(warning.code for warning in result.warnings)


def public(name):
    return js.analyze(shared_file(f"fret_{name}.zip"), colours="1,2")


@pytest.mark.parametrize(
    ("name", "true"), [("practice", [[0, 0.17], [0.25, 0]]), ("challenge", [[0, 0.22], [0.15, 0]])]
)
def test_the_public_sets_with_two_states(name, true):
    result = public(f"{name}_two_states")
    assert np.abs(pulls(result, np.array(true))).max() < 3
    assert (codes(result), result.verdict.name) == ([], "no-violation")


@pytest.mark.parametrize(
    ("name", "true", "miss"),
    [
        ("practice", [0.40, 0.06, 0.39, 0.31, 0.42, 0.32], 0.08),
        ("challenge", [0.10, 0.45, 0.37, 0.05, 0.38, 0.30], 0.05),
    ],
)
def test_the_public_sets_with_three_states(name, true, miss):
    result = public(f"{name}_three_states")
    np.testing.assert_allclose(result.summary["levels"], [0.9, 0.531, 0.1], atol=0.01)
    assert np.abs(np.divide([rate.value for rate in result.rates.values()], true) - 1).mean() < miss
    assert (codes(result), result.fit.records_agree) == ([], True)


def test_the_hairpin_lies_within_the_published_range_and_is_no_simple_case():
    result = public("hairpin")
    from_high, from_low = (rate.value for rate in result.rates.values())
    assert 0.07 < from_high < 0.67
    assert 0.21 < from_low < 0.52
    assert "correlated-noise" in codes(result)
    assert result.verdict.name != "correlated"


def test_blends_hold_all_paths_and_the_mean_time_in_each_level():
    rng = np.random.default_rng(0)
    rates = rng.uniform(0, 0.12, (5, 5)) * (1 - np.eye(5))
    exponent, shown, blends = (
        rates - np.diag(rates.sum(axis=0)),
        np.array([0, 0, 1, 2, 3]),
        Blends(4, 1.0),
    )
    parts = blends.propagators(exponent[None], shown)[0]
    np.testing.assert_allclose(parts.sum(axis=0), expm(exponent), atol=1e-12)
    exact = np.mean([expm(exponent * t) for t in (np.arange(200) + 0.5) / 200], axis=0)
    shares = blends.proportions[0].T @ parts.sum(axis=1)
    np.testing.assert_allclose(shares, np.eye(4)[shown].T @ exact, atol=2e-3 + OUTLIER)


FAULTY = {"lifetimes": (50, 50), "blinks": [(0.04, 2), (0.06, 2)], "gamma": 1.3}


@pytest.mark.parametrize("photons", [2, 30, 1000])
def test_bleaching_and_blinks_are_no_states(photons):
    truth = Molecules(photons=photons, background=0.04 * photons, **FAULTY)
    result = js.analyze(truth.many(40 if photons < 10 else 20, photons), **FRAMES)
    assert np.abs(pulls(result)).max() < 3
    assert {"bleached", "blinking"} <= set(codes(result)) <= {"bleached", "blinking", "left-out"}
    np.testing.assert_allclose(result.summary["levels"], truth.efficiencies, atol=0.04)


def test_frames_ten_times_shorter_and_single_photons_give_the_same_rates(tmp_path):
    truth, rng, frames = (
        Molecules(photons=5, lifetimes=(60, 60), background=0.1),
        np.random.default_rng(3),
        [],
    )
    for k in range(20):
        times, detectors = truth.tags(rng)
        np.savez(tmp_path / f"{k}.npz", timestamps=times, detector=detectors)
        frames.append(np.histogram2d(times, detectors, [3000, 2], [(0, 30), (0, 2)])[0])
    wide = js.analyze([own.reshape(-1, 10, 2).sum(axis=1) for own in frames], **FRAMES)
    for other in (
        js.analyze(frames, colours="0,1", sample_interval=0.01),
        js.analyze(tmp_path, colors=(0, 1)),
    ):
        for name, rate in wide.rates.items():
            assert other.rates[name].value == pytest.approx(rate.value, abs=0.6 * rate.error)
    assert np.abs(pulls(wide)).max() < 3


def test_each_molecule_ends_where_its_dye_bleaches():
    records, ends = Molecules(photons=60).many(12, 0), np.arange(60, 300, 20)
    for k, (own, end) in enumerate(zip(records, ends, strict=True)):
        own[end:] = np.random.default_rng(k).poisson(
            [58, 2] if k % 2 else [0.1, 0.1], own[end:].shape
        )
    rows = pd.DataFrame(js.analyze(records, **FRAMES).fit.records)
    np.testing.assert_allclose(rows["bleached at"], ends / 10, atol=0.25)
    assert rows.bleached.tolist() == ["donor", "acceptor"] * 6


def test_a_molecule_that_only_blinks_has_one_level():
    still = Molecules(
        efficiencies=(0.7, 0.7), photons=40, lifetimes=(np.inf, 40), blinks=[(0, 1), (0.1, 2)]
    )
    with pytest.raises(js.OneLevelError):
        js.analyze(still.many(15, 0), **FRAMES)


def test_molecules_whose_levels_differ_have_two_states_and_agree():
    result = js.fit(
        Molecules(photons=80, level_spread=0.05, brightness_spread=0.4).many(25, 1), **FRAMES
    )
    assert (result.preferred, result.records_agree, codes(result)) == (
        "one state per level",
        True,
        [],
    )


def test_molecules_whose_rates_differ_pass_for_no_hidden_state_and_no_correlation():
    records = Molecules(photons=40, rate_spread=0.8).many(30, 2)
    result = js.fit(records, **FRAMES)
    assert (result.preferred, result.records_agree) == ("one state per level", False)
    assert result.summary["describes_data"] is False
    analysis = js.analyze(records, **FRAMES)
    assert analysis.verdict.name in ("explained", "undecided")
    assert analysis.corrected.fano.reason
    assert all(": " in entry for entry in analysis.corrected.left_out)  # reports split them there
    assert all(rate.error > 0.08 * rate.value for rate in analysis.rates.values())


def test_a_hidden_state_is_not_taken_for_molecules_that_differ():
    rates = np.array([[0, 1.5, 0], [2.5, 0, 0.4], [0, 0.3, 0]])
    records = Molecules(rates, (0.75, 0.3, 0.3), photons=40).many(40, 4)
    result = js.fit(records, **FRAMES)
    assert (result.preferred, result.records_agree) == ("a hidden state in level 1", True)
    assert js.analyze(records, **FRAMES).verdict.name == "correlated"


def test_pooled_cumulants_are_the_true_ones():
    result = js.analyze(Molecules(photons=50).many(40, 5), times=[1, 5], order=2, **FRAMES)
    true = js.Model(js.optics.two_state_dot(0.8, 0.5))
    table = result.corrected.cumulants
    assert np.all(
        np.abs(table.factorial - true.cumulants([1, 5], 2).factorial) < 3 * table.factorial_err
    )
    assert result.corrected.current.value == pytest.approx(
        0.4 / 1.3, abs=3 * result.corrected.current.error
    )


def test_molecules_that_were_picked_in_one_state():
    rng, truth = np.random.default_rng(6), Molecules(photons=60, frames=40)
    picked = [own for own in (truth.counts(rng) for _ in range(300)) if own[0, 1] > own[0, 0]]
    result = js.analyze(picked, invert=True, **FRAMES)
    assert "shots" in codes(result)
    assert np.abs(pulls(result, TWO_STATES[::-1, ::-1])).max() < 3


CHAIN = np.array([[0, 0.6, 0], [0.5, 0, 0.7], [0, 0.4, 0]])


@pytest.mark.parametrize(
    "truth",
    [
        Molecules(CHAIN / 8, (0.8, 0.5, 0.22), 300, lifetimes=(40, np.inf), level_spread=0.03),
        Molecules(CHAIN, (0.85, 0.65, 0.4), 500, lifetimes=(30, 40), leakage=0.1, gamma=2),
    ],
    ids=["slow", "unequal detection"],
)
def test_no_third_level_hides_in_the_molecules_own_values(truth):
    result = js.analyze(truth.many(25, 2), **FRAMES)
    np.testing.assert_allclose(result.summary["levels"], truth.efficiencies, atol=0.03)


def test_near_levels_an_aggregate_and_molecules_without_an_acceptor():
    near = Molecules(efficiencies=(0.58, 0.42), level_spread=0.03)
    aggregate = Molecules(efficiencies=(0.5, 0.5), photons=3000).many(1, 0)
    donors = Molecules(lifetimes=(np.inf, 1e-6)).many(8, 0)
    result = js.analyze(aggregate + donors + near.many(15, 0), **FRAMES)
    assert np.abs(pulls(result)).max() < 3
    assert [row["used"] for row in result.fit.records] == ["no"] * 9 + ["yes"] * 15
    assert set(codes(result)) == {"left-out"}


def test_a_jump_in_every_frame():
    rates = np.array([[0, 14.0], [9, 0]])
    result = js.analyze(Molecules(rates, photons=300).many(12, 0), **FRAMES)
    assert np.abs(pulls(result, rates)).max() < 3
    assert codes(result) == ["too-slow"]


def test_spots_with_a_second_donor_are_named():
    rng = np.random.default_rng(0)
    records = Molecules(photons=80, brightness_spread=0.1).many(16, 0)
    for own in records[:3]:
        own[:150, 0] += rng.poisson(80, 150)
    warnings = {each.code: each.message for each in js.analyze(records, **FRAMES).warnings}
    assert "Look at record 0, record 1, record 2," in warnings["odd-brightness"]
