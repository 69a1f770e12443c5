"""The test for drift, on states that were made without the simulator."""

import numpy as np
import pytest
from signals import telegraph

import jumpstats as js
from jumpstats.checks.drift import find_drift


def ladder(size, up=200, down=200):
    return up * np.eye(size, k=1) + down * np.eye(size, k=-1)


def drifts(states):
    return find_drift(js.read(states, sample_interval="100us", kind="states")).found


@pytest.mark.parametrize(
    "rates",
    [ladder(2), ladder(20), [[0, 500, 0], [500, 0, 20], [0, 10, 0]]],
    ids=["two levels", "twenty levels", "bursts"],
)
def test_steady_levels_that_are_slow_to_forget_are_no_drift(rates):
    assert sum(drifts(telegraph(rates, 100_000, seed=seed)) for seed in range(20)) <= 1


@pytest.mark.parametrize("size", [2, 4])
def test_rates_that_change_halfway_are_drift(size):
    halves = [telegraph(ladder(size, up), 50_000, seed=up) for up in (200, 400)]
    assert drifts(np.concatenate(halves))
