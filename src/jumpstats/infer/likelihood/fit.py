"""A scheme of rates set against a record, and the fit at its maximum likelihood."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats import progress
from jumpstats.infer.emission import Emission
from jumpstats.infer.estimate import Estimate, by_transition
from jumpstats.infer.likelihood.optimise import maximise, standard_errors
from jumpstats.infer.likelihood.product import Likelihood
from jumpstats.infer.likelihood.scheme import Scheme
from jumpstats.measure.digitize import Digitized
from jumpstats.records.kinds import Signal
from jumpstats.theory.detectors import Analog, Binned
from jumpstats.theory.model import Model
from jumpstats.theory.system import System
from jumpstats.transitions import Count, counting_matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """A scheme and a record. x holds √(rate / scale) for each free rate, then the emission's."""

    scheme: Scheme
    emission: Emission
    scale: np.ndarray

    @property
    def start(self) -> np.ndarray:
        return np.append(np.ones(len(self.scale)), self.emission.start)

    def split(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.scale * x[: len(self.scale)] ** 2, x[len(self.scale) :]

    def matrices(self, x: np.ndarray) -> np.ndarray:
        rates, rest = self.split(x)
        generator = self.scheme.liouvillian(rates)
        exponent = generator * float(self.emission.dt)
        blocks = self.emission.blocks(rest, exponent, self.scheme.given.shown)
        return np.concatenate([self.scheme.restart(generator)[None], blocks])

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.emission.readings, self.matrices, self.scheme.given.basis.trace)


@dataclass(frozen=True, eq=False)
class Fit:
    """The most likely rates. `labels` are the record's names for the model's outcomes."""

    signal: Signal
    labels: np.ndarray
    problem: Problem
    x: np.ndarray
    converged: bool
    noise_correlation: float = 0.0  # between neighbouring bins of the signal

    @cached_property
    def log_likelihood(self) -> float:
        return self.problem.likelihood(self.x)

    @cached_property
    def system(self) -> System:
        return self.problem.scheme.system(self.problem.split(self.x)[0])

    @property
    def bin(self) -> Fraction:
        """The bin of the likelihood, which may differ from the signal's."""
        return self.problem.emission.dt

    @property
    def readout(self) -> dict[str, object]:
        """The fitted photon rates, levels and noise, or p(b|a)."""
        return self.problem.emission.describe(self.problem.split(self.x)[1])

    @property
    def detector(self) -> Binned:
        """The detector that made the digitised signal."""
        signal = self.signal
        if isinstance(signal, Digitized) and self.bin > signal.dt and not signal.levels.poissonian:
            # Filtered noise doesn't scale from the fit's wider bins, so ask the histogram.
            peaks = (part[signal.by_outcome] for part in (signal.levels.means, signal.levels.noise))
            return Analog(signal.dt, next(peaks), next(peaks), signal.thresholds)
        thresholds = getattr(signal, "thresholds", np.empty(0))
        return self.problem.emission.detector(
            self.problem.split(self.x)[1], self.signal.dt, thresholds
        )

    def model(self, count: Count = None) -> Model:
        """The fitted system behind the fitted detector. `count` names the record's own outcomes."""
        matrix = counting_matrix(count, self.labels.tolist())
        return Model(self.system, count=matrix, detector=self.detector)

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        """By transition, with standard errors from the curvature of the likelihood."""
        progress.report("Finding the errors of the rates")
        errors = standard_errors(
            self.problem.likelihood,
            self.x,
            hidden_states=len(self.system.names) > len(self.labels),
            independent_blocks=len(self.signal.outcomes) > 2000,
        )
        estimates = []
        for scale, root, error in zip(self.problem.scale, np.abs(self.x), errors, strict=False):
            value, spread = scale * root**2, 2 * scale * root * error
            limit = scale * (root + 2 * error) ** 2
            # Past one jump per bin the likelihood levels off, which its curvature doesn't show.
            if limit * self.bin > 1:
                limit, spread = math.nan, spread if spread < value / 4 else math.inf
            estimates.append(Estimate.judged(value, spread, limit))
        return by_transition(self.problem.scheme, estimates)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with a dwell as one observation. Lower is better."""
        return len(self.x) * math.log(max(len(self.signal.outcomes), 8)) - 2 * self.log_likelihood

    def refit(self, scheme: Scheme) -> "Fit":
        """Another scheme on the same readings, so that the likelihoods can be compared."""
        seen = outcome_rates(self.system)
        rest = self.problem.split(self.x)[1]
        fit = _best(self.signal, self.labels, scheme, self.problem.emission, seen, rest)
        return replace(fit, noise_correlation=self.noise_correlation)


def outcome_rates(system: System) -> np.ndarray:
    """The mean rate [b, a] at which the system leaves outcome a for b."""
    member = system.shown == np.arange(system.n_outcomes)[:, None]
    flux = (member * system.basis.trace) @ system.liouvillian @ (member * system.stationary).T
    return (flux - np.diag(flux.diagonal())) / np.maximum(system.occupation, 1e-300)


def _best(
    signal: Signal,
    labels: np.ndarray,
    scheme: Scheme,
    emission: Emission,
    seen: np.ndarray,
    rest: np.ndarray,
) -> Fit:
    """Climb from the first starting value, and from any other that gets higher in a few steps."""
    guesses = list(scheme.guesses(seen))
    problem = Problem(scheme, emission, guesses[0])
    starts = [np.append(np.sqrt(guess / problem.scale), rest) for guess in guesses]
    x, converged = maximise(problem.likelihood, starts[0])
    for start in starts[1:]:
        # Hidden states can have equally likely twins; the first stays unless it is truly beaten.
        beaten = problem.likelihood(x) + 0.1
        start = maximise(problem.likelihood, start, steps=10)[0]
        if problem.likelihood(start) > beaten:
            x, converged = maximise(problem.likelihood, start)
    x[: len(problem.scale)] = np.sqrt(scheme.relabelled(problem.split(x)[0]) / problem.scale)
    return Fit(signal, labels, problem, x, converged)


def first_fit(signal: Signal, scheme: Scheme, emissions: list[Emission], seen: np.ndarray) -> Fit:
    """From the likeliest start. False or missed jumps can put the rates seen far off."""
    (guess,) = scheme.guesses(seen)
    candidates = []
    for problem in (Problem(scheme, emission, guess) for emission in emissions):
        for factor in (0.02, 0.2, 1, 3):
            x = problem.start
            x[: len(guess)] = math.sqrt(factor)
            candidates.append((problem.likelihood(x), factor, problem.emission))
    _, factor, emission = max(candidates, key=lambda candidate: candidate[0])
    return _best(signal, signal.labels, scheme, emission, factor * seen, emission.start)
