"""Repeated shots: the share of each outcome against the time within a shot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from jumpstats.fitting.record_likelihood import start_state
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import LEVEL
from jumpstats.records.kinds import Signal
from jumpstats.support.display import Displayed
from jumpstats.support.findings import Finding
from jumpstats.support.matrix_series import expm
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import show_time
from jumpstats.theory.detectors import Binned

CELLS = 100  # along a shot
FINEST_STEPS = 10_000  # to a shot; dwells may be told in far finer ticks than that
ROOM = 0.02  # in a share; no sensor is known better, so less says nothing about the dynamics
MISFIT_LEVEL = 0.001
FEWEST_SHOTS = 20  # for a share to have a Gaussian error


@dataclass(frozen=True, eq=False, repr=False)
class Shots(Displayed):
    """How the occupation changes within a shot.

    Attributes
    ----------
    number : int
        Of shots.
    start : dict of int to Quantity
        The fitted share of each outcome where the read window begins.
    stationary : bool
        Whether that agrees with the stationary state. `p_value` is the chance of it.
    times : ndarray, shape (cells,)
        In seconds from the beginning of the shot.
    shares, errors, expected : ndarray, shape (cells, outcomes)
        As measured, with the misreadings taken out, and as the fitted model has them.
    """

    number: int
    start: dict[int, Quantity]
    p_value: float
    times: np.ndarray
    shares: np.ndarray
    errors: np.ndarray
    expected: np.ndarray

    @property
    def stationary(self) -> bool:
        return self.p_value >= LEVEL

    @property
    def testable(self) -> bool:
        return self.number >= FEWEST_SHOTS

    @property
    def misfit(self) -> tuple[float, str]:
        """The chance of the largest departure from the model, and what that is."""
        pulls = np.abs(self.shares - self.expected) / np.hypot(self.errors, ROOM)
        i, a = np.unravel_index(pulls.argmax(), pulls.shape)
        chance = min(1.0, 2 * ndtr(-pulls[i, a]) * pulls.size)
        worst = (
            f"{show_time(self.times[i], 2)} into a shot, level {list(self.start)[a]} has "
            f"{self.shares[i, a]:.0%} of the time, not {self.expected[i, a]:.0%}"
        )
        return (chance if self.testable else 1.0), worst

    @property
    def failures(self) -> list[str]:
        chance, worst = self.misfit
        return [worst] * bool(chance < MISFIT_LEVEL)

    def as_json(self) -> dict[str, Any]:
        start = {outcome: share.as_json() for outcome, share in self.start.items()}
        tested = {"stationary": self.stationary, "p_value": self.p_value}
        return {"number": self.number, "start": start} | tested

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"t": t, "outcome": outcome, "occupation": self.shares[i, a]}
            | {"error": self.errors[i, a], "model": self.expected[i, a]}
            for i, t in enumerate(self.times)
            for a, outcome in enumerate(self.start)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        starts = {f"start in {outcome}": str(share) for outcome, share in self.start.items()}
        return {"shots": self.number, "stationary": self.stationary, **starts}


def shots_of(fit: Fit) -> Shots | None:
    """If the fit took its stretches for shots."""
    if not fit.likelihood.free_start:
        return None
    apart = fit.independent
    signal: Signal = apart.signal
    signal = signal.at_bin(signal.dt * max(1, int(np.diff(signal.stretches).max()) // FINEST_STEPS))
    detector = Binned.of(apart.detector.sensor.at_bin(signal.dt), apart.detector.thresholds)
    unmix = np.linalg.pinv(detector.sensor.confusion(detector.thresholds))
    width = -(-int(np.diff(signal.stretches).max()) // CELLS)
    shares, errors = _measured(signal, width, unmix)

    system, dt = fit.system, float(signal.dt)
    lag, fitted_lag = _lag(fit, signal.stretches[:, 0] * dt), _fitted_lag(fit)
    state = expm(system.liouvillian * (lag - fitted_lag)) @ fit.start
    read = unmix @ (system.basis.trace @ detector.blocks(system))
    expected = _mean_states(expm(system.liouvillian * dt), state, width, len(shares)) @ read.T
    late = dt - detector.sensor.reading_time  # a reading takes in the end of its bin
    times = fit.signal.source.shot_start + lag + (np.arange(len(shares)) + 0.5) * width * dt
    number = len(fit.samples.stretches)
    return Shots(number, _start(fit), fit.start_p_value, times + late / 2, shares, errors, expected)


@dataclass(frozen=True)
class UnannouncedShots(Finding):
    """A `share` of so many stretches begin in an `outcome`, whose `usual` share is another."""

    code = "shots"
    title = "The record looks like repeated shots, and was taken so."
    advice = (
        "If they are shots, say so with `shots=True`. `start` and `stop` then count within each."
    )
    number: int
    outcome: int
    share: float
    usual: float

    @property
    def message(self) -> str:
        return (
            f"The {self.number:,} stretches between the gaps don't begin in equilibrium: "
            f"{self.share:.0%} begin in level {self.outcome}, not {self.usual:.0%}. They are taken "
            "as repeated shots, whose starting occupation is fitted."
        )


def shot_findings(fit: Fit, shots: Shots | None) -> list[Finding]:
    if not shots or fit.signal.source.shots:
        return []
    outcome, share = max(shots.start.items(), key=lambda item: item[1].value)
    usual = fit.system.occupation[list(shots.start).index(outcome)]
    return [UnannouncedShots(shots.number, outcome, share.value, usual)]


def _lag(fit: Fit, first_bins: np.ndarray) -> float:
    """How long after a shot's beginning its first whole bin begins, on average."""
    given = fit.signal.origin.given
    begins = given.stretches[:, 0] * float(given.step)
    own = np.searchsorted(begins, first_bins + float(given.step) / 2) - 1
    lags = first_bins - begins[np.maximum(own, 0)]
    return float(lags[np.diff(own, prepend=-2) > 0].mean())


def _fitted_lag(fit: Fit) -> float:
    return _lag(fit, fit.samples.stretches[:, 0] * float(fit.dt))


def _measured(signal: Signal, width: int, unmix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the shots that reach the end of each cell, and its error."""
    first, last = signal.stretches.T
    marks = first[:, None] + width * np.arange((last - first).max() // width + 1)
    reached = marks[:, 1:] <= last[:, None]
    spent = [
        np.cumulative_sum(signal.lengths * (signal.outcomes == label), include_initial=True)
        for label in signal.labels
    ]
    read = np.stack([np.diff(np.interp(marks, signal.edges, total)) for total in spent], axis=-1)
    shares, number = read / width @ unmix.T, reached.sum(axis=0)[:, None]
    spread = shares.std(axis=0, where=reached[..., None])
    # Where all shots agree, one more might not have.
    errors = np.hypot(spread / np.sqrt(np.maximum(number - 1, 1)), 1 / (number + 1))
    return shares.mean(axis=0, where=reached[..., None]), errors


def _mean_states(step: np.ndarray, state: np.ndarray, width: int, cells: int) -> np.ndarray:
    """In each cell, the mean of the states in which its bins begin."""
    size, unit = len(step), np.eye(len(step))
    both = np.linalg.matrix_power(np.block([[step, unit], [0 * unit, unit]]), width)
    across, summed, means = both[:size, :size], both[:size, size:], []
    for _ in range(cells):
        means.append(summed @ state / width)
        state = across @ state
    return np.array(means)


def _start(fit: Fit) -> dict[int, Quantity]:
    """Carried back from the first whole bin to the beginning of the read window."""
    system = fit.system
    members = (system.shown == np.arange(system.n_outcomes)[:, None]) * system.basis.trace
    back = members @ expm(-system.liouvillian * _fitted_lag(fit))
    shares = back @ fit.start
    angles, values = list(fit.likelihood.start_parameters), fit.maximum.values
    # A share of zero or one has no slope, so each step is taken whole, and both ways.
    ways = [fit.maximum.deviations(angles, side, rough=True) for side in (1, -1)]
    if all(np.isfinite(fit.errors[name].error) for name in angles):
        ways = [
            [values | {a: values[a] + side * fit.errors[a].error} for a in angles]
            for side in (1, -1)
        ]
    moves = [[back @ start_state(system, each) - shares for each in way] for way in ways]
    errors = np.linalg.norm(np.abs(moves).mean(axis=0), axis=0)
    # When within its step a sample is taken is not known.
    timing = back @ system.liouvillian @ fit.start * float(fit.signal.finest_bin) / 2
    errors = np.clip(np.hypot(errors, timing), 1 / (len(fit.samples.stretches) + 1), 0.5)
    found = zip(fit.labels.tolist(), shares.clip(0, 1), errors, strict=True)
    return {label: Quantity(float(share), float(error)) for label, share, error in found}
