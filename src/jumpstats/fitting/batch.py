"""The exact likelihoods of many traces, each with rates of its own, evaluated together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from jumpstats.fitting import kernels
from jumpstats.fitting.product import Symbols
from jumpstats.models.scheme import Scheme
from jumpstats.records.stacks.join import joined
from jumpstats.sensors.base import RESTART, Readings, Sensor

STEP = 0.02  # in the logarithm of a rate, for derivatives
PIECE = 1 << 16  # symbols passed at a time


@dataclass(frozen=True, eq=False)
class _Group:
    """The traces that share a sensor, spelled as one record. `own` has each one's symbols."""

    sensor: Sensor
    symbols: Symbols
    own: dict[int, np.ndarray]

    @staticmethod
    def of(sensor: Sensor, readings: dict[int, Readings]) -> "_Group":
        symbols = Symbols.of(sensor.spell(joined(list(readings.values()))[0]))
        restarts = (symbols.values == RESTART)[symbols.symbols]
        stretches = np.flatnonzero(restarts[:-1] & ~restarts[1:])
        firsts = np.cumsum([0, *(len(each.stretches) for each in readings.values())])[:-1]
        parts = np.split(symbols.symbols, stretches[firsts])[1:]
        return _Group(sensor, symbols, dict(zip(readings, parts, strict=True)))


class Batch:
    """ln L of each trace, from a row of parameters for each.

    A row holds the logarithm of each free rate. With a free start, the logarithm of each further
    state's odds against the first follows.
    """

    def __init__(
        self, scheme: Scheme, sensors: Sequence[Sensor], readings: Sequence[Readings]
    ) -> None:
        self.scheme, members = scheme, dict[Sensor, dict[int, Readings]]()
        for k, sensor in enumerate(sensors):
            members.setdefault(sensor, {})[k] = readings[k]
        self._groups = [_Group.of(sensor, own) for sensor, own in members.items()]
        self._states = np.empty((PIECE + 1, len(scheme.given.names)))

    def generators(self, rows: np.ndarray) -> np.ndarray:
        return self.scheme.liouvillian(np.exp(rows[:, : len(self.scheme.groups)]))

    def starts(self, rows: np.ndarray) -> np.ndarray:
        if rows.shape[1] == len(self.scheme.groups):
            return stationary_states(self.generators(rows))
        odds = np.exp(np.pad(rows[:, len(self.scheme.groups) :], [(0, 0), (1, 0)]))
        return odds / odds.sum(axis=1, keepdims=True)

    def __call__(
        self, rows: np.ndarray, traces: np.ndarray, starts: np.ndarray | None = None
    ) -> np.ndarray:
        """Of these `traces`, which have one of the `rows` each."""
        generators, values = self.generators(rows), np.empty(len(traces))
        starts = self.starts(rows) if starts is None else starts
        restarts = np.repeat(starts[:, None, :, None], starts.shape[1], axis=-1)
        for group in self._groups:
            if not (places := [i for i, k in enumerate(traces.tolist()) if k in group.own]):
                continue
            sensor, symbols = group.sensor, group.symbols
            exponents = generators[places] * float(sensor.dt)
            blocks = sensor.for_each(symbols.blocks, exponents, self.scheme.given.shown)
            tables, logs = symbols.table(np.concatenate([restarts[places], blocks], axis=1))
            for i, table, scales in zip(places, tables, logs, strict=True):
                values[i] = self._product(group.own[traces[i]], table, scales)
        return values

    def _product(self, symbols: np.ndarray, table: np.ndarray, scales: np.ndarray) -> float:
        states, table = self._states, np.ascontiguousarray(table)
        states[0], total = 1 / states.shape[1], scales[symbols].sum()
        for first in range(0, len(symbols), PIECE):
            piece = symbols[first : first + PIECE]
            total += kernels.forward(piece, table, states, (0,) * states.shape[1])
            states[0] = states[len(piece)]
        end = states[0].sum()
        return float(total + np.log(end)) if end > 0 else -np.inf


def stationary_states(generators: np.ndarray) -> np.ndarray:
    """Of each classical generator in a stack."""
    scale = np.abs(generators).max(axis=(1, 2), keepdims=True)
    matrices = generators / scale
    matrices[:, 0] = 1
    states = np.linalg.solve(matrices, np.eye(generators.shape[1])[:, :1])[..., 0]
    return states.clip(1e-300)


def derivatives(
    function: Callable[[np.ndarray], np.ndarray], rows: np.ndarray, here: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Slope and minus curvature of each row's value `here`, in the first `size` entries."""
    steps = STEP * np.eye(rows.shape[1])[:size]
    up, down = (np.array([function(rows + sign * step) for step in steps]).T for sign in (1, -1))
    curvature = np.eye(size) * (2 * here[:, None] - up - down)[:, None]
    for i, j in combinations(range(size), 2):
        mixed = up[:, i] + up[:, j] - here - function(rows + steps[i] + steps[j])
        curvature[:, i, j] = curvature[:, j, i] = mixed
    return (up - down) / (2 * STEP), curvature / STEP**2
