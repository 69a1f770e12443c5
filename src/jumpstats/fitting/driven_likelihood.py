"""The likelihood under a periodic drive: the matrix of a reading depends on its phase too.

Readings are sorted into classes by their phase, so that a small table still holds all matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jumpstats.fitting.gaps import are_readings, symbols_of, with_gaps
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.markov.product import Symbols
from jumpstats.models.formula import BLUR, PHASE
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.periodic import TURN
from jumpstats.models.system import System
from jumpstats.records.clock import Clock
from jumpstats.sensors.base import Readings, Sensor

CLASSES = 64  # shared evenly among the phases, the jumps and any changes of the rates
CELLS_PER_READING, MOST_CELLS = 8, 1 << 13  # on which the rates are computed
SPREAD = 5  # readings, over which a jump or a change calls for narrow classes
SYMBOLS = 1 << 16
RARE = 0.01  # jumps per reading; the shape of a reading that holds one hardly depends on that
FLOOR = 1e-12  # a smaller probability is mostly rounding


@dataclass(frozen=True, eq=False)
class PhaseClasses:
    """Attributes
    ----------
    edges : ndarray, shape (classes + 1,)
        Shares of the period, from 0 to 1.
    weights : ndarray, shape (classes, cells)
        The share of the time of each class's readings that lies in each even cell of the period.
    """

    edges: np.ndarray
    weights: np.ndarray

    @staticmethod
    def of(
        readings: np.ndarray, marks: Sequence[np.ndarray], length: float, most: int
    ) -> "PhaseClasses":
        """Narrow where each of the `marks` is dense.

        Those and the `readings` are phases in periods, as is the `length` of a reading.
        """
        cells = int(np.clip(CELLS_PER_READING / length, 4 * CLASSES, MOST_CELLS))
        seen, *dense = (
            np.bincount((x * cells).astype(np.int64) % cells, minlength=cells)
            for x in (readings, *marks)
        )
        # If a period is a whole number of readings, most cells hold none.
        near = [_spread(each, SPREAD * length * cells) * (seen > 0) for each in dense]
        demand = np.cumsum(sum(each / (each.sum() or 1) for each in (seen, *near)))
        own = (demand / demand[-1] * min(most, CLASSES) - 1e-9).astype(np.int64)
        used = np.flatnonzero(seen)
        firsts = np.append(0, used[1:][np.diff(own[used]) > 0])
        member = (
            np.searchsorted(firsts, np.arange(cells), "right") - 1
            == np.arange(len(firsts))[:, None]
        )
        weights = _spread(member * seen, length * cells)
        return PhaseClasses(
            np.append(firsts / cells, 1), weights / weights.sum(axis=1, keepdims=True)
        )

    def __len__(self) -> int:
        return len(self.weights)

    def of_phases(self, phases: np.ndarray) -> np.ndarray:
        cells = self.weights.shape[1]
        middles = ((phases * cells).astype(np.int64) % cells + 0.5) / cells
        return np.searchsorted(self.edges, middles) - 1


def _spread(values: np.ndarray, width: float) -> np.ndarray:
    """The running mean around a circle, over a `width` that need not be whole."""
    size = values.shape[-1]
    distances = np.minimum(np.arange(size), size - np.arange(size))
    box = np.clip((max(width, 1) + 1) / 2 - distances, 0, 1)
    found = np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(box / box.sum()), size)
    return np.where(found > FLOOR * found.max(), found, 0)


@dataclass(frozen=True, eq=False)
class InClasses(Kinetics):
    """The mean rates of a `shape` in each class of phases; (classes, transitions)."""

    shape: Kinetics
    classes: PhaseClasses

    @property
    def system(self) -> System:  # type: ignore[override]
        return self.shape.system

    @property
    def parameters(self) -> Parameters:
        return self.shape.parameters

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        cell = TURN / self.classes.weights.shape[1]
        phases = (np.arange(self.classes.weights.shape[1]) + 0.5) * cell
        return self.classes.weights @ self.shape.rates(values, {PHASE: phases, BLUR: cell})


@dataclass(frozen=True, eq=False, kw_only=True)
class DrivenLikelihood(RecordLikelihood):
    """Of one record. A symbol stands for a class of phases and a reading.

    Attributes
    ----------
    leaks : ndarray, shape (profiles, classes)
        A parameter for each moves the sensor's levels in these proportions.
    """

    kinetics: InClasses
    alphabet: int  # of each class
    leaks: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))

    @staticmethod
    def like(
        steady: RecordLikelihood,
        sensor: Sensor,
        readings: Readings,
        clock: Clock,
        marks: Sequence[np.ndarray],
        shape: Kinetics,
    ) -> "DrivenLikelihood":
        """The `marks` are phases near which the classes are narrow, as in `PhaseClasses.of`."""
        encoding, dt = sensor.encode(readings), float(sensor.dt)
        values, alphabet = symbols_of(encoding).readings(), encoding.alphabet + 1
        read = are_readings(values, encoding.alphabet)
        phases = link_phases(read, readings, clock)
        classes = PhaseClasses.of(phases[read], marks, dt * clock.frequency, SYMBOLS // alphabet)
        pairs = (classes.of_phases(phases) * alphabet + values).astype(np.uint16)
        occurs = np.bincount(pairs) > 0
        used = np.flatnonzero(occurs)
        sequence = (np.cumsum(occurs) - 1).astype(np.uint16)[pairs]
        symbols = Symbols(sequence, used, 0 * used, np.zeros(1, np.int64))
        return DrivenLikelihood(
            sensor=sensor,
            symbols=symbols,
            read=are_readings(used % alphabet, encoding.alphabet),
            matrices=encoding.matrices,
            numbers=steady.numbers,
            held=steady.held,
            bridges=not readings.source.shots,  # a clock runs on through a gap
            kinetics=InClasses(shape, classes),
            alphabet=alphabet,
        )

    @cached_property
    def parameters(self) -> Parameters:
        sensor = Parameters() if self.held else self.sensor.parameters
        leaks = {f"leak {k}": Parameter(0.0, 1.0) for k in range(len(self.leaks))}
        return Parameters(self.kinetics.parameters | sensor | leaks)

    @property
    def work(self) -> float:
        size, tables = len(self.kinetics.system.liouvillian), len(self.kinetics.classes)
        return (
            len(self.parameters) * tables * 1e3 * size**3 + 6 * len(self.symbols.sequence) * size**2
        )

    def leak_at(self, values: Values) -> np.ndarray:
        """By class, in units of the sensor's `leak_step`."""
        sizes = np.array([values[f"leak {k}"] for k in range(len(self.leaks))])
        return sizes @ self.leaks if len(sizes) else np.zeros(len(self.kinetics.classes))

    @cached_property
    def _tilts(self) -> tuple[np.ndarray, np.ndarray]:
        """ln p of a reading is a parabola in the levels' shift, exactly so for Gaussian noise."""
        system, step = self.kinetics.system, self.sensor.leak_step
        links = 1 - len(system.names) * np.eye(len(system.names))
        down, here, up = (
            np.log(
                self.matrices(
                    self.sensor.moved(k * step, 1), RARE * links[None], system.shown
                ).clip(0)
                + FLOOR
            )
            for k in (-1, 0, 1)
        )
        return (up - down) / 2, (up + down) / 2 - here

    def _all_matrices(self, values: Values) -> np.ndarray:
        system, sensor = self.kinetics.system, self.sensor_at(values)
        generators = self.kinetics.generators(values, {})
        exponents = generators * float(sensor.dt)
        readings = self.matrices(sensor, exponents, system.shown)
        if len(self.leaks):
            (slope, bend), shift = self._tilts, self.leak_at(values)[:, None, None, None]
            tilted = readings * np.exp(shift * slope + shift**2 * bend)
            readings = tilted * (readings.sum(axis=1) / (tilted.sum(axis=1) + 1e-300))[:, None]
        anywhere = stationary_state(generators.mean(axis=0), system.basis.trace)
        restart = np.broadcast_to(np.outer(anywhere, system.basis.trace), generators.shape)
        table = with_gaps(readings, restart, exponents if self.bridges else None)
        return table.reshape(1, -1, *table.shape[2:])

    def table(self, values: Values) -> np.ndarray:
        """The matrix of each symbol."""
        return np.ascontiguousarray(self._all_matrices(values)[0, self.symbols.values])


def link_phases(read: np.ndarray, readings: Readings, clock: Clock) -> np.ndarray:
    """In periods, at the middle of each link of the chain. Those that aren't `read` lie in gaps."""
    places = np.concatenate([np.arange(*stretch) for stretch in readings.stretches])
    places = np.interp(np.arange(len(read)), np.flatnonzero(read), places)
    return clock((places + 0.5) * float(readings.dt)) % 1
