"""The true path under a periodic drive, by inverting each state's integrated rate of leaving."""

import numpy as np

from jumpstats.models.periodic import Schedule
from jumpstats.sensors import Trajectory
from jumpstats.simulate.jumps import check_jumps
from jumpstats.support.compiling import compiled

BATCH = 1 << 16  # jumps


def draw_driven(schedule: Schedule, duration: float, rng: np.random.Generator) -> Trajectory:
    """From the phase 0, in the periodic state."""
    mean = schedule.mean
    check_jumps(-mean.liouvillian.diagonal() @ mean.stationary * duration)
    rates = (schedule.generators / schedule.frequency).clip(0).transpose(2, 0, 1).copy()
    hazards = rates.sum(axis=2) * np.diff(schedule.edges)
    hazards = np.cumulative_sum(hazards, axis=1, include_initial=True)
    first = rng.choice(len(rates), p=schedule.start / schedule.start.sum())
    periods, states = [np.zeros(1)], [np.array([first])]
    while periods[-1][-1] < duration * schedule.frequency:
        draws = rng.standard_exponential(BATCH), rng.random(BATCH)
        found = _jump(periods[-1][-1], states[-1][-1], schedule.edges, rates, hazards, *draws)
        periods.append(found[0])
        states.append(found[1])
    times = np.concatenate(periods) / schedule.frequency
    outcomes = schedule.wiring.outcomes[np.concatenate(states)].astype(np.int16)
    shown = (times < duration) & (np.diff(outcomes, prepend=-1) != 0)
    return Trajectory(np.append(times[shown], duration), outcomes[shown])


@compiled()
def _jump(
    now: float,
    state: int,
    edges: np.ndarray,
    rates: np.ndarray,
    hazards: np.ndarray,
    waits: np.ndarray,
    choices: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """When each jump happens, in periods, and where it leads. `rates` is [from, piece, to]."""
    times, states = np.full(len(waits), np.inf), np.zeros(len(waits), np.int64)
    for n in range(len(waits)):
        own = hazards[state]
        if not own[-1] > 0:
            break  # it is never left
        piece = np.searchsorted(edges, now % 1, side="right") - 1
        goal = own[piece] + (now % 1 - edges[piece]) * rates[state, piece].sum() + waits[n]
        periods, goal = divmod(goal, own[-1])
        piece = np.searchsorted(own, goal, side="right") - 1
        leaving = rates[state, piece].sum()
        now = max(now // 1 + periods + edges[piece] + (goal - own[piece]) / leaving, now)
        state = np.searchsorted(np.cumsum(rates[state, piece]), choices[n] * leaving, side="right")
        times[n], states[n] = now, state
    return times, states
