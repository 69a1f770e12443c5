"""The colours, markers and labels that pages and figures share. This needs no matplotlib."""

from jumpstats.support.units import TIME_UNITS

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#8C8C8C", "#000000"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK)
MARKERS = "osD^v<>P"
SYMBOLS = {"ordinary": r"\kappa_{%s}", "factorial": r"C_{\mathrm{F},%s}"}


def plain(text: str) -> str:
    """Users' text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    """The label of an axis, whose `unit` is the user's text and may be empty."""
    return f"{name} ({plain(unit)})" if unit else name


def arrowed(transition: str) -> str:
    return plain(transition).replace("->", "→")


def time_unit(longest: float) -> tuple[str, float]:
    """The unit, and its size in seconds, for an axis that reaches `longest`."""
    fitting = [unit for unit in ("ns", "us", "ms", "s") if 2 * TIME_UNITS[unit] <= longest]
    unit = fitting[-1] if fitting else "ns"
    return unit.replace("u", "µ"), float(TIME_UNITS[unit])
