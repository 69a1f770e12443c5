"""The most likely rates of each trace of a sweep, however few its jumps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jumpstats.fitting.batch import Batch, derivatives, stationary_states
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.initial_state import LEVEL
from jumpstats.support import progress

# Each rate gets this share of a jump at its fastest value in the sweep. That keeps the rates of a
# trace without any jump finite, and moves no other by more than a twentieth of a count.
PRIOR_JUMPS = 0.05
FASTEST = 2.0  # jumps per reading, past which the likelihood levels off
FEWEST_FOR_TYPICAL = 3  # jumps
TOLERANCE = 0.002  # in ln L
MOST_STEPS = 30
LARGEST_FACTOR = 10  # of one step
PREPARED_SHARES = (0.15, 0.4, 0.7, 0.95)  # of the traces, for the test of their start


@dataclass(frozen=True, eq=False)
class TraceRates:
    """The `rows` of a Batch at the maximum, and the `covariance` of each."""

    batch: Batch
    rows: np.ndarray
    covariance: np.ndarray
    dt: float

    @property
    def size(self) -> int:
        return len(self.batch.scheme.groups)

    @property
    def free_start(self) -> bool:
        return self.rows.shape[1] > self.size

    @cached_property
    def rates(self) -> np.ndarray:
        return np.exp(self.rows[:, : self.size])

    @cached_property
    def jumps(self) -> np.ndarray:
        """As many as an ideal detector would need to pin each rate down as well."""
        return 1 / np.einsum("kjj->kj", self.covariance)[:, : self.size]

    def estimate(self, trace: int, j: int) -> Estimate:
        found = Estimate.counted(self.jumps[trace, j], self.jumps[trace, j] / self.rates[trace, j])
        # Faster jumps than one per reading all look alike.
        if found.below * self.dt > 1:
            return replace(found, below=np.nan)
        return found

    def deviations(self, trace: int) -> np.ndarray:
        """Independent shifts of the logarithms of a trace's rates, by one standard deviation."""
        return np.linalg.cholesky(self.covariance[trace, : self.size, : self.size]).T


def fit_traces(batch: Batch, hops: np.ndarray, dt: float, bin: float, shots: bool) -> TraceRates:
    """From hops[trace, to, from] between bins of `bin` seconds. The readings are `dt` apart."""
    source, target = np.transpose([group[0] for group in batch.scheme.groups])
    jumps, time = hops[:, target, source], hops.sum(axis=1)[:, source] * bin
    seen = np.where(jumps >= FEWEST_FOR_TYPICAL, jumps / (time + bin), 0).max(axis=0)
    typical = np.maximum(seen, (jumps.sum(axis=0) + 1) / (time.sum(axis=0) + bin))
    rows = np.log((jumps + PRIOR_JUMPS) / (time + PRIOR_JUMPS / typical)).clip(max=-np.log(dt))
    if not shots:
        found = _climb(batch, rows, typical, dt)
        if not _looks_prepared(found):
            return found
    return _climb(batch, np.pad(rows, [(0, 0), (0, hops.shape[1] - 1)]), typical, dt)


def _climb(batch: Batch, rows: np.ndarray, typical: np.ndarray, dt: float) -> TraceRates:
    """Newton's method on all traces at once. Each drops out when it has arrived."""
    size, rows = len(typical), rows.copy()

    def posterior(trial: np.ndarray, traces: np.ndarray) -> np.ndarray:
        rates = np.exp(trial[:, :size])
        prior = PRIOR_JUMPS * (trial[:, :size] - rates / typical) - (rates * dt / FASTEST) ** 4
        odds = PRIOR_JUMPS * (trial[:, size:] ** 2).sum(axis=1)
        return batch(trial, traces) + prior.sum(axis=1) - odds

    active = np.arange(len(rows))
    values, covariance = posterior(rows, active), np.empty((*rows.shape, rows.shape[1]))
    for _ in range(MOST_STEPS):
        progress.report("Fitting each trace", 1 - len(active) / len(rows))
        own = partial(posterior, traces=active)
        slope, curvature = derivatives(own, rows[active], values[active], rows.shape[1])
        strengths, directions = np.linalg.eigh(curvature)
        scaled = directions / np.maximum(np.abs(strengths), PRIOR_JUMPS / 2)[:, None]
        covariance[active] = scaled @ directions.swapaxes(1, 2)
        steps = (covariance[active] @ slope[..., None])[..., 0]
        far = (steps * slope).sum(axis=1) > 2 * TOLERANCE
        # For an ideal detector, Newton's step in the rate itself lands on the maximum.
        steps = np.log((1 + steps).clip(1 / LARGEST_FACTOR, LARGEST_FACTOR))
        active = _advance(posterior, rows, values, active[far], steps[far])
        if not len(active):
            break
    return TraceRates(batch, rows, covariance, dt)


def _advance(
    posterior: Callable[[np.ndarray, np.ndarray], np.ndarray],
    rows: np.ndarray,
    values: np.ndarray,
    traces: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    """Move these traces uphill, by a part of their steps if need be. Returns those that moved."""
    moved = [traces[:0]]
    for share in (1, 0.3, 0.1):
        if not len(traces):
            break
        trial = posterior(rows[traces] + share * steps, traces)
        better = trial > values[traces]
        rows[traces[better]] += share * steps[better]
        values[traces[better]] = trial[better]
        moved.append(traces[better])
        traces, steps = traces[~better], steps[~better]
    return np.sort(np.concatenate(moved))


def _looks_prepared(found: TraceRates) -> bool:
    """Whether the sweep is far likelier if a share of its traces begin in the same state."""
    batch, rows, traces = found.batch, found.rows, np.arange(len(found.rows))
    steady = stationary_states(batch.generators(rows))
    gains = [
        batch(rows, traces, (1 - share) * steady + share * state).sum()
        for state in np.eye(steady.shape[1])
        for share in PREPARED_SHARES
    ]
    # The mean of likelihood ratios exceeds 1/p with a chance below p.
    gain = np.logaddexp.reduce(gains) - np.log(len(gains)) - batch(rows, traces).sum()
    return bool(gain > -np.log(LEVEL))
