"""States and labelled arrows. Positions are in inches, as the panel is sized."""

import numpy as np
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from jumpstats.paper.figures.plate import Plate
from jumpstats.report import style

RADIUS = 0.24


class Diagram:
    def __init__(self, plate: Plate, panel: str, width: float, height: float) -> None:
        self.plate, self.panel, self.ax = plate, panel, plate[panel]
        self.places: dict[str, np.ndarray] = {}
        self.ax.set(xlim=(-width / 2, width / 2), ylim=(-height / 2, height / 2), aspect="equal")
        self.ax.set_anchor("N")
        self.ax.set_axis_off()

    def node(
        self, name: str, x: float, y: float, label: str, colour: str, *, dashed: bool = False
    ) -> None:
        self.places[name] = np.array([x, y])
        self.ax.add_patch(
            Circle((x, y), RADIUS, fc=(colour, 0.25), ec=colour, ls="--" if dashed else "-", lw=1.2)
        )
        self.ax.text(x, y, label, ha="center", va="center", fontsize=9)
        self.plate.record(self.panel, element="node", source=name, target="", label=label)

    def note(self, x: float, y: float, text: str) -> None:
        self.ax.text(x, y, text, ha="center", va="center", fontsize=7, color="0.25")

    def arrow(
        self,
        source: str,
        target: str,
        label: str,
        *,
        colour: str = style.BLACK,
        at: float = 0.5,
        head: str = "-|>",
    ) -> None:
        """Each keeps left, so that a pair runs side by side. `at` is how far along the label is."""
        start, end = self.places[source], self.places[target]
        along = (end - start) / np.linalg.norm(end - start)
        left = np.array([-along[1], along[0]])
        ends = [start + 1.1 * RADIUS * along, end - 1.1 * RADIUS * along]
        self._draw(np.array(ends) + 0.05 * left, source, target, label, colour, head)
        angle = np.degrees(np.arctan2(along[1], along[0]))
        upright = 90 - (90 - angle) % 180
        self._write(start + at * (end - start) + 0.16 * left, label, colour, upright)

    def loop(self, name: str, label: str, *, above: bool = True, colour: str = style.BLACK) -> None:
        side = np.array([1, 1 if above else -1])
        angles = np.radians(np.linspace(222, -48, 40))
        circle = 0.15 * np.column_stack([np.cos(angles), np.sin(angles)]) + [0, RADIUS + 0.1]
        self._draw(self.places[name] + side * circle, name, name, label, colour, "-|>")
        self._write(self.places[name] + side * [0, RADIUS + 0.36], label, colour, 0)

    def _draw(
        self, points: np.ndarray, source: str, target: str, label: str, colour: str, head: str
    ) -> None:
        width = 1.2 if colour == style.BLACK else 0.8
        self.ax.add_patch(
            FancyArrowPatch(
                path=Path(points), arrowstyle=head, mutation_scale=8, color=colour, lw=width
            )
        )
        self.plate.record(self.panel, element="arrow", source=source, target=target, label=label)

    def _write(self, place: np.ndarray, label: str, colour: str, angle: float) -> None:
        ink = "0.35" if colour == style.GREY else colour  # the arrows' grey is too pale to read
        x, y = place
        self.ax.text(x, y, label, color=ink, rotation=angle, ha="center", va="center", fontsize=8)
