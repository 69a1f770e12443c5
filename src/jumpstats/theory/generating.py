"""The generating function S(z, t) = ln tr ρ_z(t), of a generator or of a map for one bin."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats.cumulants import expand_power, series_divide, series_log
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import TAYLOR_TERMS, Polynomial, expm, halvings, multiply, norm
from jumpstats.support.units import whole_steps

MAX_DOUBLINGS = 60


@dataclass(frozen=True, eq=False)
class GeneratingFunction:
    """With A(z) = Σ_n z^n terms[n]: ρ_z(t) = exp(A t) ρ_st (Eq. 5), or A^(t/dt) ρ_st (Eq. 9).

    `stepped` picks the second. Where there is a `dt`, times must be its multiples.
    """

    terms: dict[int, np.ndarray]
    stationary: np.ndarray
    trace: np.ndarray
    dt: Fraction | None = None
    stepped: bool = False

    def expand(self, order: int, z: float | None) -> np.ndarray:
        """A(z) as a series around `z`, or in χ = ln z for None."""
        if z == 0 and min(self.terms) < 0:
            raise InputError("a counter that can fall has no cumulants at z = 0. Use another z.")
        weights = expand_power(np.array(list(self.terms)), order, z)
        return np.tensordot(weights, np.array(list(self.terms.values())), axes=1)

    def step(self, order: int, z: float | None) -> tuple[np.ndarray, np.ndarray]:
        """The same, divided by a series of numbers where that saves digits, and its logarithm."""
        return self.expand(order, z), np.zeros(order + 1)

    def series(self, times: Sequence[Fraction], order: int, z: float | None) -> np.ndarray:
        """Taylor coefficients of S, by order (from 0) and time.

        Moments dwarf cumulants at long times. So every product is divided by its own trace,
        and the logarithms of the traces are summed apart.
        """
        power, log_scale = self.step(order, z)
        size, length = len(self.trace), order + 1
        states = np.zeros((length, size, len(times)))
        states[0] = self.stationary[:, None]
        steps = self._steps(times)
        if not self.stepped:
            longest = max(times)
            step = longest / 2 ** halvings(norm(power[0]) * float(longest))
            steps = [t // step for t in times]
            states = _evolve(power, states, np.array([float(t % step) for t in times]))
            unit = np.zeros_like(power)
            unit[0] = np.eye(size)
            power = _evolve(power, unit, np.full(size, float(step)))
        doublings = max(steps).bit_length()
        if doublings > MAX_DOUBLINGS:
            raise InputError("t is over 1e18 of the model's fastest steps. Use a shorter time.")

        states, total = self._normalise(states)
        for bit in range(doublings):
            if bit:
                power, log_scale = multiply(power, power, length), 2 * log_scale
            scale = power @ self.stationary @ self.trace
            power, log_scale = series_divide(power, scale), log_scale + series_log(scale)
            if chosen := [i for i, count in enumerate(steps) if count >> bit & 1]:
                moved = multiply(power, states[:, :, chosen], length)
                states[:, :, chosen], log_trace = self._normalise(moved)
                total[:, chosen] += log_trace + log_scale[:, None]
        return total

    def rate_series(self, order: int, z: float | None) -> np.ndarray:
        """Taylor coefficients of lim S/t, by perturbing the leading eigenvalue of A(1)."""
        matrix, log_scale = self.step(order, z)
        matrix, log_scale[0] = matrix * np.exp(log_scale[0]), 0
        values, vectors = [float(self.stepped)], [self.stationary]
        shifted = matrix[0] - values[0] * np.eye(len(self.trace))
        inverse = np.linalg.inv(shifted + norm(shifted) * np.outer(self.stationary, self.trace))
        for k in range(1, order + 1):
            pushed = sum(matrix[j] @ vectors[k - j] for j in range(1, k + 1))
            values.append(self.trace @ pushed)
            scaled = sum(values[j] * vectors[k - j] for j in range(1, k + 1))
            vectors.append(inverse @ (scaled - pushed))
        if self.stepped and self.dt:
            return (series_log(np.array(values)) + log_scale) / float(self.dt)
        return np.array(values)

    def probabilities(self, t: Fraction) -> tuple[np.ndarray, np.ndarray]:
        """The counts N that can occur in time t, and P_N."""
        (steps,) = self._steps([t])
        if self.stepped:
            propagator = Polynomial.from_terms(self.terms).power(steps)
        else:
            scaled = {n: term * float(t) for n, term in self.terms.items()}
            propagator = Polynomial.from_terms(scaled).exp()
        p = propagator.coefficients @ self.stationary @ self.trace
        return propagator.lowest + np.arange(len(p)), p

    def waiting_times(
        self, times: Sequence[Fraction], start: np.ndarray | None = None
    ) -> np.ndarray:
        """The density of the time until the next count, in 1/s.

        The wait begins with a count, or with the transition `start`.
        """
        counted = sum((term for n, term in self.terms.items() if n), 0 * self.terms[0])
        state = (counted if start is None else start) @ self.stationary
        if not self.trace @ state > 0:
            raise InputError("nothing is ever counted in this model, so there is no wait.")
        state = state / (self.trace @ state)
        steps = self._steps(times)
        if self.stepped and self.dt:
            waited = [np.linalg.matrix_power(self.terms[0], n - 1) @ state for n in steps]
            return np.array(waited) @ (self.trace @ counted) / float(self.dt)
        waited = [expm(self.terms[0] * float(t)) @ state for t in times]
        return np.array(waited) @ (self.trace @ counted)

    def _steps(self, times: Sequence[Fraction]) -> list[int]:
        return [whole_steps(t, self.dt) if self.dt else 0 for t in times]

    def _normalise(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        traces = self.trace @ states
        return series_divide(states, traces), series_log(traces)


def _evolve(generator: np.ndarray, states: np.ndarray, times: np.ndarray) -> np.ndarray:
    """exp(generator · time) on each column of `states`, for short times."""
    result = states
    for k in range(TAYLOR_TERMS + len(generator), 0, -1):
        result = states + multiply(generator, result, len(generator)) * (times / k)
    return result
