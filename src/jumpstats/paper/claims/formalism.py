"""Identities that the paper states."""

import math

import numpy as np

from jumpstats.cumulants import factorials
from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import Claim, exactly
from jumpstats.theory.systematic import systematic_distribution


def claims() -> list[Claim]:
    return [_inversion(), _identities()]


def _inversion() -> Claim:
    distribution = published.seen("blinded").distribution("1.8ms")
    scale = factorials(distribution.n[-1])[distribution.n]
    derivatives = scale * distribution.p
    return Claim(
        "inverse-transform",
        "Suppl. I.A, I.B, II.C",
        "P_N is N! times the N-th derivative of tr ρ_z at z = 0.",
        [exactly("Σ P_N with 1/N!, Fig. 5, 1.8 ms", 1, (derivatives / scale).sum())],
        f"The factor must be 1/N!; as printed, the P_N would sum to {scale @ derivatives:.4g}. "
        "Nothing else in the paper depends on it.",
        misprint=True,
    )


def _identities() -> Claim:
    model, dt = published.seen("blinded"), published.readout("blinded").bin
    table, total = model.cumulants(10 * dt), published.DOT.rate_in + published.DOT.rate_out
    stirling = np.array([-6, 11, -6, 1]) @ table.ordinary[0]
    slow = published.seen("blinded", "resolution")
    entering = -published.DOT.rate_in * math.expm1(-total * dt) / total
    return Claim(
        "identities",
        "after Eq. (1); Eq. (6); Suppl. I, III.B",
        "Stirling numbers link the two kinds; δP^sys sums to one; a bin counts at most one event; "
        "and p_in = Γ_in (1 − exp(−Γ Δt)) / Γ.",
        [
            exactly("C_F,4 / Σ s(4, j) κ_j", 1, table.factorial[0, 3] / stirling),
            exactly("Σ δP^sys", 1, systematic_distribution(model, dt).p.sum()),
            exactly("P_0 + P_1 in one bin", 1, model.distribution(dt).at(np.arange(2)).sum()),
            exactly("p_in", entering, slow.dwell_times(0, dt)[0] * dt),
        ],
        "At the setting of Fig. 5.",
    )
