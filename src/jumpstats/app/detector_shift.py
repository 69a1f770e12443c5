"""The finding that the cumulants as counted are not those of the true process."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jumpstats.app.uncorrected import UncorrectedAnalysis
from jumpstats.checks.drift import Drift
from jumpstats.checks.findings import AboutCounts, Misfit
from jumpstats.correction.result import Correction
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.support.findings import Severity
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import show_time

CHANCE = 3  # standard errors of the shift itself, since there are dozens of looks
LEAST_NOISE = 0.6  # of the corrected error; a difference of two variances is itself unsure


@dataclass(frozen=True)
class DetectorShift(AboutCounts):
    """The cumulant of this `kind` and `order` at `t` is `counted`, and `true` by the correction.

    Where that has no value, `true` is the fitted model's, and has no error. If the user has turned
    the correction off, the current and the Fano factor are shifted too.
    """

    code = "detector-shift"
    title = "The detector's errors are still in the current and the Fano factor."
    kind: str
    order: int
    t: float
    counted: Quantity
    true: Quantity
    turned_off: bool

    @property
    def severity(self) -> Severity:
        return Severity.WARNING if self.turned_off else Severity.DETAIL

    @property
    def message(self) -> str:
        name = f"{self.kind} cumulant of order {self.order}" if self.order > 1 else "mean count"
        how = "when corrected" if self.true.error > 0 else "in the model without the detector"
        return (
            "The detector misses and invents jumps, which shifts the cumulants by more than their "
            f"errors. For example, the {name} in {show_time(self.t)} is {self.counted} as counted, "
            f"and {self.true} {how}."
        )

    @property
    def advice(self) -> str:
        if self.turned_off:
            return "Leave `correct` out, to have the detector's errors removed."
        return "Quote corrected.csv, and not cumulants.csv." if self.true.error > 0 else ""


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
    typical = found.typical_row
    i = typical if sizes[kind][typical, m] > 1 else int(sizes[kind][:, m].argmax())
    counted, true = (Quantity(*(part[i, m] for part in x.of(kind))) for x in (measured, table))
    if not (complete and np.isfinite(true.value)):
        true = Quantity(found.error_free.of(kind)[0][i, m])
    yield DetectorShift(kind, m + 1, measured.times[i], counted, true, corrected.removes != "all")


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
