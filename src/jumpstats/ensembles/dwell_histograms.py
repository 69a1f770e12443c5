"""The dwell times of some records beside the model's, and the test of whether they agree.

Records end in the middle of dwells, and more often of long ones. So this is a life table: of the
dwells that reach a cell of lengths, and could be followed to its end, it counts those that end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.ensembles.groups import View
from jumpstats.records.kinds import GAP
from jumpstats.support.units import show_time

FEWEST_CELLS, MOST_CELLS = 4, 25
FEWEST_EXPECTED = 5  # dwells that end in a cell, and that outlast it, for a Gaussian error
ROOM = 0.05  # of the dwells in a cell; no sensor is known better


@dataclass(frozen=True, eq=False)
class DwellHistogram:
    """Of the dwells in one `outcome`, in cells between the `edges`, in seconds.

    `at_risk` of them reach each cell and `ended` end in it, where the model expects a `hazard`.
    """

    title: str
    outcome: int
    edges: np.ndarray
    at_risk: np.ndarray
    ended: np.ndarray
    hazard: np.ndarray

    @staticmethod
    def of(title: str, views: Sequence[View], a: int, label: int) -> "DwellHistogram | None":
        """The records are under the same conditions. Those with the commonest step count."""
        steps = [view.drawn.dt for view in views]
        dt = max(sorted(set(steps)), key=steps.count)
        if views[0].detector and views[0].drawn.kind == "states":
            views = [view for view in views if view.drawn.dt == dt]
        lengths, room = np.hstack([_dwells(view, label) for view in views])
        if not len(lengths):
            return None
        cells, step = int(np.clip(np.sqrt(len(lengths)), FEWEST_CELLS, MOST_CELLS)), float(dt)
        lowest = max(lengths.min(), np.quantile(lengths, 0.002))
        edges = np.geomspace(lowest - step / 2, lengths.max() + step / 2, cells)
        edges = (np.unique(np.round(edges / step - 0.5)) + 0.5) * step
        if len(edges) < 2:
            return None
        followed = (lengths[:, None] > edges[:-1]) & (room[:, None] > edges[1:])
        ended = followed & (lengths[:, None] < edges[1:])
        lasting = views[0].outlasting(a, edges)
        hazard = (1 - lasting[1:] / np.maximum(lasting[:-1], 1e-300)).clip(0, 1)
        return DwellHistogram(title, label, edges, followed.sum(axis=0), ended.sum(axis=0), hazard)

    def _shares(self, hazard: np.ndarray) -> np.ndarray:
        """Per decade of the length, so that each time constant makes a peak."""
        reaching = np.cumulative_prod(1 - hazard[:-1], include_initial=True)
        return reaching * hazard / np.diff(np.log10(self.edges))

    def rows(self) -> list[dict[str, Any]]:
        seen = self._shares(self.ended / np.maximum(self.at_risk, 1))
        errors, expected = seen / np.sqrt(np.maximum(self.ended, 1)), self._shares(self.hazard)
        return [
            {"records": self.title, "outcome": self.outcome, "t": np.sqrt(low * high)}
            | {"shortest": low, "longest": high, "number": self.ended[k]}
            | {"share_per_decade": seen[k], "error": errors[k], "model": expected[k]}
            for k, (low, high) in enumerate(zip(self.edges, self.edges[1:], strict=False))
            if self.at_risk[k]
        ]

    @property
    def test(self) -> tuple[float, str]:
        """The chance of such a departure from the model, and the largest one in words."""
        expected = self.at_risk * self.hazard
        tested = np.minimum(expected, self.at_risk - expected) >= FEWEST_EXPECTED
        tested |= np.abs(self.ended - expected) >= 2 * FEWEST_EXPECTED
        if not tested.any():
            return 1.0, ""
        variance = expected * (1 - self.hazard) * (1 + ROOM**2 * expected * (1 - self.hazard))
        squares = tested * (self.ended - expected) ** 2 / np.maximum(variance, FEWEST_EXPECTED / 2)
        k = int(squares.argmax())
        where = f" of {self.title}" * bool(self.title)
        worst = (
            f"{self.ended[k]:,} dwells{where} in level {self.outcome} last from "
            f"{show_time(self.edges[k], 2)} to {show_time(self.edges[k + 1], 2)}, where the model "
            f"expects {expected[k]:,.0f}"
        )
        return float(chdtrc(tested.sum(), squares.sum())), worst


def _dwells(view: View, label: int) -> np.ndarray:
    """Rows of each dwell's length, and of the time from its start to the next gap; in seconds."""
    signal = view.drawn
    own = np.flatnonzero(signal.outcomes == label)
    if not view.detector:  # groups hold only whole dwells
        return np.array([signal.lengths[own] * float(signal.dt), np.full(len(own), np.inf)])
    own = own[(own > 0) & (signal.outcomes[own - 1] != GAP)]
    starts, ends = signal.edges[own], signal.stretches[:, 1]
    room = ends[ends.searchsorted(starts, "right")] - starts
    return np.array([signal.lengths[own], room]) * float(signal.dt)
