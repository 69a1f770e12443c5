"""The parameters that the paper prints. Checks by theory use these, and never the record."""

from jumpstats.paper.dot import Estimates
from jumpstats.paper.readout import Readout
from jumpstats.theory.detectors import Detector
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot

DOT = Estimates("paper", False, 369.0, 346.0, 334.0, 298e3, 288.0)
EQUAL = (340.0, 340.0)
WINDOW = "20ms"  # that of Fig. S6

# By role: the fraction deleted, the bin width and the threshold.
_SETTINGS = {
    "reference": (0.0, 100e-6, 13),
    "fast": (0.0, 50e-6, 5),
    "blinded": (0.95, 300e-6, 0),
    "noisy": (0.95, 100e-6, 0),
}
PLACES = {
    "reference": "Fig. S2(a)",
    "fast": "Figs. 3, S5(a, b)",
    "blinded": "Fig. 5",
    "noisy": "Fig. S5(c, d)",
}


def readout(role: str) -> Readout:
    return Readout.of(DOT, *_SETTINGS[role])


def seen(role: str, detector: str = "sampling") -> Model:
    """The paper's dot behind one of the detectors of a setting."""
    return DOT.model(readout(role).detectors[detector])


def dot(detector: Detector | None, rates: tuple[float, float]) -> Model:
    return Model(two_state_dot(*rates), detector=detector)
