"""How the systematic errors vanish with the bin width and the noise: Eq. (12) and Fig. S6."""

import numpy as np

from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import Check, Claim, about, below, exactly, exponent
from jumpstats.theory.detectors import Detector, Noise, Sampling
from jumpstats.theory.model import Model
from jumpstats.theory.systematic import error_rates, relative_errors

SYMBOLS = {"ordinary": "δ_", "factorial": "δ_F,"}
PAPER_RATES = (published.DOT.rate_in, published.DOT.rate_out)


def claims() -> list[Claim]:
    return [_resolution(), _noise(), _first_order(), _poisson()]


def _slopes(
    kind: str, claimed: int, x: tuple[float, float], models: list[Model], where: str
) -> list[Check]:
    first, second = (relative_errors(model, published.WINDOW)[kind][0] for model in models)
    return [
        exponent(f"slope of {SYMBOLS[kind]}{m}, {where}", claimed, x, (first[m - 1], second[m - 1]))
        for m in (2, 3, 4)
    ]


def _largest_ratio(detectors: list[Detector]) -> float:
    errors = [relative_errors(published.DOT.model(one), published.WINDOW) for one in detectors]
    return max((error["factorial"] / error["ordinary"])[0, 1:].max() for error in errors)


def _resolution() -> Claim:
    bins = (5e-6, 1e-5)
    models = [published.DOT.model(Sampling(dt)) for dt in bins]
    ratio = _largest_ratio([Sampling(dt) for dt in (1e-5, 1e-4, 5e-4, 1e-3, 2e-3)])
    return Claim(
        "resolution-scaling",
        "Fig. S6(a), Suppl. III.B.1",
        "Ordinary cumulants err in proportion to Δt. Higher factorial ones err as Δt², and less.",
        [
            *_slopes("ordinary", 1, bins, models, "5 to 10 µs"),
            *_slopes("factorial", 2, bins, models, "5 to 10 µs"),
            below("largest δ_F,m / δ_m, Δt up to 2 ms", 1, ratio),
        ],
    )


def _noise() -> Claim:
    def slopes(
        kind: str, claimed: int, rates: tuple[float, float], false: tuple[float, float]
    ) -> list[Check]:
        models = [published.dot(Noise({"0 -> 1": rate}), rates) for rate in false]
        which = "equal rates" if rates == published.EQUAL else "paper's rates"
        return _slopes(kind, claimed, false, models, f"{which}, {false[0]:g} to {false[1]:g} Hz")

    ratio = _largest_ratio([Noise({"0 -> 1": rate}) for rate in (0.1, 1, 10, 100, 300)])
    return Claim(
        "noise-scaling",
        "Fig. S6(b), Suppl. III.B.2",
        "Ordinary cumulants err as Γ_10. Higher factorial ones err as Γ_10², and less.",
        [
            *slopes("ordinary", 1, PAPER_RATES, (0.1, 0.3)),
            *slopes("factorial", 2, published.EQUAL, (0.1, 0.3)),
            *slopes("factorial", 2, PAPER_RATES, (0.1, 0.3)),
            *slopes("factorial", 2, PAPER_RATES, (30, 100)),
            below("largest δ_F,m / δ_m, Γ_10 up to 300 Hz", 1, ratio),
        ],
        "Any difference between the tunnelling rates leaves a term of first order.",
    )


def _shift(model: Model, t: float, order: int) -> float:
    """δκ_m^sys / t."""
    seen, true = model.cumulants(t), model.with_detector(None).cumulants(t)
    return (seen.ordinary - true.ordinary)[0, order - 1] / t


def _first_order() -> Claim:
    dt, false = 1e-6, 1.0
    both = published.dot(Sampling(dt, [[1 - false * dt, 0], [false * dt, 1]]), (1000, 100))
    invented, missed = error_rates(both)
    cases = [
        ("unequal rates, both errors, 10 µs", both, 1e-5, invented[1] - missed[1]),
        (
            "Δt = 1 µs, 20 ms",
            published.DOT.model(Sampling(dt)),
            0.02,
            -dt / 2 * np.prod(PAPER_RATES),
        ),
        ("Γ_10 = 1 Hz, 20 ms", published.DOT.model(Noise({"0 -> 1": false})), 0.02, false / 2),
    ]
    return Claim(
        "poisson-like-errors",
        "Eq. (12), Suppl. I.B.3, III.B",
        "Small errors shift every κ_m/t alike: by Γ^false − Γ^miss at short times, and for the dot "
        "by −Δt Γ_in Γ_out / 2 and Γ_10 / 2 at all times.",
        [
            about(f"δκ_{m}/t, {where} (Hz)", rate, _shift(model, t, m))
            for where, model, t, rate in cases
            for m in (1, 4)
        ],
    )


def _poisson() -> Claim:
    system, noise = published.dot(None, (1000, 100)).system, Noise({"0 -> 1": 59, "1 -> 0": 59})
    checks = []
    for steps, count in ((1, "1 -> 0"), (2, "1 -> 0, 0 -> 1")):
        seen, true = (
            Model(system, count=count, detector=detector).cumulants(published.WINDOW).factorial[0]
            for detector in (noise, None)
        )
        quantity = f"C_F,{steps + 1} seen / true, {steps} counted per flicker"
        checks.append(exactly(quantity, 1, seen[steps] / true[steps]))
    return Claim(
        "state-independent-noise",
        "after Eq. (12); Suppl. I.B.3",
        "Noise that ignores the state, and adds at most n per event, leaves the factorial "
        "cumulants above order n untouched.",
        checks,
        "At 20 ms, for tunnelling rates of 1000 and 100 Hz.",
    )
