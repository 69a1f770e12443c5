"""The figure of the calibration."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jumpstats.report import style

Rows = Sequence[Mapping[str, Any]]
_VERDICTS = {
    "correlated": style.RED,
    "explained": style.ORANGE,
    "no-violation": style.SKY,
    "undecided": style.GREY,
}


def calibration_figure(rows: Rows) -> Figure:
    figure = style.sized(Figure(), 8.6)
    (coverage, variance), (rates, verdicts), (corrected, bias) = figure.subplots(3, 2)
    times = sorted({row["t"] for row in rows if row["check"] == "coverage"})
    for ax, check in ((coverage, "coverage"), (variance, "variance ratio")):
        for i, (kind, t) in enumerate(
            (kind, t) for kind in ("ordinary", "factorial") for t in times
        ):
            chosen = [r for r in rows if (r["check"], r["of"], r["t"]) == (check, kind, t)]
            x, y = [r["order"] + 0.17 * (i - 1.5) for r in chosen], [r["value"] for r in chosen]
            label = f"{kind}, t = {t * 1e3:g} ms" if ax is coverage else None
            ax.plot(x, y, style.MARKERS[i], ms=2.2, mfc="none", mew=0.6, label=label)
        ax.set(xlabel="order $m$ (one point for each case)", xticks=range(1, 7))
    coverage.set_ylabel("one-sigma bars that cover the truth")
    variance.set_ylabel("variance, sliding / disjoint")
    variance.axhline(0.6, color=style.GREY, ls="--", lw=0.7)

    fits = [row for row in rows if row["check"] == "rate coverage"]
    rates.plot(
        [r["value"] for r in fits],
        [r["case"].removeprefix("fit-") for r in fits],
        "o",
        color=style.BLACK,
    )
    rates.set(xlabel="fitted rates within one sigma", xlim=(0.5, 0.85))
    rates.margins(y=0.2)
    rates.axvspan(0.62, 0.74, color="0.9", zorder=0)
    coverage.axhspan(0.62, 0.74, color="0.9", zorder=0)

    _draw_corrected(corrected, rows, "coverage", "corrected values within one sigma", (0.6, 0.76))
    _draw_corrected(bias, rows, "bias in errors", "their bias, in errors", (-0.5, 0.5))

    filled: dict[str, float] = {}
    bars = []
    for name, colour in _VERDICTS.items():
        shares = {
            r["case"].removeprefix("verdict-"): r["value"]
            for r in rows
            if (r["check"], r["of"]) == ("verdict", name)
        }
        left = [filled.get(case, 0) for case in shares]
        bars.append(verdicts.barh(list(shares), list(shares.values()), left=left, color=colour))
        filled = {case: filled.get(case, 0) + share for case, share in shares.items()}
    verdicts.set(xlabel="share of verdicts", xlim=(0, 1))
    verdicts.invert_yaxis()
    figure.legend(
        loc="outside upper center", ncols=4, markerscale=1.8, title="Simulated experiments"
    )
    figure.legend(bars, _VERDICTS, loc="outside lower center", ncols=4, title="Verdicts in (d)")
    style.letter(figure.axes)
    return figure


def _draw_corrected(ax: Axes, rows: Rows, check: str, label: str, aim: tuple[float, float]) -> None:
    """One point for each quantity."""
    chosen = [row for row in rows if row["check"] == f"corrected {check}"]
    cases = [row["case"].removeprefix("corrected-") for row in chosen]
    ax.plot([row["value"] for row in chosen], cases, "o", color=style.BLACK, mfc="none", mew=0.5)
    ax.axvspan(*aim, color="0.9", zorder=0)
    ax.set_xlabel(label)
    ax.margins(y=0.1)
    ax.locator_params(axis="x", nbins=5)
    ax.invert_yaxis()
