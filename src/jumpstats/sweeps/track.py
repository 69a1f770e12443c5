"""From the traces of a sweep, in the order of its axis, to each one's levels."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.counting.binning import rebin
from jumpstats.counting.dwells import JumpTally
from jumpstats.counting.gaps import mark_gaps
from jumpstats.records.kinds import Counts, Photons, Record, Samples, Signal, Trace, channels_of
from jumpstats.records.stacks.join import check_alike
from jumpstats.search.cleaning import AUTO, OFF, baseline_choice, hum_choice
from jumpstats.search.plausibility import main_axis
from jumpstats.search.removals import Hum, WanderingBaseline
from jumpstats.sensors.noise import sample_noise
from jumpstats.support.errors import InputError, OneLevelError
from jumpstats.support.findings import first_of
from jumpstats.support.units import common_step, seconds, show_time
from jumpstats.sweeps.analog import SeedLevels, follow_levels
from jumpstats.sweeps.light import follow_light
from jumpstats.sweeps.seed import find_seed
from jumpstats.sweeps.tracked import Tracked

FEWEST_SAMPLES = 16  # of a trace
MOST_WIDENING = 10  # of the longest step, for a step that all traces share


@dataclass(frozen=True, eq=False)
class Levels:
    """The `traces` as they were tracked in bins of `dt`, and the `labels` of their outcomes.

    `shown` are the traces as recorded, but in one step and one channel.
    """

    traces: list[Tracked]
    dt: Fraction
    labels: np.ndarray
    shown: list[Record]


def track_levels(traces: list[Record], axis: np.ndarray, digitising: dict[str, Any]) -> Levels:
    """`digitising` holds arguments of `digitize`."""
    check_alike(traces, in_step=False)
    alike = _on_one_line(_in_one_step(traces))
    if isinstance(alike[0], Signal):
        return _of_states(alike, digitising.get("bin"))
    if "keep_gaps" not in digitising:
        noisy = [isinstance(t, Trace) and sample_noise(t.values) > 0 for t in alike]
        alike = [mark_gaps(t) if marked else t for t, marked in zip(alike, noisy, strict=True)]
    # A wing may well stay dark or in one level throughout.
    seed, signal = find_seed(alike, digitising | {"keep_gaps": True, "invert": False})
    signal = signal.at_best_bin()
    if any(trace.duration < 2 * signal.dt for trace in alike):
        raise InputError(
            f"a trace is shorter than two bins of {show_time(signal.dt)}. Leave it out, or give a "
            "narrower `bin`."
        )
    levels, noise, labels = signal.sensor.centres[:, 0], signal.sensor.spreads, signal.labels
    if not signal.sensor.has_memory:
        return Levels(follow_light(alike, axis, seed, signal.dt, levels), signal.dt, labels, alike)
    analog = [_as_trace(trace, signal.dt) for trace in alike]
    fixed, jump = "thresholds" in digitising, float(np.abs(np.diff(levels)).min())
    usual = OFF if fixed else AUTO
    known = SeedLevels(
        signal.dt,
        (levels - (not fixed) * levels.mean()) / jump,
        noise / jump,
        jump if isinstance(alike[0], Trace) else jump * float(analog[0].dt / signal.dt),
        baseline_choice(digitising.get("baseline", usual)),
        hum_choice(digitising.get("hum", usual)),
        bool(first_of(Hum, signal.source.findings)),
        bool(first_of(WanderingBaseline, signal.source.findings)),
        fixed,
    )
    tracked = follow_levels(analog, axis, seed, known)
    if not isinstance(alike[0], Trace):  # counts are quoted per second
        tracked = [replace(t, as_recorded=t.as_recorded / float(analog[0].dt)) for t in tracked]
    return Levels(tracked, signal.dt, labels, alike)


def holds_data(traces: list[Record | None]) -> list[bool]:
    """Not if a trace has hardly a sample, or is stuck at one value while most have noise."""
    sizes = [0 if t is None else int(np.diff(t.stretches).sum()) for t in traces]
    analog = [t.recorded() for t in traces if isinstance(t, Trace)]
    noisy = 2 * sum(sample_noise(values) > 0 for values in analog) > len(analog)
    return [
        size >= FEWEST_SAMPLES
        and not (
            noisy and isinstance(trace, Trace) and np.all(trace.recorded() == trace.recorded()[0])
        )
        for trace, size in zip(traces, sizes, strict=True)
    ]


def _in_one_step(traces: list[Any]) -> list[Any]:
    if isinstance(traces[0], Photons):
        check_alike(traces, in_step=True)
        return traces
    steps = {trace.dt for trace in traces}
    if traces[0].kind == "dwells":
        dt = common_step(steps)
        return [replace(t, lengths=t.lengths * int(t.dt / dt), dt=dt) for t in traces]
    dt = 1 / common_step(1 / step for step in steps)
    if dt > MOST_WIDENING * max(steps):
        check_alike(traces, in_step=True)
    return [rebin(trace, dt) for trace in traces]


def _on_one_line(traces: list[Any]) -> list[Any]:
    """Several channels along the direction in which the traces move most."""
    if not isinstance(traces[0], Trace) or channels_of(traces[0].values[:1]).size == 1:
        return traces
    channels = (channels_of(trace.recorded()) for trace in traces)
    along = main_axis(np.concatenate([x - x.mean(axis=0) for x in channels]))
    return [replace(trace, values=channels_of(trace.values) @ along) for trace in traces]


def _as_trace(record: Photons | Samples, dt: Fraction) -> Trace:
    if isinstance(record, Trace):
        return record
    counts: Counts = rebin(record, dt) if isinstance(record, Photons) else record  # type: ignore[assignment]
    return Trace(counts.values.astype(float), counts.dt, counts.gaps, counts.source)


def _of_states(traces: list[Signal], bin: Any) -> Levels:
    traces = [trace if bin is None else trace.at_bin(seconds(bin)) for trace in traces]
    labels = np.unique(np.concatenate([trace.labels for trace in traces]))
    if len(labels) < 2:
        raise OneLevelError("all traces show the same one level, so there are no jumps to count.")
    tracked = []
    for trace in traces:
        tally, own = (
            JumpTally.of(trace, np.empty(0, np.int64)),
            np.searchsorted(labels, trace.labels),
        )
        counts = np.zeros((len(labels),) * 2)
        counts[np.ix_(own, own)] = tally.jumps[..., 0]
        counts[own, own] = tally.time[:, 0] / float(trace.dt) - tally.jumps.sum(axis=(0, 2))
        tracked.append(Tracked(trace, np.empty(0), counts, np.empty(0)))
    return Levels(tracked, traces[0].dt, labels, list(traces))
