"""The most likely path, and the probability of each state, from the matrices of the likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.fitting.gaps import are_readings, symbols_of, with_gaps
from jumpstats.markov.chain import Chain
from jumpstats.models.system import System
from jumpstats.records.kinds import GAP, Signal, join_dwells, run_starts
from jumpstats.sensors.base import Readings, Sensor
from jumpstats.support.errors import InputError

MOST_ENTRIES = 200_000_000  # bins times states


@dataclass(frozen=True, eq=False)
class Decoder:
    """The `chain` has a link for each recorded bin, and others for the gaps."""

    system: System
    chain: Chain

    @staticmethod
    def of(
        system: System, sensor: Sensor, samples: Readings, start: np.ndarray | None = None
    ) -> "Decoder":
        """Each stretch begins in the state `start`; by default the stationary one."""
        bins = int(np.diff(samples.stretches).sum())
        if bins * len(system.liouvillian) > MOST_ENTRIES:
            raise InputError(f"its {bins:.1e} steps are too many to decode. Give a wider `bin`.")
        encoding, trace = sensor.encode(samples), system.basis.trace
        exponent = system.liouvillian[None] * float(sensor.dt)
        restart = np.outer(system.stationary if start is None else start, trace)
        steady = start is None or np.allclose(start, system.stationary)
        matrices = encoding.matrices(sensor, exponent, system.shown)
        table = with_gaps(matrices, restart[None], exponent if steady else None)[0]
        readings = symbols_of(encoding).readings()
        return Decoder(system, Chain(table, readings, trace / trace.sum(), trace))

    @property
    def _read(self) -> np.ndarray:
        return are_readings(self.chain.symbols, len(self.chain.table) - 1)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Of each state at the end of each recorded bin, given the whole record; (bins, states)."""
        system, shares = self.system, self.chain.smoothed[self._read]
        if len(system.names) == len(system.liouvillian):
            return shares
        # Coherent states have no probabilities of their own, so each outcome's first takes all.
        first = np.unique(system.outcomes, return_index=True)[1]
        return shares @ (first[system.shown][:, None] == np.arange(len(system.names)))

    @cached_property
    def states(self) -> np.ndarray:
        """The most likely path; in a coherent system, each bin's most likely outcome."""
        if len(self.system.names) < len(self.system.liouvillian):
            return self.probabilities.argmax(axis=1)
        return self.chain.most_likely_path[self._read]

    def drawn(self, rng: np.random.Generator) -> np.ndarray:
        """A path from the posterior. A coherent system has none, and gives its most likely one."""
        if len(self.system.names) < len(self.system.liouvillian):
            return self.states
        return self.chain.sample_path(rng)[self._read]


def as_signal(outcomes: np.ndarray, samples: Readings) -> Signal:
    """From the outcome of each recorded bin, with the gaps of the `samples`."""
    shown, lengths, used, end = [], [], 0, 0
    for i, (first, last) in enumerate(samples.stretches.tolist()):
        part = outcomes[used : used + last - first]
        starts, gap = run_starts(part), bool(i or first)
        shown += [np.full(int(gap), GAP), part[starts]]
        lengths += [np.full(int(gap), first - end), np.diff(starts, append=len(part))]
        used, end = used + len(part), last
    if rest := round(samples.duration / samples.dt) - end:
        shown.append(np.array([GAP]))
        lengths.append(np.array([rest]))
    dwells = join_dwells(np.concatenate(shown), np.concatenate(lengths))
    return Signal(*dwells, samples.dt, "states", samples.source)
