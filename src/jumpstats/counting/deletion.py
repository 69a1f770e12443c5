"""Blinding a detector after the fact."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpstats.records.kinds import Photons, Record
from jumpstats.support.errors import InputError


def delete(photons: Record, fraction: float, *, seed: int = 0) -> Photons:
    """Drop photons at random, as a less efficient detector would.

    The k-th photon gets the k-th number of one random stream. So the chunk size doesn't matter,
    and with one seed what survives a larger fraction also survives a smaller one.

    Parameters
    ----------
    photons : Photons
        A record of time tags.
    fraction : float
        The probability that a photon is dropped, from 0 to below 1.
    seed : int
        Of the random stream, from 0 up.

    Returns
    -------
    Photons
        Of the same duration.

    Examples
    --------
    >>> counter = js.detectors.Integrating("100us", photon_rates=[3e5, 300], thresholds=[14])
    >>> photons = js.draw_record(model.with_detector(counter), "1s")
    >>> fewer = js.delete(photons, 0.9)
    >>> share = js.rebin(fewer, "1ms").values.sum() / js.rebin(photons, "1ms").values.sum()
    >>> print(f"{share:.2f}")
    0.10
    """
    if not isinstance(photons, Photons):
        raise InputError(f"only time tags can be deleted, and this record holds {photons.kind}.")
    if not 0 <= fraction < 1:
        raise InputError(f"the deleted fraction must be from 0 to below 1, not {fraction:g}.")
    if seed < 0:
        raise InputError(f"a seed is a whole number from 0 up, not {seed}.")

    def chunks() -> Iterator[np.ndarray]:
        rng = np.random.default_rng(seed)
        for tags in photons.chunks():
            if len(kept := tags.compress(rng.random(len(tags)) >= fraction)):
                yield kept

    return replace(photons, chunks=chunks) if fraction else photons
