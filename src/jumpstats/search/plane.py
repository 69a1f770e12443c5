"""A trace's one or two quadratures as coordinates in which its noise is round, and of size one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jumpstats.records.kinds import Counts, Samples
from jumpstats.search.analog_levels import main_axis, on_a_line

LOOKED_AT = 1 << 18  # samples
LONG = 1 << 22  # samples; the coordinates of a longer trace have single precision, to save memory
USUAL_CHANGES = 0.8  # the share of the changes between samples that is surely noise, not jumps
FLATTEST = 1e-4  # the smaller variance of the noise over the larger; less is a single quadrature


@dataclass(frozen=True, eq=False)
class Plane:
    """Coordinates are (values − `centre`) @ `whitening`. One unit of them is about `scale`."""

    centre: np.ndarray
    whitening: np.ndarray
    scale: float

    @staticmethod
    def of(trace: Samples) -> "Plane":
        values = _columns(trace.recorded()[:LOOKED_AT])
        centre, shape = np.median(values, axis=0), np.eye(values.shape[1])
        changes = np.diff(values, axis=0)
        sizes = np.linalg.norm(changes, axis=1)
        usual = changes[sizes <= np.quantile(sizes, USUAL_CHANGES)]
        if values.shape[1] > 1 and usual.any():
            variances, axes = np.linalg.eigh(usual.T @ usual)
            shape = axes / np.sqrt(np.maximum(variances / variances[-1], FLATTEST)) @ axes.T
        scale = float(((values - centre) @ shape).std()) or float(np.abs(centre).max()) or 1.0
        return Plane(centre, shape / scale, scale)

    def coordinates(self, values: np.ndarray) -> np.ndarray:
        precision = np.float32 if len(values) > LONG else float
        return _in_chunks(
            lambda part: (_columns(part) - self.centre) @ self.whitening, values, precision
        )

    def physical(self, differences: np.ndarray) -> np.ndarray:
        return differences @ np.linalg.inv(self.whitening)

    def readings(
        self, trace: Samples, values: np.ndarray, levels: np.ndarray, noise: float, changed: bool
    ) -> tuple[Samples, np.ndarray, dict[str, Any]]:
        """The trace and its levels in its own unit, and the direction that was taken, if any.

        Two quadratures become one unless the levels need both; their noise is then made round.
        """
        own = trace.values.dtype
        single = len(values) > LONG and own in (np.float32, np.complex64)
        real, both = (np.float32, np.complex64) if single else (np.float64, np.complex128)
        if len(self.centre) == 1:
            heights = self.physical(levels)[:, 0] + self.centre
            if not changed:
                return trace, heights, {}
            signal = _in_chunks(lambda part: self.physical(part)[:, 0] + self.centre, values, real)
            if isinstance(trace, Counts):
                lift = max(-signal.min(), 0)
                signal, heights = np.rint(signal + lift).astype(np.uint64), heights + lift
            return replace(trace, values=signal), heights, {}
        shift = self.centre @ self.whitening
        if not on_a_line(levels, noise):
            unit = np.array([1, 1j]) * self.scale
            points = _in_chunks(lambda part: (part + shift) @ unit, values, both)
            return replace(trace, values=points), (levels + shift) @ unit, {}
        along = main_axis(levels)
        weights = self.whitening @ along
        along = along / np.linalg.norm(weights) * np.sign(weights[np.abs(weights).argmax()])
        direction = {"direction": self.whitening @ along}
        signal = _in_chunks(lambda part: (part + shift) @ along, values, real)
        return replace(trace, values=signal), (levels + shift) @ along, direction


def _columns(values: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(values):
        return np.column_stack([values.real, values.imag]).astype(float)
    return values.astype(float)[:, None]


def _in_chunks(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, dtype: type
) -> np.ndarray:
    result: np.ndarray = np.empty((len(values), *function(values[:1]).shape[1:]), dtype)
    for first in range(0, len(values), LOOKED_AT):
        result[first : first + LOOKED_AT] = function(values[first : first + LOOKED_AT])
    return result
