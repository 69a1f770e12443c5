"""Following the brightness of each level along a sweep."""

from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.records.kinds import Counts, Photons
from jumpstats.search.chain import Reading, first_hops
from jumpstats.support import progress
from jumpstats.sweeps.smooth import smoothed
from jumpstats.sweeps.tracked import Tracked, interior

STEPS = 4  # of reading a trace and moving its levels
BORROWED = 20  # bins' worth of the neighbour's levels, which hold one that a trace hardly visits
OWN_SHARE = 0.02  # of the brightest level, by which one trace may differ from the curve
DARKEST = 1e-4  # of the brightest level
SPIKE = 25.0  # in ln L, so that one favours no level


def follow_light(
    traces: list[Photons | Counts], axis: np.ndarray, seed: int, dt: Fraction, levels: np.ndarray
) -> list[Tracked]:
    """Outwards from the `seed`, whose `levels` are in photons per bin of `dt`."""
    read: dict[int, tuple[np.ndarray, ...]] = {}
    for step in (1, -1):
        near = levels
        for k in range(seed, len(traces) if step > 0 else -1, step):
            progress.report("Following the levels", len(read) / len(traces))
            read[k] = _read(rebin(traces[k], dt).recorded(), near)
            near = read[k][0]
    _, sums, bins, hops = (
        np.array(part) for part in zip(*map(read.get, sorted(read)), strict=True)
    )
    errors = np.where(bins > 0, np.sqrt(sums + 1) / bins.clip(1), np.inf)
    curves = [
        smoothed(axis, sums[:, a] / bins[:, a].clip(1), errors[:, a], OWN_SHARE * levels.max())
        if bins[:, a].any()
        else np.full(len(axis), level)
        for a, level in enumerate(levels)
    ]
    own = np.maximum(np.transpose(curves), DARKEST * levels.max())
    return [Tracked(trace, own[k], hops[k], own[k] / float(dt)) for k, trace in enumerate(traces)]


def _read(counts: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, ...]:
    """The levels, the photons and the bins well within each, and the hops between them."""
    levels, hops = near, first_hops(len(near))
    for _ in range(STEPS):
        chances = np.log(np.maximum(levels, DARKEST * levels.max())) * counts[:, None] - levels
        reading = Reading(np.maximum(chances - chances.max(axis=1, keepdims=True), -SPIKE), hops)
        inside = interior(reading.level)
        sums, bins = (np.bincount(reading.level, w, len(near)) for w in (counts * inside, inside))
        levels, hops = (sums + BORROWED * near) / (bins + BORROWED), reading.likeliest_hops
    return levels, sums, bins, reading.hopped
