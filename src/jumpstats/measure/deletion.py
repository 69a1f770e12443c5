"""Blinding a detector after the fact."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpstats.errors import InputError
from jumpstats.records.kinds import Photons, Record


def delete(photons: Record, fraction: float, *, seed: int = 0) -> Photons:
    """Drop each photon with probability `fraction`.

    The k-th photon gets the k-th number of one random stream. So the chunk size doesn't matter,
    and what survives a larger fraction also survives a smaller one.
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
