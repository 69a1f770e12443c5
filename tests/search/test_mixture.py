"""The mixture fit of a histogram, where a level is rare."""

import numpy as np
import pytest

import jumpstats as js
from jumpstats.search.mixture import fit_mixture


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_bright_level_of_a_camera_has_its_own_place_and_shot_noise(seed):
    photons = np.repeat([200, 1500, 9000], [20_000, 5000, 40])
    counts = np.random.default_rng(seed).poisson(photons)
    samples = js.read(counts, sample_interval=1e-3, kind="counts")
    sensor = fit_mixture(samples, np.array([[200.0], [1500], [8800]])).sensor
    assert sensor.means == pytest.approx([9000, 1500, 200], rel=0.01)
    assert sensor.spreads == pytest.approx(np.sqrt(sensor.means), rel=0.2)
