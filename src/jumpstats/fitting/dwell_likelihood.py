"""The exact likelihood of lists of dwells from which all below a dead time are missing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpstats.fitting.likelihood import Likelihood
from jumpstats.markov.unrepeated import block_edges, forward_backward
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameters, Values
from jumpstats.records.kinds import GAP, Signal
from jumpstats.sensors.dead_time import ApparentDwells, entry_vector, node_weights

BLOCKS = 64
SHORTEST_BLOCK, LONGEST_BLOCK = 4, 1 << 14  # openings
OPEN, SHUT = 1, 0


@dataclass(frozen=True, eq=False)
class GroupedDwells:
    """Each opening of some records, with the shut time that follows it.

    Attributes
    ----------
    lengths : ndarray, shape (2, openings)
        In seconds, the open ones first. A shut time is NaN where a group ends.
    edges, records : ndarray of int
        Where each block begins and the last one ends, and the record of each.
    long_gap : float or None
        What the shut times between the groups are known to exceed.
    exact : int
        The dead times below which a dwell gets the exact formula.
    """

    lengths: np.ndarray
    edges: np.ndarray
    records: np.ndarray
    dead_time: float
    long_gap: float | None
    exact: int

    @staticmethod
    def of(
        groups: Sequence[Signal],
        numbers: Sequence[int],
        dead_time: float,
        long_gap: float | None,
        exact: int,
    ) -> "GroupedDwells":
        """Between gaps, each signal begins and ends with its higher outcome."""
        parts, edges, records = [], [0], list[int]()
        for signal, number in zip(groups, numbers, strict=True):
            lengths = np.where(signal.outcomes == GAP, np.nan, signal.lengths * float(signal.dt))
            openings = np.flatnonzero(signal.outcomes == signal.labels[-1])
            parts.append(np.append(lengths, np.nan)[[openings, openings + 1]])
            blocks = min(BLOCKS // len(groups), len(openings) // SHORTEST_BLOCK)
            ends = edges[-1] + block_edges(len(openings), blocks, LONGEST_BLOCK)[1:]
            edges, records = [*edges, *ends], records + [number] * len(ends)
        arrays = np.hstack(parts), np.array(edges), np.array(records)
        return GroupedDwells(*arrays, dead_time, long_gap, exact)

    @cached_property
    def fixed_weights(self) -> list[np.ndarray]:
        """Of the exact matrices, and of the one that ends a group and begins the next."""
        return [
            np.column_stack([node_weights(own, self.dead_time, self.exact), np.isnan(own)])
            for own in self.lengths
        ]


@dataclass(frozen=True, eq=False)
class _Pass:
    """ln L of each block, and its gradient in the `tables` of the open and the shut dwells."""

    log_likelihoods: np.ndarray
    roots: list[np.ndarray]
    tables: list[np.ndarray]
    gradients: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class DwellLikelihood(Likelihood):
    """Of the densities in 1/s. A dwell's matrix is a weighted sum of those in a short table."""

    kinetics: Kinetics
    dwells: GroupedDwells
    conditions: Values
    _latest: dict[bytes, _Pass] = field(default_factory=dict, init=False)

    @property
    def parameters(self) -> Parameters:
        return self.kinetics.parameters

    @property
    def records(self) -> np.ndarray:
        return self.dwells.records

    def by_block(self, values: Values) -> np.ndarray:
        return self._pass(values).log_likelihoods

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        here = self._pass(values)
        both = self.apparent([{**values, name: changes[name]} for name in changes], here.roots)
        tables = self._tables(both, here.roots)
        return sum(  # type: ignore[return-value]
            gradient @ (table - own).reshape(len(changes), -1).T
            for gradient, table, own in zip(here.gradients, tables, here.tables, strict=True)
        )

    def apparent(
        self, values: Sequence[Values], near: Sequence[np.ndarray | None] = (None, None)
    ) -> list[ApparentDwells]:
        """The open and the shut dwells, for each set of values."""
        stack = np.array([self.kinetics.generators(each, self.conditions).T for each in values])
        return [
            ApparentDwells(stack, self.kinetics.system.shown == a, self.dwells.dead_time, roots)
            for a, roots in zip((OPEN, SHUT), near, strict=True)
        ]

    def _pass(self, values: Values) -> _Pass:
        key = np.hstack([values[name] for name in self.parameters]).tobytes()
        if key not in self._latest:
            found = self._through(values)
            self._latest.clear()
            self._latest[key] = found
        return self._latest[key]

    def _through(self, values: Values) -> _Pass:
        # Real roots are found from anywhere, and sooner from the last ones.
        last = [roots for found in self._latest.values() for roots in found.roots]
        near = last if last and not any(map(np.iscomplexobj, last)) else (None, None)
        both, edges = self.apparent([values], near), self.dwells.edges
        for each in both:
            each.check()
        roots = [each.roots[0] for each in both]
        tables = self._tables(both, roots)
        weights, logs = zip(*map(self._weights, (0, 1), roots), strict=True)
        opening, shutting = (np.tensordot(w, t[0], 1) for w, t in zip(weights, tables, strict=True))
        cycles = np.ascontiguousarray((opening @ shutting).swapaxes(1, 2))
        found, slopes = forward_backward(np.split(cycles, edges[1:-1]), self._ends(both)[0][0])
        slope = np.concatenate(slopes).swapaxes(1, 2)
        by_dwell = slope @ shutting.swapaxes(1, 2), opening.swapaxes(1, 2) @ slope
        gradients = [
            np.array([(w[a:b].T @ g[a:b].reshape(b - a, -1)).ravel() for a, b in pairwise(edges)])
            for w, g in zip(weights, by_dwell, strict=True)
        ]
        return _Pass(found + np.add.reduceat(sum(logs), edges[:-1]), roots, tables, gradients)

    def _weights(self, row: int, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those of each dwell, and ln of a factor that keeps a long one from vanishing.

        Beside exp(root · u) stands its derivative, through which the roots may move.
        """
        lengths, tau, slowest = self.dwells.lengths[row], self.dwells.dead_time, roots.real.max()
        long = lengths >= self.dwells.exact * tau
        u = np.where(long, lengths - tau, 0)[:, None]
        decays = np.exp((roots - slowest) * u) * long[:, None]
        parts = [decays.real] + [decays.imag] * np.iscomplexobj(roots)
        columns = [self.dwells.fixed_weights[row], *parts, *(u * part for part in parts)]
        return np.hstack(columns), slowest * u[:, 0]

    def _tables(self, both: list[ApparentDwells], roots: list[np.ndarray]) -> list[np.ndarray]:
        """In the order of the `_weights` at these `roots`; (generators, weights, from, to)."""
        start, end = self._ends(both)
        restart, tables = end[:, None, :, None] * start[:, None, None, :], []
        for own, known, ends in zip(
            both, roots, (0 * restart.swapaxes(2, 3), restart), strict=True
        ):
            moved = own.exponentials * (own.roots - known)[..., None, None]
            parts = [own.at_nodes, ends]
            for each in (own.exponentials, moved):
                parts += [each.real] + [-each.imag] * np.iscomplexobj(known)
            tables.append(np.concatenate(parts, axis=1))
        return tables

    def _ends(self, both: list[ApparentDwells]) -> tuple[np.ndarray, np.ndarray]:
        """The open state in which a group begins, and the weight of each shut one at its end."""
        opened, shut = both
        if self.dwells.long_gap is None:
            return entry_vector(opened, shut), np.ones(shut.roots.shape)
        gap = shut.longer_than(self.dwells.long_gap)
        start = np.einsum("vf,vfa->va", entry_vector(shut, opened), gap)
        return start / start.sum(axis=1, keepdims=True), gap.sum(axis=2)
