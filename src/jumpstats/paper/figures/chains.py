"""The diagrams of Figs. 4, S3 and S4."""

from itertools import product

from matplotlib.patches import Patch

from jumpstats.paper.figures.diagram import Diagram
from jumpstats.paper.figures.labels import RATE_IN, RATE_OUT
from jumpstats.paper.figures.marks import key
from jumpstats.paper.figures.plate import Plate
from jumpstats.report import style

# The probability of one step, by the true state before and after it.
STEPS = {
    (0, 0): r"(1-p_\mathrm{in})",
    (0, 1): r"p_\mathrm{in}",
    (1, 0): r"p_\mathrm{out}",
    (1, 1): r"(1-p_\mathrm{out})",
}


def both_errors(plate: Plate, panel: str) -> None:
    """Eq. (S32): the states a∩b, and every step between them."""
    diagram = Diagram(plate, panel, 4.1, 4.2)
    states = list(product((0, 1), repeat=2))
    for a, b in states:
        name, colour = f"{a}∩{b}", style.GREEN if a == b else style.RED
        diagram.node(name, 2.8 * a - 1.4, 1.4 - 2.8 * b, name, colour, dashed=a != b)
    for (was, read), (a, b) in product(states, repeat=2):
        counted = r"z\," if (read, b) == (1, 0) else ""
        label = rf"${counted}p({b}|{a})\,{STEPS[was, a]}$"
        colour = style.BLACK if was == read and a == b else style.GREY
        if (was, read) == (a, b):
            diagram.loop(f"{a}∩{b}", label, above=b == 0, colour=colour)
        else:
            crossing = was != a and read != b
            at = 0.3 if crossing else 0.5
            diagram.arrow(f"{was}∩{read}", f"{a}∩{b}", label, colour=colour, at=at)
    handles = [
        Patch(fc=(style.GREEN, 0.25), ec=style.GREEN, label="state a, read correctly (b = a)"),
        Patch(fc=(style.RED, 0.25), ec=style.RED, ls="--", label="state a, misread (b ≠ a)"),
        key("step without noise"),
        key("step that needs noise", color=style.GREY, linewidth=0.8),
    ]
    plate.legend(handles, 2)


def resolution_only(plate: Plate, panel: str) -> None:
    diagram = _two_states(plate, panel, f"${STEPS[0, 1]}$", rf"$z\,{STEPS[1, 0]}$")
    for a in (0, 1):
        diagram.loop(str(a), f"${STEPS[a, a].strip('()')}$")
    plate[panel].set_title("resolution only")


def noise_only(plate: Plate, panel: str) -> None:
    diagram = _two_states(plate, panel, RATE_IN, r"$z\,\Gamma_\mathrm{out}$")
    for a in (0, 1):
        diagram.loop(str(a), rf"$z\,\Gamma_{{{1 - a}{a}}}$", colour=style.GREY)
    plate[panel].set_title("noise only")


def effective_dot(plate: Plate, panel: str) -> None:
    """Here z counts photons."""
    diagram = _two_states(plate, panel, RATE_IN, RATE_OUT, height=3.1)
    diagram.loop("0", r"$z\,\Gamma_\mathrm{X}$", colour=style.RED)
    diagram.note(0, -1.0, r"if $\gamma_{↑↓} \gg \gamma_{\sigma 0}, \gamma_{0\sigma}$")
    diagram.note(0, -1.2, r"and $\Gamma_\mathrm{X} \ll \gamma_{0\mathrm{X}}, \Omega$")
    plate[panel].set_title("effective two-state system")


def full_dot(plate: Plate, panel: str) -> None:
    diagram = Diagram(plate, panel, 4.0, 3.1)
    diagram.node("X", -1.6, 0, "|X⟩", style.ORANGE)
    diagram.node("0", -0.1, 0, "|0⟩", style.GREEN)
    for spin, height in (("↓", 1.0), ("↑", -1.0)):
        diagram.node(spin, 1.4, height, f"|{spin}⟩", style.BLUE)
        diagram.note(1.4, 1.38 * height, "one electron")
        diagram.arrow("0", spin, rf"$\gamma_{{{spin}0}}$")
        diagram.arrow(spin, "0", rf"$\gamma_{{0{spin}}}$")
    diagram.arrow("↓", "↑", r"$\gamma_{↑↓}$")
    diagram.arrow("X", "0", r"$z\,\gamma_{0\mathrm{X}}$", colour=style.RED)
    diagram.arrow("0", "X", r"$\Omega$", head="<|-|>")
    diagram.note(-1.6, -0.38, "exciton")
    diagram.note(-0.2, -0.38, "empty")
    plate[panel].set_title("full quantum dot")


def _two_states(
    plate: Plate, panel: str, entering: str, leaving: str, height: float = 1.7
) -> Diagram:
    diagram = Diagram(plate, panel, 2.5, height)
    for a, (word, colour) in enumerate([("empty", style.GREEN), ("occupied", style.BLUE)]):
        diagram.node(str(a), 1.6 * a - 0.8, 0, f"|{a}⟩", colour)
        diagram.note(1.6 * a - 0.8, -0.38, word)
    diagram.arrow("0", "1", entering)
    diagram.arrow("1", "0", leaving)
    return diagram
