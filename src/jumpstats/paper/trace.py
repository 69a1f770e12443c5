"""An analog trace in the place of the paper's photons."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from jumpstats.paper.dot import TraceEstimates
from jumpstats.records import Record, Samples, Trace
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, seconds

if TYPE_CHECKING:
    from jumpstats.search.measurement import Measurement


def cleaned_trace(signal: "Measurement") -> Trace:
    """Without hum and baseline; two quadratures are projected on the line between the levels."""
    trace = signal.origin.cleaned
    if not (isinstance(trace, Trace) and len(signal.thresholds) == 1):
        raise InputError(f"the paper's figures need two levels, not {len(signal.labels)}.")
    return trace


def whole_bin(record: Record, dt: Time) -> Fraction:
    """The nearest bin that the record allows."""
    if not isinstance(record, Trace):
        return seconds(dt)
    return record.dt * max(1, round(seconds(dt) / record.dt))


def usual_bins(signal: "Measurement") -> list[Fraction]:
    """Half, once and three times the signal's own, as the paper's three bins lie."""
    step = signal.finest_bin
    middle = max(int(signal.dt / step), 2)
    return [step * k for k in (middle // 2, middle, 3 * middle)]


def estimate_trace(
    signal: "Measurement", dataset: str, bins: Sequence[Time], reference: Time
) -> TraceEstimates:
    """The rates of the likelihood, and the noise that the histogram shows in each of the `bins`."""
    from jumpstats.rates.likelihood_rates import fit_rates  # which the other stages don't import

    trace, fit = cleaned_trace(signal), fit_rates(signal)
    if any(rate.status != "fitted" for rate in fit.rates.values()):
        raise InputError("the paper's figures need both rates, and this record doesn't give them.")
    widths = sorted({whole_bin(trace, dt) for dt in [*bins, reference]})
    order = np.argsort(-signal.sensor.centres[:, 0])
    rates = fit.system.outcome_rates[np.ix_(order, order)]
    rate_in, rate_out = _rounded([rates[1, 0], rates[0, 1]])
    return TraceEstimates(
        dataset=dataset,
        simulated=signal.source.simulated,
        duration=float(len(trace.recorded()) * trace.dt),
        rate_in=rate_in,
        rate_out=rate_out,
        levels=signal.sensor.centres[order, 0].tolist(),
        unit=trace.unit,
        reference=float(whole_bin(trace, reference)),
        bins=[float(dt) for dt in widths],
        noise=[_rounded(signal.at_bin(dt).sensor.spreads[order].tolist()) for dt in widths],
    )


def with_noise(trace: Samples, dot: TraceEstimates, deleted: float, seed: int) -> Samples:
    """With one seed, every fraction gets the same noise at another scale."""
    noise = np.random.default_rng(seed).standard_normal(len(trace.values))
    return replace(trace, values=trace.values + dot.added_noise(deleted, trace.dt) * noise)


def _rounded(values: Sequence[float]) -> list[float]:
    """Six digits are far more than the data hold, and the same on every processor."""
    return [float(f"{value:.6g}") for value in values]
