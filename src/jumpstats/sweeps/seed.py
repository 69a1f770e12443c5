"""The traces of a sweep that show its levels best, from which those are followed outwards."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.records.kinds import Photons, Samples, Trace
from jumpstats.records.stacks.join import joined
from jumpstats.search.cleaning import OFF
from jumpstats.search.digitize import digitize
from jumpstats.search.measurement import Measurement
from jumpstats.support.errors import OneLevelError

LOOKED_AT = 1 << 16  # samples of a trace
LAGS_IN_TRACE = 200  # a trace with so many dwells is as good as any
SHORTEST_LAG = 16  # samples
ENOUGH_SAMPLES = 1 << 15
ENOUGH_JUMPS = 100
MOST_TRACES = 16
ALIKE = 0.5  # of the busiest trace's activity
OUTER = 0.03  # of a busy trace's samples lie beyond either of its outer levels
ACTIVE = 3  # neighbouring traces whose activity is compared together


def find_seed(traces: list[Any], digitising: dict[str, Any]) -> tuple[int, Measurement]:
    """The busiest trace's number, and a measurement of it with as many neighbours as it needs."""
    activity = np.array([_activity(trace) for trace in traces])
    together = np.convolve(np.pad(activity, ACTIVE // 2, "edge"), np.ones(ACTIVE), "valid")
    best = int(np.argmax(together + activity))
    near = sorted(range(len(traces)), key=lambda k: abs(k - best))
    busy = [k for k in near if k == best or activity[k] > ALIKE * activity[best]][:MOST_TRACES]
    sizes = np.cumsum([len(getattr(traces[k], "values", range(LOOKED_AT))) for k in busy])
    few = busy[: int(np.searchsorted(sizes, ENOUGH_SAMPLES)) + 1]
    moving = "thresholds" not in digitising

    def measured(chosen: list[int]) -> Measurement:
        pool = [_centred(traces[k]) if moving else traces[k] for k in chosen]
        return digitize(joined(pool)[0], traps=OFF, **digitising)

    try:
        signal = measured(few)
        if signal.jump_count >= ENOUGH_JUMPS or few == busy:
            return best, signal
    except OneLevelError:
        pass
    try:
        return best, measured(busy)
    except OneLevelError as error:
        error.args = (
            f"{traces[best].source.name}: not even the busiest of its {len(traces)} traces show "
            "two levels. Check the channel. If you know that they jump, use `levels=2`.",
        )
        raise


def _activity(trace: Photons | Samples) -> float:
    """How much further the signal moves in a while than from one sample to the next."""
    if isinstance(trace, Photons):
        ticks = max((trace.stop - trace.start) // LOOKED_AT, 1)
        trace = rebin(replace(trace, blur=0.0), Fraction(ticks) * trace.resolution)
    values = trace.recorded().astype(float)
    width = max(len(values) // LOOKED_AT, 1)
    values = values[: len(values) // width * width].reshape(-1, width).mean(axis=1)
    lag = min(max(len(values) // LAGS_IN_TRACE, SHORTEST_LAG), len(values) // 2)
    far, near = (np.mean((values[k:] - values[:-k]) ** 2) for k in (lag, 1))
    return float(far - near)


def _centred(trace: Photons | Samples) -> Photons | Samples:
    """With zero midway between its outer levels. Light has a zero of its own."""
    if not isinstance(trace, Trace):
        return trace
    middle = np.quantile(trace.recorded(), [OUTER, 1 - OUTER]).mean()
    return replace(trace, values=trace.values - middle.astype(trace.values.dtype))
