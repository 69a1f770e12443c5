"""Power series whose coefficients are matrices, held along the first axis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jumpstats.support.errors import InputError

TAYLOR_TERMS = 18  # 0.5^18 / 18! is far below rounding
_TAYLOR_BY_FOUR = np.reshape([1 / math.factorial(k) for k in range(1, 17)], (4, 4))
_SINH_OVER_X = [1 / math.factorial(k) for k in (9, 7, 5, 3, 1)]  # in powers of x², to x = 0.1
MAX_ENTRIES = 20_000_000
MAX_PRODUCTS = 2e11


def multiply(a: np.ndarray, b: np.ndarray, length: int) -> np.ndarray:
    """The first `length` coefficients of the product of two series."""
    a, b = a[:length], b[:length]
    rows, inner, columns = *a.shape[1:], b.shape[2]
    if len(b) > 2 and length * rows * len(b) * inner <= 100_000:
        # Small series go faster as one block Toeplitz product than in a loop.
        padded = np.zeros((length + len(b) - 1, rows, inner))
        padded[len(b) - 1 : len(b) - 1 + len(a)] = a
        power, row, column = padded.strides
        shape, strides = (length, rows, len(b), inner), (power, row, power, column)
        blocks = np.ndarray(shape, float, padded, strides=strides)
        flat = blocks.reshape(length * rows, -1) @ b[::-1].reshape(-1, columns)
        return flat.reshape(length, rows, columns)
    product = np.zeros((length, rows, columns))
    for k, coefficient in enumerate(b):
        part = a[: length - k]
        product[k : k + len(part)] += (part.reshape(-1, inner) @ coefficient).reshape(
            len(part), rows, columns
        )
    return product


def halvings(norm: float) -> int:
    """How often an exponent of this norm is halved before its Taylor series is summed."""
    return max(0, math.ceil(math.log2(2 * norm))) if norm > 0 else 0


def norm(matrices: np.ndarray) -> float:
    """The largest absolute column sum of one matrix or several."""
    return float(np.abs(matrices).sum(axis=-2).max())


def expm(matrices: np.ndarray) -> np.ndarray:
    """The exponential of each matrix in a stack. SciPy's loops over the stack, 20 times slower."""
    if matrices.shape[-1] == 2:
        return _expm_of_two(matrices)
    squarings = halvings(norm(matrices))
    small = matrices / 2**squarings
    # Taylor's series as Paterson and Stockmeyer sum it: four terms at a time, in six products.
    square = small @ small
    powers = np.array([small, square, square @ small, square @ square])
    *groups, change = np.tensordot(_TAYLOR_BY_FOUR, powers, axes=1)
    for group in reversed(groups):
        change = group + powers[-1] @ change
    # exp − 1 is carried through, so that rates far below the norm keep their digits.
    for _ in range(squarings):
        change = 2 * change + change @ change
    return np.eye(matrices.shape[-1]) + change


def _expm_of_two(matrices: np.ndarray) -> np.ndarray:
    """In closed form, since most records have two states, and a sweep needs millions of these."""
    a, b, c, d = (matrices[..., i, j] for i in (0, 1) for j in (0, 1))
    half, coupling = (a - d) / 2, b * c
    root = np.sqrt(half**2 + coupling + 0j)
    # The eigenvalues are a + lead and d − lead. Written so, a tiny coupling keeps its digits.
    root = np.where((root * np.conj(half)).real < 0, -root, root)
    lead = coupling / np.where(root + half == 0, 1, root + half)
    first, second = np.exp(a + lead), np.exp(d - lead)
    near = np.abs(root) < 0.1  # the eigenvalues' difference would then lose digits
    slope, square = np.asarray((first - second) / np.where(near, 1, 2 * root)), root[near] ** 2
    slope[near] = np.exp((a + d)[near] / 2) * np.polyval(_SINH_OVER_X, square)
    entries = [first - lead * slope, b * slope, c * slope, second + lead * slope]
    result = np.stack(entries, axis=-1).reshape(matrices.shape)
    return result if np.iscomplexobj(matrices) else result.real


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Σ_k z^(lowest + k) coefficients[k]. Products drop the ends that fall below `floor`.

    Sums of positive terms only, so a probability of 1e-30 is as accurate as one of 0.1.
    """

    lowest: int
    coefficients: np.ndarray
    floor: float = 1e-40

    @staticmethod
    def from_terms(terms: Mapping[int, np.ndarray], floor: float = 1e-40) -> "Polynomial":
        zero = np.zeros_like(next(iter(terms.values())))
        powers = range(min(terms), max(terms) + 1)
        return Polynomial(powers[0], np.array([terms.get(n, zero) for n in powers]), floor)

    def __matmul__(self, other: "Polynomial") -> "Polynomial":
        a, b = self.coefficients, other.coefficients
        length = len(a) + len(b) - 1
        if length * b[0].size > MAX_ENTRIES or a.size * len(b) * b.shape[2] > MAX_PRODUCTS:
            raise InputError(
                f"the distribution spans over {length} counts, too many for a model of this size. "
                "Use a shorter time, or cumulants."
            )
        product = multiply(a, b, length)
        kept = np.flatnonzero(np.abs(product).max(axis=(1, 2)) >= self.floor)
        lowest = self.lowest + other.lowest + int(kept[0])
        return Polynomial(lowest, product[kept[0] : kept[-1] + 1], self.floor)

    def power(self, exponent: int) -> "Polynomial":
        result = self
        for bit in f"{exponent:b}"[1:]:
            result = result @ result
            if bit == "1":
                result = result @ self
        return result

    def exp(self) -> "Polynomial":
        """The exponential. The polynomial must hold the power z^0."""
        squarings = halvings(norm(np.abs(self.coefficients).sum(axis=0)))
        small = self.coefficients / 2**squarings
        unit = np.eye(small.shape[1])
        series, lowest = unit[None], 0
        for k in range(2 * TAYLOR_TERMS, 0, -1):  # twice the terms, for the sake of the tails
            series = multiply(series, small / k, len(series) + len(small) - 1)
            lowest += self.lowest
            series[-lowest] += unit
        return Polynomial(lowest, series, self.floor).power(2**squarings)
