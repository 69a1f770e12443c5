"""Pairing symbols, against the plain product of one matrix for each reading."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jumpstats.markov import product
from jumpstats.markov.product import Product, Symbols


def by_block(symbols, matrices):
    """ln L of each block, in which `matrices` are by record. The state is carried on."""
    state, found = np.ones(matrices.shape[-1]), []
    for first, last, record in symbols.blocks:
        found.append(0.0)
        for reading in symbols.values[symbols.sequence[first:last]]:
            state = matrices[record, reading] @ (state / state.sum())
            found[-1] += np.log(state.sum())
    return np.array(found)


@pytest.mark.parametrize(("size", "firsts"), [(1, [0]), (2, [0]), (3, [0, 2503]), (4, [0])])
def test_each_block_keeps_its_likelihood_and_its_slope(size, firsts, monkeypatch):
    monkeypatch.setattr(product, "BLOCKS", 2)
    monkeypatch.setattr(product, "FEWEST_BLOCKS", 3)
    rng = np.random.default_rng(size)
    readings = rng.choice(3, 6002, p=[0.9, 0.08, 0.02])
    symbols = Symbols.of([(readings, np.ones(len(readings), np.int64))], 3)
    symbols = replace(symbols, firsts=np.array(firsts))
    assert len(symbols.shortened.rounds) >= 2
    assert (np.diff(symbols.blocks[:, :2]) % 2).any()  # so that symbols are left over
    # Four of these in a row would underflow, unless the pairs are rescaled.
    matrices = 1e-90 * rng.random((len(firsts), 3, size, size))
    moved = matrices * (1 + 1e-7 * rng.random(matrices.shape))
    found, here = Product(symbols, matrices, np.ones(size)), by_block(symbols, matrices)
    assert_allclose(found.log_likelihoods, here, rtol=1e-12)
    gain = by_block(symbols, moved).sum() - here.sum()
    assert found.differences([moved]).sum() == pytest.approx(gain, rel=1e-3)


def test_readings_that_seldom_recur_are_left_alone():
    readings = np.random.default_rng(0).integers(0, 100, 100_000)
    symbols = Symbols.of([(readings, np.ones(len(readings), np.int64))], 100)
    assert symbols.shortened.sequence is symbols.sequence
