from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jumpstats as js
from jumpstats.counting import binning
from jumpstats.counting.gaps import mark_gaps
from jumpstats.records import Counts, Photons
from jumpstats.support import threads
from jumpstats.support.pieces import PIECE


def photons(tags, chunk, tick=Fraction(81, 10**12), start=0):
    def chunks():
        return iter(np.split(tags, range(chunk, len(tags), chunk)))

    return Photons(chunks, tick, start, int(tags[-1]))


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.integers(1, 700), st.fractions(1, 900, max_denominator=81))
def test_bins_are_exact_for_any_chunk_size_and_offset(seed, chunk, ticks):
    start = 260_000_000_000_000_001
    tags = np.sort(np.random.default_rng(seed).integers(0, 5000, 1500))
    expected = np.bincount([tag // ticks for tag in tags.tolist()])[:-1]
    counts = js.rebin(photons(tags + start, chunk, Fraction(1), start), ticks)
    np.testing.assert_array_equal(counts.values, expected)


def test_edges_do_not_creep_over_the_papers_record():
    edges = [-(-k * 50_000_000 // 81) for k in (7_379_990, 7_379_991, 7_379_999)]
    counts = js.rebin(photons(np.array([edges[0] - 1, *edges]), 9), "50us")
    assert np.flatnonzero(counts.values).tolist() == [7_379_989, 7_379_990, 7_379_991]


def test_float_tag_on_an_edge_belongs_to_the_later_bin():
    record = js.read(np.array([0.0, 0.0003, 0.0006, 0.00071]), kind="photons")
    assert js.rebin(record, 0.0001).values.tolist() == [1, 0, 0, 1, 0, 0, 1]


def test_a_full_bin_does_not_wrap():
    tags = np.append(np.arange(70_000), 250_000)
    assert js.rebin(photons(tags, 9999, Fraction(1)), 100_000).values.tolist() == [70_000, 0]
    counts = js.read(np.full(9, 200), kind="counts", sample_interval=1)
    assert js.rebin(counts, 4).values.tolist() == [800, 800]


def test_float32_tags_too_coarse_for_the_bin():
    tags = np.cumsum(np.random.default_rng(0).exponential(0.01, 30_000)).astype(np.float32)
    with pytest.raises(js.InputError, match="too coarse"):
        js.rebin(js.read(tags, kind="photons"), "50us")


def test_tags_in_the_wrong_unit_are_refused_at_once():
    with pytest.raises(js.InputError, match="check the unit"):
        js.rebin(photons(np.array([0, 10**12]), 9, Fraction(1, 10**6)), "100us")


def test_deletion_is_nested_seeded_and_blind_to_chunks():
    tags = np.arange(200_000)

    def kept(fraction, chunk=999, seed=1):
        return np.concatenate(list(js.delete(photons(tags, chunk), fraction, seed=seed).chunks()))

    np.testing.assert_array_equal(kept(0.95), kept(0.95, chunk=77_777))
    assert set() < set(kept(0.99)) < set(kept(0.95)) < set(kept(0.5))
    assert abs(len(kept(0.95)) - 10_000) < 4 * np.sqrt(9500)
    assert len(set(kept(0.95)) & set(kept(0.95, seed=2))) < 700


@pytest.mark.parametrize("cores", [1, 2, 3])
@pytest.mark.parametrize("late", [False, True])
def test_any_number_of_cores_gives_the_same_bins(tmp_path, monkeypatch, cores, late):
    monkeypatch.setattr(threads, "cores", lambda: cores)
    monkeypatch.setattr(binning, "WORTH_PARTS", 0)
    tags = np.sort(np.random.default_rng(cores).integers(0, 10**9, 60_000))
    expected = np.bincount(tags // 10**6)[:-1]
    if late:  # across the seam between two parts
        tags[29_990:30_010] = tags[29_990:30_010][::-1]
    np.save(tmp_path / "tags.npy", tags)
    record = js.read(tmp_path / "tags.npy", kind="photons", resolution="1ns")
    np.testing.assert_array_equal(js.rebin(record, "1ms").values, expected)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.integers(1, 700), st.sampled_from(["1", "7/4", "30", "45/2"]))
def test_kept_bins_and_single_bins_agree_with_binning_anew(seed, chunk, ticks):
    rng, dt = np.random.default_rng(seed), Fraction(ticks)
    plain = photons(np.sort(rng.integers(40, 5000, 1500)), chunk, Fraction(1), 40)
    plain = replace(plain, gaps=np.array([[700, 723], [3000, 3000]]))
    kept, places = binning.BinnedPhotons.of(plain), np.flatnonzero(rng.random(40) < 0.5)
    for width in (dt, 3 * dt, 2 * dt, dt / 2 * 5):
        expected = js.rebin(plain, width)
        np.testing.assert_array_equal(
            binning.counts_at(kept, width, places), expected.values[places]
        )
        found = js.rebin(kept, width)
        np.testing.assert_array_equal(found.values, expected.values)
        np.testing.assert_array_equal(found.gaps, expected.gaps)
    assert list(kept.bins) == [dt, dt / 2 * 5]
    assert not replace(kept, stop=3000).bins


@pytest.mark.parametrize("length", [PIECE, 2 * PIECE + 1, 3 * PIECE - 7])
@pytest.mark.parametrize("silence", [(PIECE // 2, PIECE), (PIECE - 900, None)])
def test_a_silence_is_found_wherever_the_pieces_end(length, silence):
    rng = np.random.default_rng(length)
    values = rng.poisson(np.repeat(rng.choice([1, 20], length // 30 + 1), 30)[:length]) + 1
    first, last = silence[0], silence[1] or length
    values[first:last] = 0
    values[rng.integers(0, first - 2, 100)] = 0
    found = mark_gaps(Counts(values.astype(np.uint16), Fraction(1)))
    assert found.gaps.tolist() == [[first - 1, min(last + 1, length)]]
