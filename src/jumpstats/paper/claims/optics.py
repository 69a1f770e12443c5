"""From the driven exciton to the photon histogram."""

import math

import numpy as np

from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import Claim, about, exactly, negligible
from jumpstats.theory.detectors import Integrating
from jumpstats.theory.model import Model
from jumpstats.theory.optics import Exciton, photon_distribution, photon_parts

# The paper gives α only. The rest is chosen to yield about its Γ_X.
EXCITON = Exciton(rabi=1e9, decay=1e9, dephasing=2e8, efficiency=1e-3)
CHOSEN = "For α = 0.001. The paper gives no Ω, γ_0X or γ_φ; we take 1, 1 and 0.2 per ns."


def claims() -> list[Claim]:
    return [_parts(), _poisson(), _two_states()]


def _parts() -> Claim:
    dot, dt = published.DOT, published.readout("reference").bin
    parts = photon_parts(dot.rate_in, dot.rate_out, dot.emission, dt)
    total = np.sum([weight * p for weight, p in parts.values()], axis=0)
    exact = photon_distribution(dot.model().system, Integrating(dt, [dot.emission, 0], [0]))
    mean = dot.emission * dt
    return Claim(
        "three-parts",
        "Suppl. II.A, Fig. S2(d)",
        "The photon distribution is a dark peak, a Poisson peak and a plateau of height "
        "(1 − exp(−Γ_X Δt)) / (Γ_X Δt).",
        [
            about("p_5^amb", -math.expm1(-mean) / mean, parts["ambiguous"][1][5]),
            *(about(f"p_{n}, parts / exact", 1, total[n] / exact.p[n]) for n in (0, 5, 30)),
        ],
    )


def _poisson() -> Claim:
    t = published.readout("reference").bin
    mean, excess = EXCITON.photon_cumulants(t, 2)[0]
    return Claim(
        "poisson-light",
        "Suppl. II.C.1",
        "When few photons are caught, the empty dot shines like a Poisson source with the rate "
        "α Ω² T_2 / (2 + 2 T_1 T_2 Ω²).",
        [
            exactly("Γ_X (kHz)", EXCITON.photon_rate / 1e3, mean / t / 1e3),
            negligible("Fano factor's distance from 1 (%)", 100 * abs(excess / mean)),
        ],
        CHOSEN,
    )


def _two_states() -> Claim:
    into, out = published.DOT.rate_in / EXCITON.blocking / 2, published.DOT.rate_out
    full = EXCITON.dot(into_up=into, into_down=into, from_up=out, from_down=2 * out, spin_flip=1e6)
    found, effective = (
        m.cumulant_rates()["factorial"] for m in (Model(full), published.DOT.model())
    )
    return Claim(
        "two-states",
        "Suppl. II.C.2, Fig. S3",
        "With fast spin relaxation the dot acts as two states, whose Γ_in is lowered by the "
        "blocking factor s.",
        [about(f"C_F,{m}/t of the full dot (Hz)", effective[m - 1], found[m - 1]) for m in (1, 4)],
        f"{CHOSEN} The spin relaxes at 1 MHz.",
    )
