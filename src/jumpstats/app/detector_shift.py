"""The warning that the cumulants as counted are not those of the true process."""

from collections.abc import Iterator

import numpy as np

from jumpstats.app.uncorrected import Findings
from jumpstats.correction.result import Correction
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.support.errors import Caution
from jumpstats.support.units import show_time

CHANCE = 3  # standard errors of the shift itself, since there are dozens of looks
LEAST_NOISE = 0.6  # of the corrected error; a difference of two variances is itself unsure


def shift_cautions(found: Findings, corrected: Correction) -> Iterator[Caution]:
    """By the fitted model, whose shift has no noise. Where that fails, by the corrected values."""
    if not found.fit.reliable:
        return
    table, measured = corrected.cumulants, found.cumulants
    complete = corrected.removes == "all" and np.isfinite(table.factorial).any()
    doubted = any(warning.code in {"bad-fit", "drift"} for warning in found.warnings)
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
    name = f"the {kind} one of order {m + 1} at t = {show_time(measured.times[i])}"
    advice = "Quote the corrected ones." if complete else "That is by the fitted model."
    yield Caution(
        "detector-shift",
        f"The detector shifts the cumulants as counted by more than their errors: "
        f"{name if m else 'the mean'} by {shift / abs(counted - shift):+.1%}, which is "
        f"{sizes[kind][i, m]:.1f} errors. {advice}",
    )


def _shift(found: Findings, corrected: Cumulants | None, kind: str) -> np.ndarray:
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
