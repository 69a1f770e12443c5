"""The paper's quantitative statements, each with a verdict that is computed."""

from jumpstats.paper.claims import (
    agreement,
    experiment,
    formalism,
    optics,
    resilience,
    scaling,
    scatter,
)
from jumpstats.paper.claims.claim import Claim
from jumpstats.paper.claims.evidence import Evidence


def check_paper(evidence: Evidence) -> dict[str, list[Claim]]:
    """All claims, by the heading of their section."""
    return {
        "The record and its readout": experiment.claims(evidence),
        "How far factorial cumulants resist errors": resilience.claims(evidence),
        "Data against the models": agreement.claims(evidence),
        "Small errors": scaling.claims(),
        "Statistical errors": scatter.claims(evidence),
        "The optics": optics.claims(),
        "The formalism": formalism.claims(),
    }
