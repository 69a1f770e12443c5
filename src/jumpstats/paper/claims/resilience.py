"""The paper's central claim: factorial cumulants barely notice a faulty detector."""

import numpy as np

from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import (
    ABOUT,
    Check,
    Claim,
    above,
    below,
    negligible,
    orders_larger,
)
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.support.units import show_time
from jumpstats.theory.detectors import Noise, Sampling
from jumpstats.theory.model import Model
from jumpstats.theory.systematic import relative_errors

HIGHER = (2, 3, 4)


def claims(evidence: Evidence) -> list[Claim]:
    return [
        _ordinary(evidence),
        _factorial(evidence),
        _gain(),
        _blinded(evidence),
        _unequal_rates(),
        _limits(evidence),
        _oscillations(),
    ]


def _percent(model: Model, t: str, kind: str, order: int) -> float:
    return 100 * relative_errors(model, t)[kind][0, order - 1]


def _measured(evidence: Evidence, role: str, kind: str, order: int) -> tuple[str, float, float]:
    """The window, and the relative error of the data with its own error, in per cent."""
    setting = evidence.settings[role]
    errors = setting.relative_errors()[kind]
    window = show_time(setting.times["error"])
    return window, 100 * errors["data"][order - 1], 100 * errors["error"][order - 1]


def _ordinary(evidence: Evidence) -> Claim:
    errors = 100 * relative_errors(published.seen("fast"), published.WINDOW)["ordinary"][0]
    window, seen, error = _measured(evidence, "fast", "ordinary", 4)
    return Claim(
        "ordinary-errors",
        "Fig. 3(c)",
        "The error of ordinary cumulants grows with the order, and first passes 100 % at order 4.",
        [
            above("smallest δ_m+1 / δ_m up to order 4, 20 ms", 1, (errors[1:] / errors[:-1]).min()),
            *(below(f"δ_{m}, 20 ms (%)", 100, errors[m - 1]) for m in (2, 3)),
            above("δ_4, 20 ms (%)", 100, errors[3]),
            above(f"δ_4, {window} (%)", 100, seen).from_data(evidence.source, error),
        ],
        "The data at one time are too noisy to do more than not contradict this.",
    )


def _factorial(evidence: Evidence) -> Claim:
    def check(m: int, t: str, percent: float) -> Check:
        return Check(f"δ_F,{m}, {t} (%)", "≈ 1", percent, "printed digits", high=1.5)

    checks = [
        check(m, t, _percent(published.seen("fast"), t, "factorial", m))
        for t in ("0.1 ms", "2 ms", "20 ms")
        for m in HIGHER
    ]
    for m in HIGHER:
        window, seen, error = _measured(evidence, "fast", "factorial", m)
        checks.append(check(m, window, seen).from_data(evidence.source, error))
    return Claim(
        "factorial-errors",
        "Figs. 3(c), S5(b)",
        "Beyond the first order, the error of factorial cumulants stays near 1 %.",
        checks,
        "A smaller error passes too. The data at one time are too noisy to tell 1 % from the few "
        "per cent that the paper's own model gives.",
    )


def _gain() -> Claim:
    checks = []
    for t in ("2 ms", "20 ms"):
        errors = relative_errors(published.seen("fast"), t)
        gain = (errors["ordinary"] / errors["factorial"])[0]
        checks += [orders_larger(f"δ_{m} / δ_F,{m}, {t}", gain[m - 1]) for m in HIGHER]
    return Claim(
        "orders-of-magnitude",
        "abstract, summary",
        "At the setting of Fig. 3, factorial cumulants cut the error by orders of magnitude.",
        checks,
    )


def _blinded(evidence: Evidence) -> Claim:
    window, seen, error = _measured(evidence, "blinded", "factorial", 4)
    checks = [
        negligible(f"δ_F,4, {t} (%)", _percent(published.seen("blinded"), t, "factorial", 4))
        for t in ("0.3 ms", "2.1 ms", "20.1 ms")
    ]
    return Claim(
        "blinded-detector",
        "Fig. 5(b)",
        "With 95 % of the photons deleted and 300 µs bins, C_F,4 hardly moves.",
        [*checks, negligible(f"δ_F,4, {window} (%)", seen).from_data(evidence.source, error)],
        "In short windows C_F,4 is so small that a linear axis hides its relative error.",
    )


def _unequal_rates() -> Claim:
    noise = Noise({"0 -> 1": 59})
    return Claim(
        "any-telegraph-signal",
        "after Eq. (12); summary",
        "Factorial cumulants cancel the systematic error, and so suit telegraph signals at large.",
        [
            negligible(
                f"δ_F,2 for Γ_in = {rates[0]:g}, Γ_out = {rates[1]:g} Hz (%)",
                _percent(published.dot(noise, rates), published.WINDOW, "factorial", 2),
            )
            for rates in (published.EQUAL, (1000, 100), (100, 1000))
        ],
        "At 20 ms, with the 59 Hz of false counts of Fig. 3. The derivation asks for similar "
        "rates, short times or noise that ignores the state; the recommendation drops that "
        "condition.",
    )


def _limits(evidence: Evidence) -> Claim:
    slow = _percent(published.DOT.model(Sampling("4ms")), published.WINDOW, "factorial", 2)
    checks = [Check("δ_F,2 for 4 ms bins, 20 ms (%)", "spoilt", slow, "about", low=100 * ABOUT)]
    for kind, symbol in (("ordinary", "δ_4"), ("factorial", "δ_F,4")):
        window, seen, error = _measured(evidence, "noisy", kind, 4)
        check = orders_larger(f"{symbol} in Fig. S5(c, d), {window}", seen / 100)
        checks.append(check.from_data(evidence.source, error / 100))
    return Claim(
        "limits",
        "Suppl. III.B, Fig. S5(c, d)",
        "Bins longer than a dwell spoil factorial cumulants too, and dominant noise puts both "
        "kinds off by orders of magnitude.",
        checks,
    )


def _oscillations() -> Claim:
    times = np.geomspace(5e-5, 0.02, 80)
    true = published.DOT.model().cumulants(times, 8)

    def turns(values: np.ndarray) -> np.ndarray:
        slopes = np.diff(values[:, 1:] / times[:, None], axis=0)
        return (slopes[1:] * slopes[:-1] < 0).sum(axis=0)

    ordinary, factorial = turns(true.ordinary), turns(true.factorial)
    return Claim(
        "oscillations",
        "Fig. 3(a, b)",
        "Ordinary cumulants oscillate in time, the more the higher their order. Factorial ones "
        "don't.",
        [
            above("turning points of κ_4/t up to 20 ms", 0, ordinary[2]),
            above("turning points of κ_8/t, less those of κ_4/t", 0, ordinary[6] - ordinary[2]),
            below("turning points of C_F,m/t, m = 2 to 8", 1, factorial.sum()),
        ],
    )
