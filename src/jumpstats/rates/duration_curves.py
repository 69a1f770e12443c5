"""Measured dwell times and waiting times, beside those of some models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from jumpstats.counting.durations import Durations, measure_dwell_times, measure_waiting_times
from jumpstats.records.kinds import Signal
from jumpstats.theory.model import Model

NODES = np.array([1, 3, 5]) / 6  # of a cell; a density falls too fast to be taken at its middle


@dataclass(frozen=True, eq=False)
class DurationCurves:
    """`expected` has each model's mean density in the cells. Waiting times have no `outcome`."""

    outcome: int | None
    measured: Durations
    expected: dict[str, np.ndarray]

    def rows(self) -> list[dict[str, Any]]:
        """The first model's column is "model", and the second one's "rejected_model"."""
        lead = {} if self.outcome is None else {"outcome": self.outcome}
        curves = dict(zip(("model", "rejected_model"), self.expected.values(), strict=False))
        return [
            lead | row | {"model": None} | {name: curve[i] for name, curve in curves.items()}
            for i, row in enumerate(self.measured.rows())
        ]


def dwell_curves(signal: Signal, models: Mapping[str, Model]) -> list[DurationCurves]:
    found = []
    for a, label in enumerate(signal.labels.tolist()):
        dwells = measure_dwell_times(signal, label)
        densities = {name: partial(model.dwell_times, a) for name, model in models.items()}
        found.append(DurationCurves(label, dwells, _in_cells(densities, dwells, signal)))
    return found


def waiting_curves(
    signal: Signal, count: np.ndarray, models: Mapping[str, Model]
) -> list[DurationCurves]:
    """None for a counter that falls."""
    if count.min() < 0:
        return []
    waits = measure_waiting_times(signal, count=count)
    densities = {name: model.waiting_times for name, model in models.items()}
    return [DurationCurves(None, waits, _in_cells(densities, waits, signal))]


def _in_cells(
    densities: Mapping[str, Callable[..., np.ndarray]], found: Durations, signal: Signal
) -> dict[str, np.ndarray]:
    if not len(found.times):
        return {}
    first, last = found.shortest / float(signal.dt), found.longest / float(signal.dt)
    steps = np.rint(first[:, None] - 0.5 + np.outer(last - first + 1, NODES)).astype(np.int64)
    distinct, places = np.unique(steps, return_inverse=True)
    times = [signal.dt * step for step in distinct.tolist()]
    return {name: density(times)[places].mean(axis=1) for name, density in densities.items()}
