"""The true path of the outcome, drawn jump by jump."""

import math

import numpy as np

from jumpstats.models.system import System
from jumpstats.sensors import Trajectory
from jumpstats.support.compiling import compiled
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import expm, norm

MAX_JUMPS = 20_000_000


def check_jumps(expected: float) -> None:
    if expected > MAX_JUMPS:
        raise InputError(
            f"about {expected:.2g} jumps; the limit is {MAX_JUMPS:.0e}. Use a shorter duration."
        )


def draw_trajectory(system: System, duration: float, rng: np.random.Generator) -> Trajectory:
    """From the stationary state."""
    return draw_shots(system, system.stationary, np.array([duration], float), rng)


def draw_shots(
    system: System, start: np.ndarray, durations: np.ndarray, rng: np.random.Generator
) -> Trajectory:
    """One after the other, each from the state `start`.

    The state is followed conditional on the outcomes so far, which holds for coherent systems too.
    """
    shown, trace, longest = system.shown, system.basis.trace, durations.max()
    staying = system.liouvillian * (shown[:, None] == shown[None, :])
    leaving = system.liouvillian - staying
    rate = trace @ leaving @ system.stationary
    check_jumps(rate * durations.sum())
    # Each dwell is found by bisection, to 1e-8 of the fastest jump's time scale.
    depth = min(52, math.ceil(math.log2(max(norm(leaving) * longest, 1) * 1e8)))
    spans = longest / 2.0 ** np.arange(depth + 1)
    propagators = np.array([expm(staying * span) for span in spans])
    occupation = np.maximum(np.bincount(shown, start * trace), 0)
    shares, batch = occupation / occupation.sum(), min(int(rate * longest * 1.1) + 100, 1 << 18)
    edges, path, begin = [], [], 0.0
    for duration in durations:
        first = int(rng.choice(system.n_outcomes, p=shares))
        state = start * (shown == first) / occupation[first]
        times, outcomes = [np.zeros(1)], [np.array([first], dtype=np.int16)]
        while (now := times[-1][-1]) < duration:
            draws = rng.random((batch, 2))
            dwells, entered = np.zeros(batch), np.zeros(batch, np.int16)
            _jump(state, propagators, spans, leaving, shown, trace, draws, dwells, entered)
            times.append(now + np.cumsum(dwells))
            outcomes.append(entered)
        inside = int(np.searchsorted(own := np.concatenate(times), duration))
        edges.append(begin + own[:inside])
        path.append(np.concatenate(outcomes)[:inside])
        begin += duration
    return Trajectory(np.concatenate([*edges, [begin]]), np.concatenate(path))


@compiled()
def _jump(
    state: np.ndarray,
    propagators: np.ndarray,
    spans: np.ndarray,
    leaving: np.ndarray,
    shown: np.ndarray,
    trace: np.ndarray,
    draws: np.ndarray,
    dwells: np.ndarray,
    entered: np.ndarray,
) -> None:
    """For each pair of draws, fill in a dwell and the outcome after it. `state` moves along."""
    size = len(state)
    moved = np.empty(size)
    for n in range(len(draws)):
        for level in range(len(spans)):
            if _apply(propagators[level], state, trace, moved) > draws[n, 0]:
                dwells[n] += spans[level]
                for i in range(size):
                    state[i] = moved[i]
        if dwells[n] >= spans[0]:
            break  # it outlasts the record
        share = draws[n, 1] * _apply(leaving, state, trace, moved)
        for i in range(size):
            if trace[i] * moved[i] > 0 and share >= 0:
                entered[n] = shown[i]
                share -= moved[i]
        total = 0.0
        for i in range(size):
            moved[i] *= shown[i] == entered[n]
            total += trace[i] * moved[i]
        for i in range(size):
            state[i] = moved[i] / total


@compiled()
def _apply(matrix: np.ndarray, state: np.ndarray, trace: np.ndarray, out: np.ndarray) -> float:
    total = 0.0
    for i in range(len(state)):
        value = 0.0
        for j in range(len(state)):
            value += matrix[i, j] * state[j]
        out[i] = value
        total += trace[i] * value
    return total
