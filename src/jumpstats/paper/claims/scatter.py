"""The statistical error of a finite record."""

import math

import numpy as np

from jumpstats.counting.jackknife import block_number
from jumpstats.cumulants import KINDS
from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import Claim, about, exactly, exponent, much_larger
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.support.units import show_time
from jumpstats.theory.statistical import (
    errors_from_distribution,
    long_time_errors,
    resolvable_times,
)

LONG = 10.0  # seconds: thousands of relaxation times
DURATION = published.DOT.duration


def claims(evidence: Evidence) -> list[Claim]:
    return [_band(evidence), _formulas(), _long_times(), *_advantage()]


def _relative(t: float, duration: float = DURATION, order: int = 4) -> dict[str, np.ndarray]:
    table = published.DOT.model().cumulants(t, order, duration=duration)
    return {kind: table.of(kind)[1][0] / np.abs(table.of(kind)[0][0]) for kind in KINDS}


def _band(evidence: Evidence) -> Claim:
    setting = evidence.settings["reference"]
    ratios = setting.expected("sampling").ordinary_err / setting.measured.ordinary_err
    checks, events = [], len(setting.signal.outcomes) // 2
    for row in (evidence.row("reference", t) for t in (0.2, 2, 13.6)):
        t = setting.measured.times[row]
        blocks = block_number(evidence.estimates.duration / t, events)
        unsure = 1 / math.sqrt(2 * (blocks - 1))  # the relative error of a jackknife's error
        for m in (1, 2):
            quantity = f"formula / jackknife, κ_{m}, {show_time(t)}"
            check = exactly(quantity, 1, ratios[row, m - 1])
            checks.append(check.from_data(evidence.source, unsure))
    return Claim(
        "error-band",
        "Fig. 5, Suppl. I.C.1",
        "The formula for the statistical error gives the scatter of the data.",
        checks,
        "It takes successive windows to be independent, which short ones are not. The data are "
        "those of the reference setting.",
    )


def _formulas() -> Claim:
    model, durations = published.DOT.model(), (DURATION, 10 * DURATION)
    moments = model.cumulants(1, duration=DURATION).factorial_err[0, 3]
    direct = errors_from_distribution(model.distribution(1), 1, DURATION)["factorial"][3]
    short, long = (_relative(0.02, duration) for duration in durations)
    return Claim(
        "large-numbers",
        "Fig. S6(c), Suppl. I.C.1",
        "Statistical errors fall as 1/√T, and in long windows follow from the moments alone.",
        [
            *(
                exponent(f"slope in T, {kind}, m = 4", -0.5, durations, (errors[3], long[kind][3]))
                for kind, errors in short.items()
            ),
            about("ΔC_F,4 from the moments / from P_N, 1 s", 1, moments / direct),
        ],
    )


def _long_times() -> Claim:
    model, times = published.DOT.model(), (LONG, 2 * LONG)
    table = model.cumulants(LONG, duration=DURATION)
    limit = long_time_errors(model.cumulant_rates()["ordinary"][1], LONG, DURATION)
    first, second = (_relative(t)["factorial"] for t in times)
    checks = []
    for m in (2, 4):
        checks += [
            about(f"Δκ_{m} / limit, 10 s", 1, table.ordinary_err[0, m - 1] / limit[m - 1]),
            about(f"ΔC_F,{m} / limit, 10 s", 1, table.factorial_err[0, m - 1] / limit[m - 1]),
            exponent(f"slope of δ_F,{m} in t", (m - 1) / 2, times, (first[m - 1], second[m - 1])),
        ]
    return Claim(
        "long-time-errors",
        "Suppl. I.C.2",
        "In long windows both kinds have the error √(m! t/T) κ_2^(m/2), so the relative one grows "
        "as t^((m − 1)/2).",
        checks,
    )


def _advantage() -> list[Claim]:
    orders = (3, 4, 5)
    double = {m: math.prod(range(2 * m - 3, 0, -2)) for m in orders}
    errors, rates = _relative(LONG, order=5), published.DOT.model().cumulant_rates(5)
    gain = errors["ordinary"] / errors["factorial"]
    times = resolvable_times(rates, DURATION)
    reach = {m: times["factorial"][m - 1] / times["ordinary"][m - 1] for m in orders}
    half = (published.DOT.rate_in + published.DOT.rate_out) / 2
    falling = math.prod(0.5 - k for k in range(4))
    return [
        Claim(
            "long-time-cumulants",
            "Suppl. III.B.3",
            "For similar rates κ_m/t tends to (1/2)^m Γ/2, and C_F,m/t to the same with a falling "
            "power.",
            [
                about("κ_4/t (Hz)", half / 2**4, rates["ordinary"][3]),
                about("C_F,4/t (Hz)", half * falling, rates["factorial"][3]),
            ],
        ),
        Claim(
            "double-factorial",
            "Suppl. III.B.3",
            "In long windows the relative statistical error of κ_m is (2m − 3)!! times that of "
            "C_F,m: a large factor from order 3 on.",
            [
                *(about(f"δ_{m} / δ_F,{m}, 10 s", double[m], gain[m - 1]) for m in orders),
                *(much_larger(f"δ_{m} / δ_F,{m}, 10 s", gain[m - 1]) for m in orders),
            ],
        ),
        Claim(
            "resolvable-times",
            "Suppl. III.B.3",
            "C_F,m stays above its error for [(2m − 3)!!]^(2/(m − 1)) times as long as κ_m: a "
            "large factor from order 3 on.",
            [
                *(
                    about(f"t*_F,{m} / t*_{m}", double[m] ** (2 / (m - 1)), reach[m])
                    for m in orders
                ),
                *(much_larger(f"t*_F,{m} / t*_{m}", reach[m]) for m in orders),
            ],
        ),
    ]
