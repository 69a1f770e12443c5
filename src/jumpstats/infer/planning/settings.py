"""The bins and thresholds that a model's detector could be run with."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.infer.likelihood.fit import outcome_rates
from jumpstats.measure.auto.survey import round_bins
from jumpstats.readout import photon_thresholds
from jumpstats.theory.detectors import Analog, Integrating
from jumpstats.theory.model import Model

MOST_PHOTONS = 300  # per bin; wider bins only miss more jumps


def bin_of(model: Model) -> Fraction | None:
    return getattr(model.detector, "dt", None)


def thresholds_of(model: Model) -> np.ndarray:
    return getattr(model.detector, "thresholds", np.empty(0))


def _levels(detector: Integrating | Analog) -> np.ndarray:
    return detector.photon_rates if isinstance(detector, Integrating) else detector.levels


def inverted(model: Model) -> bool:
    detector = model.detector
    return isinstance(detector, Integrating | Analog) and _levels(detector).argmax() != 0


def at_bin(model: Model, dt: Fraction, shift: float) -> Model:
    """With this bin, and thresholds moved from the middle by a share of the levels' distance."""
    detector = model.detector
    assert isinstance(detector, Integrating | Analog)
    levels = np.sort(_levels(detector))
    if isinstance(detector, Integrating):
        cuts = photon_thresholds(levels * float(dt)) + shift * np.diff(levels) * float(dt)
        cuts = np.maximum(np.round(cuts), 0)
        return model.with_detector(Integrating(dt, detector.photon_rates.tolist(), cuts))
    cuts = levels[:-1] + (0.5 + shift) * np.diff(levels)
    noise = detector.noise * math.sqrt(detector.dt / dt)
    return model.with_detector(Analog(dt, detector.levels, noise, cuts))


def settings(model: Model, t: Fraction | None) -> Iterator[Model]:
    """Bins that divide `t`, each with several thresholds. Other detectors have just their own."""
    detector = model.detector
    if not isinstance(detector, Integrating | Analog):
        yield model
        return
    relaxation = outcome_rates(model.system).sum()
    if isinstance(detector, Integrating):
        brightest = max(detector.photon_rates.max(), 1e-9)
        widest = min(2 / relaxation, MOST_PHOTONS / brightest)
        widths = round_bins(Fraction(1), min(1 / brightest, widest / 40), widest)
        if t is not None:
            near = {t / max(1, round(t / dt)) for dt in widths}
            widths = sorted(dt for dt in near if dt == Fraction(f"{float(dt):.3g}"))  # can be typed
        widths = widths or [t / math.ceil(t / widest) if t else detector.dt]
    else:  # the model's bin is the converter's, so only its multiples can be had
        widths = round_bins(
            detector.dt, float(detector.dt), max(2 / relaxation, float(detector.dt))
        )
        widths = [dt for dt in widths if t is None or t % dt == 0] or [detector.dt]
    for i, dt in enumerate(widths):
        progress.report("Trying bins and thresholds", i / len(widths))
        tried = [at_bin(model, dt, shift) for shift in np.arange(-9, 7) / 20]
        yield from {thresholds_of(s).tobytes(): s for s in tried}.values()
