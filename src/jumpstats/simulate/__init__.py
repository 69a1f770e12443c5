"""Records drawn from a model."""

import numpy as np

from jumpstats.records.kinds import Record
from jumpstats.simulate.driven import draw_driven
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.simulate.readings import observe
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, seconds
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.model import Model


def draw_record(model: Model, duration: Time, *, seed: int = 0) -> Record:
    """Simulate what a model's detector records.

    The true path depends on the system and the seed alone, so the same seed with
    `model.with_detector(None)` gives the truth behind a record.

    Parameters
    ----------
    model : Model
    duration : float or str
        In seconds or with a unit.
    seed : int
        From 0 up. The same seed gives the same record.

    Returns
    -------
    Record
        Dwells for an `Ideal` or `Noise` detector, states for `Sampling` or `FirstOrder`, photons
        for `Integrating`, and a trace for `Analog`.

    Examples
    --------
    >>> js.draw_record(model, "2s", seed=1).kind
    'trace'
    >>> js.draw_record(model.with_detector(None), "2s", seed=1).kind
    'dwells'
    """
    if seed < 0:
        raise InputError(f"a seed is a whole number from 0 up, not {seed}.")
    jumps, noise = np.random.SeedSequence(seed).spawn(2)
    length, rng = float(seconds(duration)), np.random.default_rng(jumps)
    if isinstance(model, DrivenModel):
        path = draw_driven(model.schedule, length, rng)
    else:
        path = draw_trajectory(model.system, length, rng)
    return observe(model.detector, model.wiring, path, noise)
