"""A trace's channels as coordinates in which its noise is round, and its spread is one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jumpstats.records.kinds import Counts, Samples, channels_of
from jumpstats.search.plausibility import main_axis, on_a_line
from jumpstats.search.trace_levels import TraceLevels
from jumpstats.sensors.analog import smallest_distance

CHUNK = 1 << 18  # samples
LONG = 1 << 22  # samples; the coordinates of a longer trace have single precision, to save memory
USUAL_CHANGES = 0.8  # the share of the changes between samples that is surely noise, not jumps
FLATTEST = 1e-4  # the smaller variance of the noise over the larger; less is a single channel
KEPT = 0.9  # of the smallest jump; one channel that shows so much of it is read more exactly


@dataclass(frozen=True, eq=False)
class Whitening:
    """Coordinates are (channels − `centre`) @ `matrix`. One unit of them is about `scale`."""

    centre: np.ndarray
    matrix: np.ndarray
    scale: float

    @staticmethod
    def of(trace: Samples) -> "Whitening":
        values = channels_of(trace.recorded()[:CHUNK]).astype(float)
        centre, changes = np.median(values, axis=0), np.diff(values, axis=0)
        sizes = np.linalg.norm(changes, axis=1)
        shape = _rounding(changes[sizes <= np.quantile(sizes, USUAL_CHANGES)])
        scale = float(((values - centre) @ shape).std()) or float(np.abs(centre).max()) or 1.0
        return Whitening(centre, shape / scale, scale)

    def coordinates(self, trace: Samples) -> np.ndarray:
        precision = np.float32 if len(trace.values) > LONG else float
        return _in_chunks(
            lambda x: (x - self.centre) @ self.matrix, channels_of(trace.values), precision
        )

    def physical(self, differences: np.ndarray) -> np.ndarray:
        return differences @ np.linalg.inv(self.matrix)

    def projection(self, found: TraceLevels) -> np.ndarray:
        """From coordinates to as few channels as the levels need, in the trace's own unit."""
        levels, rounding = found.levels, np.eye(len(self.centre))
        if len(levels) > 2 and len(self.centre) > 1:  # frequent jumps have distorted the matrix
            path, residuals = found.path, found.flat.values - levels[found.path]
            at_rest = residuals[1:-1][(path[:-2] == path[1:-1]) & (path[1:-1] == path[2:])]
            levels = levels @ (rounding := _rounding(at_rest))
        along = main_axis(levels)
        apart = smallest_distance(levels @ along[:, None]) > KEPT * smallest_distance(levels)
        if not (apart or on_a_line(found.levels, found.noise)):
            return rounding * self.scale
        along = rounding @ along
        weights = self.matrix @ along
        return along[:, None] / np.linalg.norm(weights) * np.sign(weights[np.abs(weights).argmax()])

    def restored(
        self, trace: Samples, values: np.ndarray, levels: np.ndarray, projection: np.ndarray
    ) -> tuple[Samples, np.ndarray]:
        """The trace with these coordinates as its values, and the levels likewise."""
        single = len(values) > LONG and trace.values.real.dtype == np.float32
        origin = self.centre @ self.matrix @ projection
        signal = _in_chunks(
            lambda x: x @ projection + origin, values, np.float32 if single else float
        )
        lift = max(-signal.min(), 0) if isinstance(trace, Counts) else 0
        signal = np.rint(signal + lift).astype(np.uint64) if isinstance(trace, Counts) else signal
        return trace.with_channels(signal), levels @ projection + origin + lift


def _rounding(noise: np.ndarray) -> np.ndarray:
    """The matrix that makes this noise, of the shape (samples, channels), round."""
    if not noise.any():
        return np.eye(noise.shape[1])
    variances, axes = np.linalg.eigh(noise.T @ noise)
    return axes / np.sqrt(np.maximum(variances / variances[-1], FLATTEST)) @ axes.T


def _in_chunks(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, dtype: type
) -> np.ndarray:
    result: np.ndarray = np.empty((len(values), function(values[:1]).shape[1]), dtype)
    for first in range(0, len(values), CHUNK):
        result[first : first + CHUNK] = function(values[first : first + CHUNK])
    return result
