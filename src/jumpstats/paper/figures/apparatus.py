"""The sketch of the optical readout in Fig. 2(a)."""

import numpy as np
from matplotlib.patches import FancyBboxPatch, Wedge

from jumpstats.paper.figures.diagram import Diagram
from jumpstats.paper.figures.labels import RATE_IN, RATE_OUT
from jumpstats.paper.figures.plate import Plate
from jumpstats.report import style


def sketch(plate: Plate, panel: str) -> None:
    diagram, ax = Diagram(plate, panel, 3.7, 1.3), plate[panel]
    ax.set_title("the paper's set-up", loc="right", fontsize=7)
    diagram.node("dot", 0, -0.22, "0, 1", style.BLUE)
    diagram.places["reservoir"] = np.array([-1.3, -0.22])
    diagram.arrow("reservoir", "dot", RATE_IN)
    diagram.arrow("dot", "reservoir", RATE_OUT)
    ax.add_patch(FancyBboxPatch((-1.75, -0.42), 0.63, 0.4, "round,pad=0.04", fc="0.9", ec="0.4"))
    ax.add_patch(FancyBboxPatch((-1.2, 0.38), 0.4, 0.16, "round,pad=0.04", fc="0.9", ec="0.4"))
    ax.add_patch(Wedge((1.35, -0.22), 0.24, -90, 90, fc=(style.GREEN, 0.25), ec=style.GREEN))
    _light(diagram, (-0.72, 0.44), (-0.17, -0.01), style.RED)
    _light(diagram, (0.28, -0.22), (1.32, -0.22), style.GREEN)
    diagram.note(-1.435, -0.22, "electron\nreservoir")
    diagram.note(-1.0, 0.46, "laser")
    diagram.note(0.05, -0.58, "quantum dot")
    diagram.note(0.78, 0.0, "fluorescence\nwhile empty")
    diagram.note(1.35, -0.58, "photon counter")


def _light(
    diagram: Diagram, start: tuple[float, float], end: tuple[float, float], colour: str
) -> None:
    """A wavy arrow, worked out in the complex plane."""
    origin, span = complex(*start), complex(*end) - complex(*start)
    share = np.linspace(0, 0.85, 120)
    wave = 0.035j * np.sin(2 * np.pi * 5 * share / share[-1]) * span / abs(span)
    points = origin + share * span + wave
    diagram.ax.plot(points.real, points.imag, color=colour)
    head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    diagram.ax.annotate("", end, (points[-1].real, points[-1].imag), arrowprops=head)
