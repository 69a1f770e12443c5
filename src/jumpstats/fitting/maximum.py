"""Where the optimiser ended, whether that is the maximum, and the errors there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.fitting.coordinates import Coordinates
from jumpstats.models.parameters import Parameters

NEAR_ZERO = 0.1  # a coordinate; a parameter below it has no score to speak of
EXCESS_SCATTER = 1.5  # times the variance that the curvature gives; less may be chance


@dataclass(frozen=True, eq=False)
class Maximum:
    """ln L to second order around the `values`.

    `reached` says for each problem whether they are its maximum. If not, they are no estimates.
    """

    _space: Coordinates
    _x: np.ndarray
    _scores: np.ndarray
    log_likelihood: float
    reached: np.ndarray

    @property
    def converged(self) -> bool:
        return bool(self.reached.all())

    @cached_property
    def values(self) -> dict[str, Any]:
        return self._space.values(self._x)

    @property
    def parameters(self) -> Parameters:
        return self._space.parameters.at(self.values)

    def log_scores(self, names: Sequence[str]) -> np.ndarray:
        """∂ ln L / ∂ ln θ of each block of a single problem; (blocks, names)."""
        own = self._places(names)
        return self._scores[:, own] * self._x[0, own] / 2

    def log_derivatives(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """∂ ln L / ∂ ln θ and −∂² ln L / ∂ ln θ² of positive parameters, with the others held.

        Their shapes are (problems, names) and (problems, names, names).
        """
        own = self._places(names)
        half = self._x[:, own] / 2
        slope = self._space.total(self._scores)[:, own] * half
        curvature = self._curvature[:, own][:, :, own] * half[:, :, None] * half[:, None, :]
        return slope, curvature - slope[..., None] * np.eye(len(own)) / 2

    def log_covariance(self, names: Sequence[str]) -> np.ndarray:
        """Of ln θ, with the others free; (problems, names, names)."""
        own = self._places(names)
        half = self._x[:, own] / 2
        return _inverse(self._curvature)[:, own][:, :, own] / (half[:, :, None] * half[:, None, :])

    def errors(self, *, ridges: bool = False, sandwich: bool = False) -> dict[str, "Errors"]:
        """Of each free parameter of a single problem.

        With `ridges`, a parameter that others can make up for gets an infinite error. With
        `sandwich`, the blocks are independent, and Huber's estimate is taken where it is larger.
        """
        space, x = self._space, self._x[0]
        scatter = space.information(self._scores)[0]
        on_ridge, held, covariance = self._covariance(ridges)
        kept = np.ix_(~held, ~held)
        variance = covariance.diagonal()
        if sandwich:
            observed = (covariance @ scatter[kept] @ covariance).diagonal()
            variance = np.where(observed > EXCESS_SCATTER * variance, observed, variance)
        spread = np.full(len(x), np.inf)
        spread[~held] = np.sqrt(variance)
        spread[on_ridge], found = np.inf, {}
        for name, place, step in zip(space.names, np.abs(x).tolist(), spread.tolist(), strict=True):
            scale = space.parameters[name].scale
            found[name] = Errors(scale * step, self.values[name] + 2 * scale * step)
            if space.parameters[name].positive:
                found[name] = Errors(2 * scale * place * step, scale * (place + 2 * step) ** 2)
        return found

    def quadratic(self, *, ridges: bool) -> "Quadratic":
        """Of a single problem, in the units of the parameters."""
        space, x = self._space, self._x[0]
        scales = np.array([space.parameters[name].scale for name in space.names])
        slopes = scales * np.where(space.positive, 2 * np.where(x, x, 1e-30), 1)
        _, held, known = self._covariance(ridges)
        covariance, flat = np.zeros((len(x), len(x))), np.empty((len(x), 0))
        covariance[np.ix_(~held, ~held)] = known
        flat = self._flat_directions if ridges else flat
        return Quadratic(
            space.names,
            covariance * np.outer(slopes, slopes),
            self._scores / slopes,
            flat * slopes[:, None],
        )

    def _covariance(self, ridges: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which parameters lie on a ridge, which are held, and the covariance of the others."""
        on_ridge, held = self._ridges() if ridges else np.zeros((2, self._x.size), dtype=bool)
        # The record says nothing at all of these.
        held = held | ~(self._space.information(self._scores)[0].diagonal() > 0)
        return on_ridge, held, _inverse(self._curvature[0][np.ix_(~held, ~held)])

    def deviations(
        self, names: Sequence[str], share: float = 1.0, *, rough: bool = False
    ) -> list[dict[str, Any]]:
        """The values, moved by a `share` of an error in each independent direction of these.

        A `rough` error is from the scatter of the scores alone, and is at most about the scale.
        """
        space, own = self._space, self._places(names)
        curvature = space.information(self._scores) + np.eye(len(space.names))
        covariance = _inverse((curvature if rough else self._curvature)[0])[np.ix_(own, own)]
        variances, directions = np.linalg.eigh(covariance)
        steps = np.zeros((len(own), len(space.names)))
        steps[:, own] = (directions * np.sqrt(np.abs(variances))).T
        return [space.values(self._x + share * step) for step in steps]

    def _places(self, names: Sequence[str]) -> list[int]:
        return [self._space.names.index(name) for name in names]

    @cached_property
    def _curvature(self) -> np.ndarray:
        """The information is the same if the model is right, and far cheaper for a large one."""
        space, x, scores = self._space, self._x, self._scores
        if space.separate or 2 * len(space.names) <= space.affordable or space.scatters(x, scores):
            return space.curvature(x, scores)
        return space.towards_zero(x, space.total(scores), space.information(scores))

    @cached_property
    def _flat(self) -> tuple[np.ndarray, np.ndarray]:
        """The ridges as columns, in units of a spread of each coordinate, and those spreads.

        Along a ridge no block's likelihood changes, which shows far more sharply than curvature.
        """
        space, away = self._space, np.where(np.abs(self._x) < NEAR_ZERO, NEAR_ZERO, self._x)
        up, down = (
            np.transpose(
                [space.likelihood.by_block(space.values(away + s)) for s in np.diag(shifts)]
            )
            for shifts in (1e-3 * away[0], -1e-3 * away[0])
        )
        information = space.information(up - down)[0]
        spread = np.sqrt(information.diagonal() + 1e-300)
        strengths, directions = np.linalg.eigh(information / np.outer(spread, spread))
        return directions[:, strengths < 1e-7], spread / away[0]

    @property
    def _flat_directions(self) -> np.ndarray:
        flat, spread = self._flat
        return np.where(np.abs(flat) > 3e-3, flat, 0) / spread[:, None]

    def _ridges(self) -> tuple[np.ndarray, np.ndarray]:
        """The parameters that move along a ridge, and one for each ridge that pins it when held."""
        flat, spread = self._flat
        free, held = np.linalg.norm(flat, axis=1) > 3e-3, np.zeros(len(spread), dtype=bool)
        for _ in range(flat.shape[1]):
            pivot = int(np.linalg.norm(flat, axis=1).argmax())
            held[pivot] = True
            flat = flat - np.outer(flat @ flat[pivot], flat[pivot]) / (flat[pivot] @ flat[pivot])
        return free, held


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Of the free parameters with these `names`.

    Attributes
    ----------
    covariance : ndarray, shape (names, names)
        With one parameter of each ridge held.
    scores : ndarray, shape (blocks, names)
        ∂ ln L / ∂θ.
    ridges : ndarray, shape (names, ridges)
        Directions along which ln L doesn't change.
    """

    names: list[str]
    covariance: np.ndarray
    scores: np.ndarray
    ridges: np.ndarray

    def of(self, names: Sequence[str]) -> "Quadratic":
        """With the others integrated out."""
        own = [self.names.index(name) for name in names]
        covariance = self.covariance[np.ix_(own, own)]
        scores = self.scores @ self.covariance[:, own] @ scaled_inverse(covariance)
        return Quadratic(list(names), covariance, scores, self.ridges[own])


def scaled_inverse(matrix: np.ndarray) -> np.ndarray:
    """A pseudoinverse that doesn't depend on the units of the parameters."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale = np.outer(*[np.where(scale > 0, scale, 1)] * 2)
    return np.linalg.pinv(matrix / scale, hermitian=True) / scale


@dataclass(frozen=True)
class Errors:
    """A parameter's standard error, and its upper limit at two of them, which holds at zero too."""

    error: float
    upper_limit: float


def _inverse(curvature: np.ndarray) -> np.ndarray:
    """Huge along a direction of which the data say nothing."""
    scale = np.sqrt(np.abs(np.einsum("...ii->...i", curvature)) + 1e-30)[..., None]
    strengths, directions = np.linalg.eigh(curvature / scale / scale.swapaxes(-1, -2))
    directions = directions / scale
    weighted = directions / np.maximum(np.abs(strengths), 1e-9)[..., None, :]
    return weighted @ directions.swapaxes(-1, -2)
