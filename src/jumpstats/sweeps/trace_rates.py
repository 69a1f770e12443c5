"""The most likely rates of each trace of a sweep, however few its jumps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.fitting.jump_counts import JumpCounts
from jumpstats.fitting.maximum import Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import start_angles, start_state
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.parameters import Parameter, Parameters
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.initial_state import LEVEL
from jumpstats.support import progress
from jumpstats.sweeps.shared_sensor import SharedSensor

# Each rate gets this share of a jump at its fastest value in the sweep. That keeps the rates of a
# trace without any jump finite, and moves no other by more than a twentieth of a count.
PRIOR_JUMPS = 0.05
FASTEST = 2.0  # jumps per reading, past which the likelihood levels off
FEWEST_FOR_TYPICAL = 3  # jumps
PREPARED_SHARES = (0.15, 0.4, 0.7, 0.95)  # of the traces, for the test of their start


@dataclass(frozen=True, eq=False)
class TraceRates:
    """The `maximum` in which each trace has rates of its own, and perhaps a start."""

    kinetics: ConstantRates
    maximum: Maximum
    free_start: bool
    dt: float

    @cached_property
    def rates(self) -> np.ndarray:
        """Of the shape (traces, transitions)."""
        return self.kinetics.rates(self.maximum.values, {})

    @cached_property
    def log_covariance(self) -> np.ndarray:
        return self.maximum.log_covariance(self.kinetics.transitions)

    @cached_property
    def jumps(self) -> np.ndarray:
        """As many as an ideal detector would need to pin each rate down as well."""
        return 1 / np.einsum("kjj->kj", self.log_covariance)

    def generators(self, rates: np.ndarray) -> np.ndarray:
        return self.kinetics.generators(
            dict(zip(self.kinetics.transitions, rates.T, strict=True)), {}
        )

    def stationary(self, rates: np.ndarray) -> np.ndarray:
        return stationary_state(self.generators(rates), self.kinetics.system.basis.trace).clip(
            1e-300
        )

    @property
    def starts(self) -> np.ndarray:
        """The state in which each trace begins; (traces, states)."""
        if self.free_start:
            return start_state(self.kinetics.system, self.maximum.values)
        return self.stationary(self.rates)

    def estimate(self, trace: int, j: int) -> Estimate:
        found = Estimate.counted(self.jumps[trace, j], self.jumps[trace, j] / self.rates[trace, j])
        # Faster jumps than one per reading all look alike.
        found = replace(found, below=np.nan) if found.below * self.dt > 1 else found
        return found if self.maximum.reached[trace] else found.doubted()

    def moved(self, share: float) -> np.ndarray:
        """The rates, moved by this share of an error in each independent direction.

        Their shape is (directions, traces, transitions).
        """
        return self.rates * np.exp(
            share * np.linalg.cholesky(self.log_covariance).transpose(2, 0, 1)
        )


def fit_traces(shared: SharedSensor, counts: np.ndarray, bin: float, shots: bool) -> TraceRates:
    """From counts[trace, to, from] of the transitions between bins of `bin` seconds."""
    progress.report("Fitting each trace")
    kinetics, dt = ConstantRates(shared.fit.kinetics.system), shared.fit.bin
    source, target = np.transpose(list(kinetics.system.rates))
    jumps, time = counts[:, target, source], counts.sum(axis=1)[:, source] * bin
    seen = np.where(jumps >= FEWEST_FOR_TYPICAL, jumps / (time + bin), 0).max(axis=0)
    typical = np.maximum(seen, (jumps.sum(axis=0) + 1) / (time.sum(axis=0) + bin))
    pseudocounts = np.full(jumps.shape, PRIOR_JUMPS)
    prior = JumpCounts(kinetics, pseudocounts, pseudocounts / typical, fastest=FASTEST / dt)
    first = np.minimum((jumps + prior.jumps) / (time + prior.time), 1 / dt)

    def fitted(free_start: bool) -> TraceRates:
        likelihood = shared.likelihood(kinetics, range(len(counts)), {}, free_start)
        start = own_rates(likelihood.parameters, kinetics, first)
        return TraceRates(kinetics, maximise(likelihood + prior, start), free_start, dt)

    found = fitted(shots)
    return fitted(True) if not shots and _looks_prepared(found, shared) else found


def own_rates(parameters: Parameters, kinetics: ConstantRates, rates: np.ndarray) -> Parameters:
    """With each parameter a trace's own, and these `rates` of the shape (traces, transitions)."""
    own = parameters.at({name: np.zeros(len(rates)) + x for name, x in parameters.current.items()})
    return Parameters(
        own | dict(zip(kinetics.transitions, map(Parameter.above_zero, rates.T), strict=True))
    )


def _looks_prepared(found: TraceRates, shared: SharedSensor) -> bool:
    """Whether the sweep is far likelier if a share of its traces begin in the same state."""
    likelihood = shared.likelihood(found.kinetics, range(len(found.rates)), {}, True)
    steady, system = found.starts, found.kinetics.system
    starts = [
        (1 - x) * steady + x * state for state in np.eye(steady.shape[1]) for x in PREPARED_SHARES
    ]
    plain, *others = (
        likelihood(found.maximum.values | start_angles(system, x)) for x in [steady, *starts]
    )
    # The mean of likelihood ratios exceeds 1/p with a chance below p.
    return bool(np.logaddexp.reduce(others) - np.log(len(others)) - plain > -np.log(LEVEL))
