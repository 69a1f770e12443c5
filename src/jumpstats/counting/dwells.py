"""Dwell times, and the rates that they suggest at face value."""

from dataclasses import dataclass

import numpy as np

from jumpstats.counting.jackknife import block_number, replicates
from jumpstats.counting.windows import BLOCKS, Events
from jumpstats.records.kinds import GAP, Signal, join_dwells
from jumpstats.sensors.state_reader import excess_of_single_steps


def complete_dwells(signal: Signal, outcome: int) -> np.ndarray:
    """The lengths, in steps, of the dwells whose start and end were both seen."""
    recorded = signal.outcomes != GAP
    whole = recorded[:-2] & (signal.outcomes[1:-1] == outcome) & recorded[2:]
    return signal.lengths[1:-1][whole]


def blips(signal: Signal) -> float:
    """How many more excursions last one bin than those of two and three imply, beyond chance.

    A bin that the signal passes on its way between two other levels is no excursion.
    """
    outcomes, inner = signal.outcomes, signal.outcomes[1:-1]
    returns = (outcomes[:-2] == outcomes[2:]) & (outcomes[2:] != GAP)
    brief = [inner[returns & (signal.lengths[1:-1] == n)] for n in (1, 2, 3)]
    tallies = [[np.count_nonzero(part == label) for label in signal.labels] for part in brief]
    return float(excess_of_single_steps(tallies[0], tallies[1], tallies[2]).sum())


def without_passages(signal: Signal, heights: np.ndarray, longest: int) -> Signal:
    """Without stays of up to `longest` bins in a level between the one before and after.

    The outcomes must be 0, 1, …, and `heights` rise or fall with their levels.
    """
    height = np.where(signal.outcomes == GAP, np.nan, heights[np.maximum(signal.outcomes, 0)])
    steps, stayed = np.diff(height), np.ones(len(height), dtype=bool)
    stayed[1:-1] = ~(steps[:-1] * steps[1:] > 0) | (signal.lengths[1:-1] > longest)
    # A leap may pass several levels in a row. Each goes to the stay in which it ends.
    outcomes = signal.outcomes[stayed][np.cumsum(stayed) - stayed]
    return Signal(*join_dwells(outcomes, signal.lengths), signal.dt, signal.kind, signal.source)


@dataclass(frozen=True, eq=False)
class JumpTally:
    """jumps[b, a, part] from the a-th label to the b-th, in time[a, part] seconds spent in a."""

    jumps: np.ndarray
    time: np.ndarray

    @staticmethod
    def of(signal: Signal, cuts: np.ndarray | None = None) -> "JumpTally":
        """In the parts between the steps `cuts`; by default the jackknife's blocks."""
        if cuts is None:
            cuts = Events.of(signal, {}).divide(BLOCKS)
        labels, edges = signal.labels, signal.edges
        recorded, index = signal.outcomes != GAP, np.searchsorted(labels, signal.outcomes)
        seen = np.flatnonzero(recorded[:-1] & recorded[1:])
        shape = (len(labels), len(labels), len(cuts) + 1)
        where = (index[seen + 1], index[seen], np.searchsorted(cuts, edges[seen + 1]))
        jumps = np.bincount(np.ravel_multi_index(where, shape), minlength=np.prod(shape))
        marks = np.concatenate([[0], cuts, edges[-1:]])
        spent = [np.cumsum(signal.lengths * (signal.outcomes == label)) for label in labels]
        time = np.diff([np.interp(marks, edges, np.append(0, total)) for total in spent])
        return JumpTally(jumps.reshape(shape), time * float(signal.dt))

    @property
    def rates(self) -> np.ndarray:
        """Jumps a → b per time in a, as [b, a]. With two outcomes, one over the mean dwell time."""
        return self.jumps.sum(axis=-1) / self.time.sum(axis=-1)

    @property
    def occupation(self) -> np.ndarray:
        return self.time.sum(axis=-1) / self.time.sum()

    def rate_replicates(self) -> np.ndarray:
        """Jackknife deviations of `rates`, with the blocks on a last axis."""
        events = int(self.jumps.sum())
        sums = np.concatenate([self.jumps, self.time[None]])
        return replicates(sums, block_number(events, events), lambda part: part[:-1] / part[-1])
