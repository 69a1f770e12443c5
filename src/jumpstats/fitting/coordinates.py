"""The optimiser's view of a likelihood. Only this package knows a parameter's place in a vector."""

from functools import cached_property

import numpy as np

from jumpstats.fitting.likelihood import Likelihood
from jumpstats.models.parameters import Parameters

DIFFERENCE = 1e-5  # of a coordinate; rounding spoils smaller ones, where a reading is improbable
# Multiplications that a search for the maximum may take: some seconds. A clock would make results
# depend on the machine. A long record is always granted the gradients that a good model needs.
BUDGET = 5e9
FEWEST_GRADIENTS = 24
WELL_KNOWN = 1000  # the information of a rate with 250 jumps


class Coordinates:
    """x has a row for each problem and a column for each free parameter, and is of order one.

    A positive parameter is its scale times x². It can then reach zero, and the error of a rate
    hardly depends on its value. Any other moves by its scale as x moves by one.

    If each free parameter has a value for each record, every record is a problem of its own.
    """

    def __init__(self, likelihood: Likelihood, parameters: Parameters) -> None:
        self.likelihood, self.parameters, self.names = likelihood, parameters, parameters.free
        free = [parameters[name] for name in self.names]
        self.separate = np.ndim(free[0].value) > 0
        self.positive = np.array([parameter.positive for parameter in free])
        self._origin = np.column_stack([parameter.value for parameter in free])
        self._scale = np.column_stack([parameter.scale + 0 * parameter.value for parameter in free])
        self.start = np.sqrt(np.where(self.positive, self._origin / self._scale, 1))
        self._problem = likelihood.records * self.separate
        self.affordable = max(int(BUDGET / likelihood.work), FEWEST_GRADIENTS)

    def values(self, x: np.ndarray) -> dict[str, float | np.ndarray]:
        found = np.where(self.positive, self._scale * x**2, self._origin + (x - 1) * self._scale)
        columns = list(found.T) if self.separate else found[0].tolist()
        return self.parameters.current | dict(zip(self.names, columns, strict=True))

    def sizes(self, x: np.ndarray) -> np.ndarray:
        """Of a step within which ln L is about quadratic."""
        return np.where(self.positive, np.maximum(np.abs(x), 0.2), 1)

    def log_likelihood(self, x: np.ndarray) -> np.ndarray:
        """Of each problem."""
        try:
            with np.errstate(all="ignore"):
                found = self.total(self.likelihood.by_block(self.values(x)))
        except (ValueError, OverflowError):  # past the limits of the theory
            return np.full(len(x), -np.inf)
        return np.where(np.isfinite(found), found, -np.inf)

    def scores(self, x: np.ndarray, shares: np.ndarray | float = DIFFERENCE) -> np.ndarray:
        """∂ ln L / ∂x, from steps of these `shares` of the sizes; (blocks, free)."""
        # ln L is smooth in the parameter itself, so the difference is taken in that. Near zero a
        # step in x would move it so little that rounding made up slopes, and errors from them.
        steps = shares * np.where(self.positive, 2 * self.sizes(x) ** 2, 1)
        moved = self.values(np.where(self.positive, np.sqrt(x**2 + steps), x + steps))
        gains = self.likelihood.differences(self.values(x), {n: moved[n] for n in self.names})
        return gains * (np.where(self.positive, 2 * x, 1) / steps)[self._problem]

    def total(self, by_block: np.ndarray) -> np.ndarray:
        """The sum over the blocks of each problem."""
        if not self.separate:
            return by_block.sum(axis=0, keepdims=True)
        order, firsts = self._grouping
        return np.add.reduceat(by_block[order], firsts)

    def information(self, scores: np.ndarray) -> np.ndarray:
        """Fisher's, from the scatter of the blocks' scores; (problems, free, free)."""
        means = self.total(scores) / np.bincount(self._problem)[:, None]
        centred = scores - means[self._problem]
        return self.total(centred[:, :, None] * centred[:, None, :])

    def curvature(self, x: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """−∂² ln L / ∂x², from the slopes a little way off; (problems, free, free)."""
        steps = self._curvature_steps(x, scores)
        # The slopes take steps as long, or the rounding in improbable readings would swamp it.
        shares, units = steps / self.sizes(x), np.eye(len(self.names))
        here, *moved = (self.total(self.scores(x - steps * unit, shares)) for unit in (0, *units))
        found = (np.stack(moved, axis=1) - here[:, None]) / steps[..., None]
        return (found + found.swapaxes(1, 2)) / 2

    def scatters(self, x: np.ndarray, scores: np.ndarray) -> bool:
        """Whether the information far exceeds the curvature along some well-known coordinate.

        Blocks that differ from each other do that. It takes only one more gradient to tell.
        """
        information, sizes = np.einsum("pii->pi", self.information(scores)), self.sizes(x)
        steps = self._curvature_steps(x, scores)
        bend = 2 * self.total(scores - self.scores(x, steps / sizes)) / steps
        return bool(np.any((information * sizes**2 > WELL_KNOWN) & (information > 2 * bend)))

    def _curvature_steps(self, x: np.ndarray, scores: np.ndarray) -> np.ndarray:
        spread = np.sqrt(np.einsum("pii->pi", self.information(scores)) + 1e-300)
        return np.minimum(0.1 / spread, 0.003 * np.maximum(np.abs(x), 0.1))

    def towards_zero(
        self, x: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> np.ndarray:
        """With at least the curvature that x² itself makes where ln L falls with a parameter.

        Near zero the scores vanish and show none of it, but it leads there in one step.
        """
        least = -gradient / np.where(x, x, np.inf) * self.positive
        lacking = np.maximum(least - np.einsum("pii->pi", curvature), 0)
        return curvature + lacking[..., None] * np.eye(len(self.names))

    @cached_property
    def _grouping(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self._problem, kind="stable")
        return order, np.searchsorted(self._problem[order], np.arange(len(self.start)))


def without_negative_curvature(curvature: np.ndarray) -> np.ndarray:
    """With the signs of its eigenvalues dropped, so that Newton's step leads uphill."""
    strengths, directions = np.linalg.eigh(curvature)
    return directions * np.abs(strengths)[..., None, :] @ directions.swapaxes(-1, -2)
