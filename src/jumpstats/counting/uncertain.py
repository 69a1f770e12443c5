"""Values that carry each source of their error along, so that they can be combined."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpstats.counting.jackknife import error_bars
from jumpstats.counting.windows import BLOCKS
from jumpstats.support.quantity import Quantity

SMALL_STEP = 1e-4  # of a shift, within which any formula is linear


@dataclass(frozen=True, eq=False)
class Uncertain:
    """`value`, and independent shifts of it by one standard deviation, on a further axis.

    `scatter` has the jackknife's deviations, `doubts` those of the correction's inputs, and
    `remainder` what the correction may have left in.
    """

    value: np.ndarray
    scatter: np.ndarray
    doubts: np.ndarray
    remainder: np.ndarray

    @staticmethod
    def of(
        resampled: np.ndarray,
        doubts: list[np.ndarray] | None = None,
        remainder: list[np.ndarray] | None = None,
    ) -> "Uncertain":
        """`resampled` has the value first on its last axis, and the deviations after it."""
        value = resampled[..., 0]
        shifts = [np.stack([0 * value, *(each or [])], axis=-1) for each in (doubts, remainder)]
        return Uncertain(value, resampled[..., 1:], *shifts)

    @property
    def _parts(self) -> tuple[np.ndarray, ...]:
        return self.scatter, self.doubts, self.remainder

    def __getitem__(self, index: Any) -> "Uncertain":
        return Uncertain(self.value[index], *(part[index] for part in self._parts))

    def through(self, formula: Callable[[np.ndarray], np.ndarray]) -> "Uncertain":
        """`formula` takes the values with one more axis, and keeps that last axis."""
        here = self.value[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            value = formula(here)
            moved = [formula(here + SMALL_STEP * part) - value for part in self._parts]
        return Uncertain(value[..., 0], *(part / SMALL_STEP for part in moved))

    def scatter_error(self, blocks: int) -> np.ndarray:
        merged = self.scatter.reshape(*self.value.shape, blocks, -1).sum(axis=-1)
        return error_bars(merged * np.sqrt((1 - 1 / BLOCKS) / (1 - 1 / blocks)))

    @property
    def left_in(self) -> np.ndarray:
        return np.linalg.norm(self.remainder, axis=-1)

    def error(self, blocks: int) -> np.ndarray:
        """All three together, with so many blocks in the jackknife."""
        systematic = np.hypot(np.linalg.norm(self.doubts, axis=-1), self.left_in)
        return np.hypot(self.scatter_error(blocks), systematic)

    def quantity(self, blocks: int) -> Quantity:
        return Quantity(float(self.value), float(self.error(blocks)))
