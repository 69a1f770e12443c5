"""Following the brightness of each level along a sweep."""

from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.records.kinds import Counts, Photons
from jumpstats.search.light_levels import LightLevels, LightWindow
from jumpstats.support import progress
from jumpstats.sweeps.findings import NoData
from jumpstats.sweeps.tracked import Tracked, along_axis, interior

BORROWED = 20  # bins' worth of the neighbour's levels, which hold one that a trace hardly visits
OWN_SHARE = 0.02  # of the brightest level, by which one trace may differ from the trend
BACKGROUND = 0.5  # photons per bin; with more in the darkest level, a trace without any is empty
DARKEST = 1e-4  # of the brightest level


def follow_light(
    traces: list[Photons | Counts], axis: np.ndarray, seed: int, dt: Fraction, levels: np.ndarray
) -> list[Tracked]:
    """Outwards from the `seed`, whose `levels` are in photons per bin of `dt`."""
    photons, bins = np.zeros((2, len(traces), len(levels)))
    counts, darkest = dict[int, np.ndarray](), DARKEST * levels.max()
    doubts: dict[int, NoData] = {}
    for step in (1, -1):
        near = levels
        for k in range(seed, len(traces) if step > 0 else -1, step):
            progress.report("Following the levels", len(counts) / len(traces))
            binned, own = rebin(traces[k], dt), near
            if near.min() > BACKGROUND and not binned.values.any():
                counts[k], doubts[k] = np.zeros((len(near), len(near))), NoData()
                continue
            window = LightWindow.of(binned, len(binned.values), most_knots=1)
            for _ in range(2):
                found = LightLevels.started(window, own.clip(darkest)).improved(1, hold_levels=True)
                path, inside = found.path, interior(found.path)
                photons[k], bins[k] = (
                    np.bincount(path, w, len(near)) for w in (window.values[:, 0] * inside, inside)
                )
                own = (photons[k] + BORROWED * near) / (bins[k] + BORROWED)
            near, counts[k] = own, found.chain.transition_counts
    means, errors = (
        photons / bins.clip(1),
        np.where(bins > 0, np.sqrt(photons + 1) / bins.clip(1), np.inf),
    )
    curves = [
        along_axis(axis, means[:, a], errors[:, a], OWN_SHARE * levels.max(), level)
        for a, level in enumerate(levels)
    ]
    own = np.transpose(curves).clip(darkest)
    return [
        Tracked(trace, own[k], counts[k], own[k] / float(dt), doubt=doubts.get(k))
        for k, trace in enumerate(traces)
    ]
