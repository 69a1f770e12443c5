"""Removing a drifting baseline from under a telegraph signal."""

from dataclasses import replace

import numpy as np

from jumpstats.errors import InputError
from jumpstats.measure.smoothing import blur
from jumpstats.records.kinds import Record, Trace
from jumpstats.sensors.noise import sample_noise
from jumpstats.units import Time, seconds, show_time

MIN_SAMPLES = 20
CELLS = 2048


def remove_baseline(trace: Record, window: Time) -> Trace:
    """Shift the trace so that its levels stay where they are in the first `window`.

    A running mean would follow the occupation too. Instead each window's histogram is slid onto
    that of the windows before it. The baseline must move less than a third of a jump per window.
    """
    if not isinstance(trace, Trace):
        raise InputError("a baseline can be removed from an analog trace only. Try `kind='trace'`.")
    length = round(seconds(window) / trace.dt)
    if not MIN_SAMPLES <= length <= len(trace.values) // 2:
        raise InputError(
            f"the baseline window must be from {show_time(MIN_SAMPLES * trace.dt)} to half of "
            f"the record, not {show_time(seconds(window))}."
        )
    values = trace.recorded().astype(float)
    recorded = np.concatenate([np.arange(first, last) for first, last in trace.stretches])
    parts = max(1, len(values) // length)
    windows, places = np.array_split(values, parts), np.array_split(recorded, parts)
    span = np.quantile([np.ptp(part) for part in windows], 0.9)
    if span == 0:
        return trace
    edges = np.median(windows[0]) + np.linspace(-2 * span, 2 * span, CELLS + 1)
    cell = edges[1] - edges[0]
    width = float(np.clip(sample_noise(values) / cell, 2, CELLS / 32))
    reach = CELLS // 16  # a quarter of the span
    template, offsets = np.zeros(CELLS), [0.0]
    for part in windows:
        if template.any():
            # The logarithm makes a rare level hold on as firmly as a common one.
            expected = np.log(blur(template, width) + 1e-3 * template.sum())
            seen = np.histogram(part - offsets[-1], edges)[0][reach:-reach]
            shift = reach - int(np.correlate(expected, seen).argmax())
            offsets.append(offsets[-1] + shift * cell)
        template += np.histogram(part - offsets[-1], edges)[0]
    centres = [place.mean() for place in places]
    return replace(
        trace, values=trace.values - np.interp(np.arange(len(trace.values)), centres, offsets)
    )
