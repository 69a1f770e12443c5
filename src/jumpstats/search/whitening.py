"""A trace's channels as coordinates in which its noise is round, and its spread is one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jumpstats.records.kinds import Counts, Samples, channels_of
from jumpstats.search.plausibility import main_axis, on_a_line

CHUNK = 1 << 18  # samples
LONG = 1 << 22  # samples; the coordinates of a longer trace have single precision, to save memory
USUAL_CHANGES = 0.8  # the share of the changes between samples that is surely noise, not jumps
FLATTEST = 1e-4  # the smaller variance of the noise over the larger; less is a single channel


@dataclass(frozen=True, eq=False)
class Whitening:
    """Coordinates are (channels − `centre`) @ `matrix`. One unit of them is about `scale`."""

    centre: np.ndarray
    matrix: np.ndarray
    scale: float

    @staticmethod
    def of(trace: Samples) -> "Whitening":
        values = channels_of(trace.recorded()[:CHUNK]).astype(float)
        centre, shape = np.median(values, axis=0), np.eye(values.shape[1])
        changes = np.diff(values, axis=0)
        sizes = np.linalg.norm(changes, axis=1)
        if (usual := changes[sizes <= np.quantile(sizes, USUAL_CHANGES)]).any():
            variances, axes = np.linalg.eigh(usual.T @ usual)
            shape = axes / np.sqrt(np.maximum(variances / variances[-1], FLATTEST)) @ axes.T
        scale = float(((values - centre) @ shape).std()) or float(np.abs(centre).max()) or 1.0
        return Whitening(centre, shape / scale, scale)

    def coordinates(self, trace: Samples) -> np.ndarray:
        precision = np.float32 if len(trace.values) > LONG else float
        return _in_chunks(
            lambda x: (x - self.centre) @ self.matrix, channels_of(trace.values), precision
        )

    def physical(self, differences: np.ndarray) -> np.ndarray:
        return differences @ np.linalg.inv(self.matrix)

    def projection(self, levels: np.ndarray, noise: float) -> np.ndarray:
        """From coordinates to as few channels as the levels need, in the trace's own unit."""
        if not on_a_line(levels, noise):
            return np.eye(len(self.centre)) * self.scale
        along = main_axis(levels)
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


def _in_chunks(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, dtype: type
) -> np.ndarray:
    result: np.ndarray = np.empty((len(values), function(values[:1]).shape[1]), dtype)
    for first in range(0, len(values), CHUNK):
        result[first : first + CHUNK] = function(values[first : first + CHUNK])
    return result
