"""Digitising two quadratures whose levels don't lie on a line."""

from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search.analog_levels import main_axis
from jumpstats.search.bins import best_of_ladder, ladder_of, net_jumps
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.measurement import Measurement, Origin
from jumpstats.support.errors import InputError


def in_the_plane(origin: Origin, found: Cleaned, times: list[Fraction]) -> Measurement:
    """Each bin reads as its nearest level. Outcomes are numbered down the longest direction."""
    if "thresholds" in origin.options:
        raise InputError(
            "its levels don't lie on a line, so no threshold parts them. Leave `thresholds` out, "
            "or choose one quadrature with `channel`."
        )
    points = np.column_stack([found.levels.real, found.levels.imag])
    levels = found.levels[np.argsort(-points @ main_axis(points))]
    levels = levels[::-1] if "invert" in origin.options else levels
    evidence = {} if "levels" in origin.options else {"levels": "chosen: explains the record best"}

    def measured(samples: Samples) -> Measurement:
        return Measurement.of_plane(origin, samples, levels, evidence)

    def worth(rung: Samples) -> float:
        try:
            signal = measured(rung)
        except InputError:  # a level is empty at this bin
            return -np.inf
        shares = np.array([signal.lengths[signal.outcomes == a].sum() for a in signal.labels])
        return net_jumps(signal, signal.confusion, shares / shares.sum())

    if (dt := origin.options.get("bin")) is None:
        ladder = ladder_of(found.record, keep_gaps=True)
        dt = best_of_ladder(ladder, found.dt, worth, times)
        evidence["bin"] = "chosen: few missed and few false jumps"
    samples = origin.binned(dt)
    assert isinstance(samples, Samples)
    return measured(samples)
