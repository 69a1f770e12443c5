"""Detectors. Each turns a system and a counting matrix into a generating function."""

from collections.abc import Callable

from jumpstats.sensors import SENSORS
from jumpstats.theory.detectors.base import Detector
from jumpstats.theory.detectors.binned import (
    BUILDERS,
    Analog,
    Binned,
    Integrating,
    Sampling,
    builder_of,
)
from jumpstats.theory.detectors.continuous import FirstOrder, Ideal, Noise

KINDS: dict[str, Callable[..., Detector]] = {
    "ideal": Ideal,
    "noise": Noise,
    "first-order": FirstOrder,
    **BUILDERS,
    **{kind.kind: builder_of(kind) for kind in SENSORS if kind.kind not in ("", *BUILDERS)},
}

__all__ = [
    "KINDS",
    "Analog",
    "Binned",
    "Detector",
    "FirstOrder",
    "Ideal",
    "Integrating",
    "Noise",
    "Sampling",
]
