"""The exact likelihood of records: kinetics and a sensor give a matrix for each reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jumpstats.fitting.gaps import are_readings, symbols_of, with_gaps
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.markov.product import Product, Symbols
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System
from jumpstats.records.stacks.join import joined
from jumpstats.sensors.base import Matrices, Readings, Sensor


@dataclass(frozen=True, eq=False)
class RecordLikelihood(Likelihood):
    """tr(B_N ⋯ B_1 ρ) of each record, where B_n propagates over a bin jointly with its reading.

    Records that share a sensor are evaluated together, which is far quicker than their sum.

    Attributes
    ----------
    read : ndarray of bool, shape (alphabet,)
        Which of the `symbols` stand for readings, and not for gaps.
    matrices : callable
        The sensor's B for each of the `symbols`' values.
    numbers : ndarray of int, shape (records,)
        The place of each record in `conditions`, and in parameters that have a value for each.
    free_start : bool
        Each stretch begins in a state that is fitted too, and not in the stationary one.
    held : bool
        The sensor is known, and has no parameters.
    bridges : bool
        A short gap is lost time. Otherwise it only parts stretches that are independent.
    """

    kinetics: Kinetics
    sensor: Sensor
    symbols: Symbols
    read: np.ndarray
    matrices: Matrices
    numbers: np.ndarray
    conditions: Values = field(default_factory=dict)
    free_start: bool = False
    held: bool = False
    bridges: bool = True
    _latest: list[tuple[bytes, Product]] = field(default_factory=list, init=False)

    @staticmethod
    def of(kinetics: Kinetics, sensor: Sensor, records: Sequence[Readings]) -> "RecordLikelihood":
        whole, beginnings = joined(records) if len(records) > 1 else (records[0], None)
        encoding = sensor.encode(whole)
        symbols = symbols_of(encoding, beginnings)
        read = are_readings(symbols.values, encoding.alphabet)
        if len(records) > 1:
            stretches = np.flatnonzero(np.diff(read[symbols.sequence].view(np.int8)) > 0)
            before = np.cumsum([0, *(len(record.stretches) for record in records[:-1])])
            symbols = replace(symbols, firsts=stretches[before])
        numbers = np.arange(len(records))
        parts = kinetics, sensor, symbols, read, encoding.matrices, numbers
        return RecordLikelihood(*parts, bridges=not whole.source.shots)

    @cached_property
    def parameters(self) -> Parameters:
        sensor = Parameters() if self.held else self.sensor.parameters
        return Parameters(self.kinetics.parameters | sensor | self.start_parameters)

    @cached_property
    def start_parameters(self) -> Parameters:
        return even_start(self.kinetics.system) if self.free_start else Parameters()

    @property
    def records(self) -> np.ndarray:
        return self.numbers[self.symbols.blocks[:, 2]]

    @property
    def work(self) -> float:
        size = len(self.kinetics.system.liouvillian)
        tables = len(self.parameters) * len(self.numbers) * self.sensor.work(size)
        return tables + 6 * len(self.symbols.sequence) * size**2

    def with_likelier_gaps(self, values: Values) -> "RecordLikelihood":
        """An empty sample may be a lost one, or mark where two records were joined."""
        if not (self.bridges and np.count_nonzero(~self.read) > 1):
            return self
        return max(self, replace(self, bridges=False), key=lambda form: form(values))

    def sensor_at(self, values: Values) -> Sensor:
        return self.sensor if self.held else self.sensor.with_values(values)

    def start_at(self, values: Values, generators: np.ndarray) -> np.ndarray:
        """The state in which each stretch begins; (states,) or (records, states)."""
        if self.free_start:
            return np.broadcast_to(start_state(self.kinetics.system, values), generators.shape[:-1])
        return stationary_state(generators, self.kinetics.system.basis.trace)

    def by_block(self, values: Values) -> np.ndarray:
        return self._product(values).log_likelihoods

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        others = (self._all_matrices({**values, name: changes[name]}) for name in changes)
        return self._product(values).differences(others)

    def _product(self, values: Values) -> Product:
        """An optimiser asks for the slope where it has just asked for the value."""
        key = np.hstack([values[name] for name in self.parameters]).tobytes()
        if not self._latest or self._latest[0][0] != key:
            trace = self.kinetics.system.basis.trace
            self._latest[:] = [(key, Product(self.symbols, self._all_matrices(values), trace))]
        return self._latest[0][1]

    def _all_matrices(self, values: Values) -> np.ndarray:
        """By record and value; (records, alphabet, states, states)."""
        own, conditions = (
            {name: x[self.numbers] if isinstance(x, np.ndarray) else x for name, x in each.items()}
            for each in (values, self.conditions)
        )
        system, generators = self.kinetics.system, self.kinetics.generators(own, conditions)
        generators = np.broadcast_to(generators, (len(self.numbers), *system.liouvillian.shape))
        exponents = generators * float(self.sensor.dt)
        readings = self.matrices(self.sensor_at(own), exponents, system.shown)
        restart = self.start_at(own, generators)[:, :, None] * system.basis.trace
        return with_gaps(
            readings, restart, exponents if self.bridges and not self.free_start else None
        )


def even_start(system: System) -> Parameters:
    """Those of a start in which all states are equally likely."""
    angles = start_angles(system, np.full(len(system.names), 1 / len(system.names)))
    return Parameters((name, Parameter(float(angle), 1.0)) for name, angle in angles.items())


def start_state(system: System, values: Values) -> np.ndarray:
    """Each state takes cos² of its angle of what those before it left, so 0 and 1 are in reach."""
    angles = np.transpose([values[f"start angle {name}"] for name in system.names[:-1]])
    state = np.zeros((*angles.shape[:-1], len(system.liouvillian)))
    state[..., : len(system.names)] = np.cumulative_prod(
        np.sin(angles) ** 2, axis=-1, include_initial=True
    )
    state[..., : angles.shape[-1]] *= np.cos(angles) ** 2
    return state


def start_angles(system: System, state: np.ndarray) -> dict[str, np.ndarray]:
    """Those of a `start_state`."""
    left = np.cumsum(state.T[::-1], axis=0)[::-1]
    angles = np.arctan2(np.sqrt(left[1:]), np.sqrt(state.T[:-1]))
    return {f"start angle {name}": x for name, x in zip(system.names[:-1], angles, strict=True)}
