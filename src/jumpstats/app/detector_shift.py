"""The finding that the cumulants as counted are not those of the true process."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jumpstats.app.uncorrected import UncorrectedAnalysis
from jumpstats.checks.drift import Drift
from jumpstats.checks.findings import AboutCounts, Misfit
from jumpstats.correction.result import Correction
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.support.units import show_time

CHANCE = 3  # standard errors of the shift itself, since there are dozens of looks
LEAST_NOISE = 0.6  # of the corrected error; a difference of two variances is itself unsure


@dataclass(frozen=True)
class DetectorShift(AboutCounts):
    """Of the cumulant of this `kind` and `order` at `t`, as a `share` of it and in its `errors`."""

    code = "detector-shift"
    kind: str
    order: int
    t: float
    share: float
    errors: float
    corrected: bool

    @property
    def message(self) -> str:
        name = f"the {self.kind} one of order {self.order} at t = {show_time(self.t)}"
        advice = "Quote the corrected ones." if self.corrected else "That is by the fitted model."
        return (
            "The detector shifts the cumulants as counted by more than their errors: "
            f"{name if self.order > 1 else 'the mean'} by {self.share:+.1%}, which is "
            f"{self.errors:.1f} errors. {advice}"
        )


def shift_findings(found: UncorrectedAnalysis, corrected: Correction) -> Iterator[DetectorShift]:
    """By the fitted model, whose shift has no noise. Where that fails, by the corrected values."""
    if not found.fit.reliable:
        return
    table, measured = corrected.cumulants, found.cumulants
    complete = corrected.removes == "all" and np.isfinite(table.factorial).any()
    doubted = any(isinstance(each, Misfit | Drift) for each in found.findings)
    shifts = {kind: _shift(found, table if complete and doubted else None, kind) for kind in KINDS}
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes = {kind: np.abs(shifts[kind]) / measured.of(kind)[1] for kind in KINDS}
    sizes = {kind: np.nan_to_num(s, posinf=0) * ~measured.biased for kind, s in sizes.items()}
    kind = max(sizes, key=lambda kind: sizes[kind].max())
    if sizes[kind].max() <= 1:
        return
    m = int(np.argmax(sizes[kind].max(axis=0) > 1))
    i = int(sizes[kind][:, m].argmax())
    shift, counted = shifts[kind][i, m], measured.of(kind)[0][i, m]
    relative = shift / abs(counted - shift)
    yield DetectorShift(kind, m + 1, measured.times[i], relative, sizes[kind][i, m], complete)


def _shift(found: UncorrectedAnalysis, corrected: Cumulants | None, kind: str) -> np.ndarray:
    """Counted less true, or zero where the correction's own noise could make as much.

    The model's shift also stands in where the corrected values agree with it.
    """
    modelled = found.expected.of(kind)[0] - found.error_free.of(kind)[0]
    if corrected is None:
        return modelled
    (counted, error), (true, whole) = found.cumulants.of(kind), corrected.of(kind)
    shift, noise = (
        counted - true,
        np.sqrt(np.maximum(whole**2 - error**2, (LEAST_NOISE * whole) ** 2)),
    )
    agreed = np.where(np.abs(shift - modelled) < CHANCE * noise, modelled, 0)
    return np.where(np.abs(shift) > CHANCE * noise, shift, agreed)
