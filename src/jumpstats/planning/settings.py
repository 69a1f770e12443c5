"""The bins and thresholds that a model's detector could be run with."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jumpstats.sensors import Sensor
from jumpstats.support import progress
from jumpstats.theory.detectors import Binned
from jumpstats.theory.model import Model

# Of the way to the next level. Photon noise is smaller in the darker level, so they reach lower.
SHIFTS = np.arange(-9, 7) / 20


def bin_of(model: Model) -> Fraction | None:
    return getattr(model.detector, "dt", None)


def behind(model: Model, sensor: Sensor, shift: float = 0.0) -> Model:
    return model.with_detector(Binned.of(sensor, sensor.thresholds(shift)))


def settings(model: Model, t: Fraction | None) -> Iterator[Model]:
    """Bins that divide `t`, each with several thresholds. A detector with no sensor has its own."""
    sensor = model.detector.sensor
    if sensor is None:
        yield model
        return
    widths = sensor.possible_bins(model.system.outcome_rates.sum(), t)
    for i, dt in enumerate(widths):
        progress.report("Trying bins and thresholds", i / len(widths))
        tried = [behind(model, sensor.at_bin(dt), shift) for shift in SHIFTS]
        yield from {setting.detector.thresholds.tobytes(): setting for setting in tried}.values()
