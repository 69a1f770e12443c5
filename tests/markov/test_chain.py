"""The four algorithms, against sums over all paths."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jumpstats.markov.chain import Chain
from jumpstats.markov.product import Product, Symbols

LENGTH = 5
every_chain = pytest.mark.parametrize(("size", "emitting"), list(product([2, 3, 4], [False, True])))


def random_chain(size, emitting, seed=0):
    """With all paths, each led by the state before the first reading, and their weights."""
    rng = np.random.default_rng([size, seed])
    table, symbols = rng.random((4, size, size)) ** 3, rng.integers(0, 4, LENGTH).astype(np.uint16)
    initial, logs = rng.random(size), -3 * rng.random((size, LENGTH)) * emitting
    paths = np.array(list(product(range(size), repeat=LENGTH + 1)))
    steps = table[symbols, paths[:, 1:], paths[:, :-1]] * np.exp(logs[paths[:, 1:], range(LENGTH)])
    chain = Chain(table, symbols, initial, np.ones(size), logs if emitting else np.empty((0, 0)))
    return chain, paths, initial[paths[:, 0]] * steps.prod(axis=1)


@every_chain
def test_likelihood_smoother_and_transitions(size, emitting):
    chain, paths, weights = random_chain(size, emitting)
    assert chain.log_likelihood == pytest.approx(np.log(weights.sum()))
    weights, counts = weights / weights.sum(), np.zeros((size, size))
    assert_allclose(chain.smoothed, [np.bincount(states, weights) for states in paths.T[1:]])
    np.add.at(counts, (paths[:, 1:], paths[:, :-1]), weights[:, None])
    assert_allclose(chain.transition_counts, counts)


@every_chain
@pytest.mark.parametrize("seed", range(4))
def test_most_likely_path(size, emitting, seed):
    chain, paths, weights = random_chain(size, emitting, seed)
    found = (paths[:, 1:] == chain.most_likely_path).all(axis=1)
    assert weights[found].max() == pytest.approx(weights.max(), rel=1e-12)  # paths can tie


@pytest.mark.parametrize("seed", range(10))
def test_viterbi_drops_only_states_that_cannot_win(seed):
    """Strong emissions and even transitions let it drop most."""
    rng = np.random.default_rng(seed)
    transitions, logs = rng.uniform(0.05, 1, (4, 4)), -8 * rng.random((4, LENGTH))
    paths = np.array(list(product(range(4), repeat=LENGTH + 1)))
    scores = (
        np.log(transitions)[paths[:, 1:], paths[:, :-1]] + logs[paths[:, 1:], range(LENGTH)]
    ).sum(1)
    assert (
        Chain.of(transitions, logs).most_likely_path.tolist() == paths[scores.argmax(), 1:].tolist()
    )


@pytest.mark.parametrize("emitting", [False, True])
def test_paths_are_drawn_as_often_as_they_are_probable(emitting):
    (chain, paths, weights), rng, draws = random_chain(2, emitting), np.random.default_rng(0), 4000
    names = 2 ** np.arange(LENGTH)
    expected = np.bincount(paths[:, 1:] @ names, weights) * draws / weights.sum()
    drawn = np.bincount([chain.sample_path(rng) @ names for _ in range(draws)], minlength=2**LENGTH)
    assert np.abs((drawn - expected) / np.sqrt(expected + 1)).max() < 4.5


def test_predictions_multiply_to_the_likelihood_of_each_beginning():
    rng = np.random.default_rng(0)
    transitions, logs = rng.dirichlet(np.ones(3), 3).T, -20 * rng.random((3, 300))
    beginnings = [Chain.of(transitions, logs[:, :n]).log_likelihood for n in (1, 7, 300)]
    assert_allclose(
        np.cumsum(Chain.of(transitions, logs).log_predictions())[[0, 6, 299]], beginnings
    )


def plain_log_likelihood(matrices, readings):
    state, total = np.ones(matrices.shape[-1]) / matrices.shape[-1], 0
    for reading in readings:
        state = matrices[reading] @ state
        total, state = total + np.log(state.sum()), state / state.sum()
    return total


@pytest.mark.parametrize("size", [2, 3, 5])
def test_runs_and_blocks_change_neither_the_likelihood_nor_its_slope(size):
    rng = np.random.default_rng(size)
    values, lengths = rng.integers(0, 3, 400), rng.integers(1, 40, 400)
    matrices, change = 1e-3 * rng.random((1, 3, size, size)), 1e-10 * rng.random((1, 3, size, size))
    symbols, readings = Symbols.of([(values, lengths)], 3), np.repeat(values, lengths)
    assert np.array_equal(symbols.readings(), readings)
    found = Product(symbols, matrices, np.ones(size))
    here, there = (
        plain_log_likelihood(each[0], readings) for each in (matrices, matrices + change)
    )
    assert found.log_likelihoods.sum() == pytest.approx(here, rel=1e-12)
    assert found.differences([matrices + change]).sum() == pytest.approx(there - here, rel=1e-4)
