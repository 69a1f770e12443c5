"""A scheme of rates and a sensor, set against a record as one function of their parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.fitting.optimise import maximise
from jumpstats.fitting.product import Likelihood, Symbols
from jumpstats.models.scheme import Scheme
from jumpstats.sensors import Sensor

TRIAL_STEPS = 10  # by which another start must get ahead
SEARCHED_SYMBOLS = 1 << 20
TRULY_BEATEN = 0.1  # in ln L; hidden states can have twins that are equally likely
# False jumps put the rates that a threshold shows far too high, and missed ones a little too low.
START_FACTORS = (0.02, 0.2, 1, 3)


@dataclass(frozen=True, eq=False)
class Objective:
    """x holds √(rate / scale) for each free rate, then the `sensor`'s parameters unless `held`.

    The angles of a free start come last.
    """

    scheme: Scheme
    sensor: Sensor
    symbols: Symbols
    scale: np.ndarray
    held: bool = False

    def sensor_at(self, x: np.ndarray) -> Sensor:
        return self.sensor.varied(self.sensor.parameters if self.held else self.split(x)[1])

    @property
    def work(self) -> float:
        """About how many multiplications one gradient takes."""
        size, parameters = (
            len(self.scheme.given.liouvillian),
            len(self.scale) + len(self.sensor.parameters),
        )
        return 2 * parameters * self.sensor.work(size) + 6 * len(self.symbols.symbols) * size**2

    def split(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rates, and the sensor's parameters."""
        rates, rest = len(self.scale), len(x) - len(self.scheme.first_angles)
        return self.scale * x[:rates] ** 2, x[rates:rest]

    def start_at(self, x: np.ndarray) -> np.ndarray:
        angles = x[len(x) - len(self.scheme.first_angles) :]
        return self.scheme.start(self.scheme.liouvillian(self.split(x)[0]), angles)

    def matrices(self, x: np.ndarray) -> np.ndarray:
        generator = self.scheme.liouvillian(self.split(x)[0])
        exponent = generator * float(self.sensor.dt)
        blocks = self.symbols.blocks(self.sensor_at(x), exponent, self.scheme.given.shown)
        restart = np.outer(self.start_at(x), self.scheme.given.basis.trace)
        return np.concatenate([restart[None], blocks])

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.symbols, self.matrices, self.scheme.given.basis.trace, self.work)


def likeliest_start(
    scheme: Scheme, sensor: Sensor, symbols: Symbols, seen: np.ndarray
) -> tuple[np.ndarray, float]:
    """The likeliest multiple of the rates `seen`, and its ln L."""
    (guess,) = scheme.guesses(seen)
    likelihood = Objective(scheme, sensor, symbols, guess).likelihood
    others = np.append(sensor.parameters, scheme.first_angles)
    values = {
        factor: likelihood(np.append(np.full(len(guess), math.sqrt(factor)), others))
        for factor in START_FACTORS
    }
    return max(values, key=values.__getitem__) * seen, max(values.values())


def climb(
    scheme: Scheme, sensor: Sensor, symbols: Symbols, seen: np.ndarray, parameters: np.ndarray
) -> tuple[Objective, np.ndarray, bool]:
    """From the first starting value, and from any other that gets higher in a few steps.

    With no `parameters`, the sensor is held as it is.
    """
    guesses = list(scheme.guesses(seen))
    objective = Objective(scheme, sensor, symbols, guesses[0], held=not len(parameters))
    likelihood, scale = objective.likelihood, objective.scale
    others = np.append(parameters, scheme.first_angles)
    starts = [np.append(np.sqrt(guess / scale), others) for guess in guesses]
    x, converged = _best_of(objective, starts)
    rates, fitted = objective.split(x)
    named = scheme.relabelled(rates)
    x[: len(scale)] = np.sqrt(named / scale)
    if scheme.free_start and not np.array_equal(named, rates):  # its states were renamed too
        start = np.concatenate([x[: len(scale)], fitted, scheme.first_angles])
        x, converged = maximise(likelihood, start)
    return objective, x, converged


def _best_of(objective: Objective, starts: list[np.ndarray]) -> tuple[np.ndarray, bool]:
    """The beginning of a long record is enough to choose among starts, and to get near the top."""
    likelihood, symbols = objective.likelihood, objective.symbols
    if len(starts) > 1 and len(symbols.symbols) > 2 * SEARCHED_SYMBOLS:
        head = replace(
            objective, symbols=replace(symbols, symbols=symbols.symbols[:SEARCHED_SYMBOLS])
        )
        near = _best_of(head, starts)[0]
        return maximise(likelihood, max(near, starts[0], key=likelihood))
    x, converged = maximise(likelihood, starts[0])
    for start in starts[1:]:
        beaten = likelihood(x) + TRULY_BEATEN
        start = maximise(likelihood, start, steps=TRIAL_STEPS)[0]
        if likelihood(start) > beaten:
            x, converged = maximise(likelihood, start)
    return x, converged
