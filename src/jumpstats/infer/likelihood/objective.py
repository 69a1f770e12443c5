"""A scheme of rates and a sensor, set against a record as one function of their parameters."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.infer.likelihood.optimise import maximise
from jumpstats.infer.likelihood.product import Likelihood, Symbols
from jumpstats.infer.likelihood.scheme import Scheme
from jumpstats.sensors import Sensor

TRIAL_STEPS = 10  # by which another start must get ahead
TRULY_BEATEN = 0.1  # in ln L; hidden states can have twins that are equally likely
# False jumps put the rates that a threshold shows far too high, and missed ones a little too low.
START_FACTORS = (0.02, 0.2, 1, 3)


@dataclass(frozen=True, eq=False)
class Objective:
    """x holds √(rate / scale) for each free rate, then the `sensor`'s parameters unless `held`."""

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
        return self.scale * x[: len(self.scale)] ** 2, x[len(self.scale) :]

    def matrices(self, x: np.ndarray) -> np.ndarray:
        generator = self.scheme.liouvillian(self.split(x)[0])
        exponent = generator * float(self.sensor.dt)
        blocks = self.symbols.blocks(self.sensor_at(x), exponent, self.scheme.given.shown)
        return np.concatenate([self.scheme.restart(generator)[None], blocks])

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.symbols, self.matrices, self.scheme.given.basis.trace, self.work)


def likeliest_start(
    scheme: Scheme, sensor: Sensor, symbols: Symbols, seen: np.ndarray
) -> tuple[np.ndarray, float]:
    """The likeliest multiple of the rates `seen`, and its ln L."""
    (guess,) = scheme.guesses(seen)
    likelihood = Objective(scheme, sensor, symbols, guess).likelihood
    values = {
        factor: likelihood(np.append(np.full(len(guess), math.sqrt(factor)), sensor.parameters))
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
    starts = [np.append(np.sqrt(guess / scale), parameters) for guess in guesses]
    x, converged = maximise(likelihood, starts[0])
    for start in starts[1:]:
        beaten = likelihood(x) + TRULY_BEATEN
        start = maximise(likelihood, start, steps=TRIAL_STEPS)[0]
        if likelihood(start) > beaten:
            x, converged = maximise(likelihood, start)
    x[: len(scale)] = np.sqrt(scheme.relabelled(objective.split(x)[0]) / scale)
    return objective, x, converged
