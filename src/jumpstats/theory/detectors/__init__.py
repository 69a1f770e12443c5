"""Detectors. Each turns a system and a counting matrix into a generating function."""

from jumpstats.theory.detectors.base import Detector
from jumpstats.theory.detectors.binned import BUILDERS, Analog, Binned, Integrating, Sampling
from jumpstats.theory.detectors.continuous import FirstOrder, Ideal, Noise

KINDS: dict[str, type[Detector]] = {
    "ideal": Ideal,
    "noise": Noise,
    "first-order": FirstOrder,
    **BUILDERS,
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
