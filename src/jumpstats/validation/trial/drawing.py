"""One record of the trial, with its truth."""

import numpy as np

from jumpstats.models.system import System
from jumpstats.records.kinds import Record
from jumpstats.sensors import Trajectory
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.support.errors import InputError, unknown
from jumpstats.validation.trial.families import FAMILIES, Drawn
from jumpstats.validation.trial.photons import disturbed_photons
from jumpstats.validation.trial.systems import (
    SPIN_RATES,
    SPIN_STATES,
    many_rates,
    system_of,
    two_rates,
    uneven_levels,
)
from jumpstats.validation.trial.traces import disturbed_trace

KINDS = (
    "trace",
    "photons",
    "quadratures",
    "spin",
    "multilevel-trace",
    "multilevel-photons",
    *FAMILIES,
)
DURATION = 10.0  # seconds, which give two levels 300 to 5,000 jumps each way
SPIN_DURATION = 60.0  # seconds, in which a clean record shows the correlation beyond doubt
PHOTON_SLOWDOWN = 4  # of many levels; a dwell must hold the photons that tell it from the next
WITHOUT_JUMPS = 0.2  # the share of two-level records in which any rate is an invention
SEEDS_PER_SET = 1_000_000  # ten times the repeats that the config allows
SETS_PER_SEED = 10  # each further ten kinds take their seeds from far beyond
FAR_BEYOND = 10**12


def draw(kind: str, seed: int) -> Drawn:
    """Simulate one record of the trial. config/README.md lists the ranges.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    seed : int
        From 0 up. The same kind and seed give the same record.

    Returns
    -------
    Drawn
        The `record`, the `truth` and the `parameters`. Outcome 0 is the higher level, and the
        rates of "spin" go by the names of its states. A disturbance that is absent has the size 0
        and the time None.

    Examples
    --------
    >>> from jumpstats.validation.trial import draw
    >>> record, truth, parameters = draw("trace", 1)
    >>> record.duration
    10.0
    """
    _check(kind, seed)
    system_rng, rng = np.random.default_rng([KINDS.index(kind), seed]).spawn(2)
    if kind in FAMILIES:
        return FAMILIES[kind](rng)
    truth: dict[str, float] | None
    levels = np.array([1.0, 0.0])
    if kind == "spin":
        truth = dict(SPIN_RATES)
        path = draw_trajectory(System.from_rates(SPIN_STATES, truth), SPIN_DURATION, system_rng)
    elif kind.startswith("multilevel"):
        slowdown = PHOTON_SLOWDOWN if kind.endswith("photons") else 1
        truth = {name: rate / slowdown for name, rate in many_rates(system_rng).items()}
        levels = uneven_levels(system_of(truth).n_outcomes, system_rng)
        path = draw_trajectory(system_of(truth), DURATION, system_rng)
    elif system_rng.random() < WITHOUT_JUMPS:
        truth, path = None, Trajectory(np.array([0, DURATION]), np.zeros(1, np.int16))
    else:
        truth = two_rates(system_rng)
        path = draw_trajectory(system_of(truth), DURATION, system_rng)
    record: Record
    if kind.endswith("photons"):
        record, parameters = disturbed_photons(path, levels, rng)
    else:
        record, parameters = disturbed_trace(path, levels, rng, quadratures=kind == "quadratures")
    return Drawn(record, truth, parameters)


def record_seeds(kind: str, seed: int, repeats: int) -> range:
    """The seeds of one set of records. No other kind or `seed` shares any.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    seed : int
        That of the whole trial, from 0 up.
    repeats : int
        The number of records, up to a million.

    Returns
    -------
    range
    """
    _check(kind, seed)
    if not 0 < repeats <= SEEDS_PER_SET:
        raise InputError(f"`repeats` must be from 1 to {SEEDS_PER_SET:,}, not {repeats}.")
    ten, place = divmod(KINDS.index(kind), SETS_PER_SEED)
    first = ten * FAR_BEYOND + (seed * SETS_PER_SEED + place) * SEEDS_PER_SET
    return range(first, first + repeats)


def _check(kind: str, seed: int) -> None:
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    if seed < 0:
        raise InputError(f"a seed is a whole number from 0 up, not {seed}.")
