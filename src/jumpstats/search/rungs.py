"""A trace in bins of one width, as the search for its levels takes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.search.spectrum import log_density

MOSTLY = 0.25  # of its samples at a rail make a bin clipped
LADDER = 4  # between the widths that are screened


@dataclass(frozen=True, eq=False)
class Series:
    """A trace's samples by quadrature. The baseline follows no period below `slowest` samples."""

    values: np.ndarray
    quiet: np.ndarray
    slowest: float
    clipped: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Rung:
    """A `share` of a trace, from its sample `first` on, in bins of `factor` samples.

    `quiet` is the same without its steady lines, which a single level may claim as hum.
    """

    factor: int
    first: int
    values: np.ndarray
    quiet: np.ndarray
    share: float
    slowest: float
    clipped: np.ndarray | None

    @staticmethod
    def of(series: "Series", factor: int, most: int, *, busiest: bool = False) -> "Rung":
        whole = len(series.values) // factor
        bins = min(whole, most)
        first = _busiest(series.quiet, factor, bins) if busiest else 0
        part = slice(first, first + bins * factor)
        values, quiet = (binned(x[part], factor) for x in (series.values, series.quiet))
        clipped = series.clipped
        if clipped is not None:
            clipped = clipped[part].reshape(bins, factor).mean(axis=1) > MOSTLY
        return Rung(factor, first, values, quiet, bins / whole, series.slowest / factor, clipped)

    @cached_property
    def one_level(self) -> float:
        return log_density(self.quiet, self.clipped)


def binned(values: np.ndarray, factor: int) -> np.ndarray:
    from jumpstats.search.kernels import part_means

    bins = len(values) // factor
    return (
        values.astype(float, copy=False)
        if factor == 1
        else part_means(values[: bins * factor], bins)
    )


def _busiest(values: np.ndarray, factor: int, bins: int) -> int:
    """Where the stretch of so many bins begins in which the signal moves most."""
    firsts = np.linspace(0, len(values) - bins * factor, min(len(values) // factor // bins, 8) + 1)

    def motion(first: int) -> float:
        part = binned(values[first : first + bins * factor], LADDER * factor)
        return float(np.abs(np.diff(part, axis=0)).sum())

    return max(map(int, firsts), key=motion) if len(values) // factor > bins else 0
