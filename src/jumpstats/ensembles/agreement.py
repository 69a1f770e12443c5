"""Whether the records share their rates, by the likelihood of two kinds of record."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jumpstats.ensembles.findings import RecordsDiffer
from jumpstats.ensembles.shared_fit import SharedFit
from jumpstats.fitting.maximum import scaled_inverse
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.two_kinds import TwoKinds
from jumpstats.models.parameters import Parameters
from jumpstats.rates.rivals import DECISIVE
from jumpstats.support import progress

FEWEST_RECORDS = 20  # that a parameter's cost is reckoned with
WORTH_A_FIT = 2.0  # in ln L, as the scatter of the records foretells it
TOLERANCE = 0.02  # in ln L
NAME = "two kinds of record"


@dataclass(frozen=True, eq=False)
class Kinds:
    """The best mixture of two kinds of record under the model of a fit.

    `bic` can be set beside the fit's. `shares` has each record's probability of the rarer kind.
    """

    log_likelihood: float
    parameter_count: int
    bic: float
    shares: np.ndarray
    finding: RecordsDiffer


def two_kinds(fit: SharedFit) -> Kinds | None:
    """If they do decisively better than one. The sensors are held."""
    report, size = replace(fit.report, widening={}), len(fit.members)
    names = [n for n in report.free if np.isfinite(report.errors[n][0])]
    if not names:
        return None
    own = [report.free.index(name) for name in names]
    pulls, covariance = fit.pulls[:, own], report.covariance[np.ix_(own, own)]
    information = scaled_inverse(covariance)
    ratios, directions = np.linalg.eig(pulls.T @ pulls @ information)
    ratio, direction = ratios.real.max(), directions[:, ratios.real.argmax()].real
    if ratio < 1 or size * (ratio - 1 - math.log(ratio)) / 2 < WORTH_A_FIT:
        return None
    progress.report("Comparing the records")
    step = direction * np.sqrt(size * (ratio - 1) / (direction @ information @ direction))
    mixture, here = TwoKinds(fit.likelihood, tuple(names)), fit.maximum.parameters
    start = Parameters(mixture.parameters | here.fixing(here.keys() - set(names)))
    for name, change in zip(names, step.tolist(), strict=True):
        for key, side in ((name, 1), (mixture.second.names[name], -1)):
            value = here[name].value
            moved = value * np.exp(np.clip(side * change / (value + 1e-300), -1, 1))
            start[key] = replace(
                here[name], value=moved if here[name].positive else value + side * change
            )
    top = maximise(mixture, start, tolerance=TOLERANCE)
    added, gain = len(names) + 1, top.log_likelihood - fit.log_likelihood
    bic = fit.bic + added * math.log(max(size, FEWEST_RECORDS)) - 2 * gain
    if not bic < fit.bic - DECISIVE:
        return None
    shares = mixture.shares(top.values)[:, [member.number for member in fit.members]]
    rare = int(shares.sum(axis=1).argmin())
    pairs = np.array([[top.values[n], top.values[mixture.second.names[n]]] for n in names])
    k = int((np.abs(pairs[:, 0] - pairs[:, 1]) / np.sqrt(covariance.diagonal())).argmax())
    odd = [each.name for each, share in zip(fit.members, shares[rare], strict=True) if share > 0.5]
    factor = pairs[k, rare] / (pairs[k, 1 - rare] or 1e-9)
    finding = RecordsDiffer(names[k], factor, shares[rare].mean(), odd)
    return Kinds(top.log_likelihood, fit.parameter_count + added, bic, shares[rare], finding)
