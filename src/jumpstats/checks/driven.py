"""Whether driven rates describe their record, and the sign criterion over whole periods."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov

from jumpstats.checks import adequacy
from jumpstats.checks.drift import Drift
from jumpstats.checks.verdict import (
    FEWEST_EVENTS,
    FEWEST_FULL_WINDOWS,
    FEWEST_WINDOWS,
    LEVEL,
    SIGN_ORDER,
    Looks,
    Verdict,
    criterion_obstacle,
    wrong_sign,
)
from jumpstats.counting.statistics import cumulants_of, distribution_of, spread_times
from jumpstats.counting.windows import Events
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.support.matrix_series import expm
from jumpstats.theory.driven import DrivenModel

EVENTS_PER_WINDOW = 16  # at most, as without a drive


@dataclass(frozen=True)
class DrivenAdequacy:
    """As an Adequacy, for a path that is drawn under the drive."""

    p_value: float
    worst: str
    tests_dwells: bool

    @staticmethod
    def of(
        fit: DrivenFit, looks: Looks | None, model: DrivenModel, shape: float
    ) -> "DrivenAdequacy":
        """`shape` is the chance of the rates' departure from the formulas that a user gave."""
        dwells = _dwell_tests(fit)
        tests = [(shape, "the rates depend on the phase in another way"), *dwells]
        if looks:
            tests.append(adequacy.cumulant_test(looks.measured, model, float(looks.duration)))
        chance, worst = min(tests)
        return DrivenAdequacy(min(1.0, chance * len(tests)), worst, bool(dwells))

    @property
    def describes_data(self) -> bool:
        return self.p_value >= adequacy.LEVEL


def _dwell_tests(fit: DrivenFit) -> list[tuple[float, str]]:
    """By rescaling time: the fitted chance of lasting as long as each dwell did is uniform."""
    classes, before, after = fit.links
    stays = np.einsum("cii->ci", expm(fit.generators * fit.bin)).clip(1e-300)
    hazards = -np.log(stays)[classes, before]
    ends, total = np.flatnonzero(before != after), np.cumsum(hazards)
    whole = (before[ends[:-1]] >= 0) & (before[ends[1:]] >= 0)
    first, last = ends[:-1][whole], ends[1:][whole]
    within = np.random.default_rng(0).random(len(last)) * np.expm1(-hazards[last])
    outlasting, tests = np.exp(total[first] - total[last - 1]) * (1 + within), []
    for state, name in enumerate(fit.system.names):
        own = np.sort(outlasting[before[last] == state])
        if (
            len(own) >= adequacy.FEWEST_DWELLS
            and whole.mean() > 1 - 1 / adequacy.DWELLS_PER_STRETCH
        ):
            gap = np.abs(own - (np.arange(len(own)) + 0.5) / len(own)).max()
            chance = kolmogorov(max(gap - adequacy.DWELL_ROOM, 0) * np.sqrt(len(own)))
            worst = (
                f"{gap:.0%} of the dwells in state {name} are longer or shorter than they should be"
            )
            tests.append((float(chance), worst))
    return tests


def looks_at(events: Events, order: int) -> Looks | None:
    """The cumulants of these `events` by period, if there are enough of both."""
    period, number = events.dt, int(np.abs(events.sizes).sum())
    duration = events.length * period
    longest = min(duration / FEWEST_WINDOWS, events.longest * period / 2)
    if number < FEWEST_EVENTS or longest < period:
        return None
    typical = float(duration) / number
    times = spread_times(period, typical / 4, min(EVENTS_PER_WINDOW * typical, float(longest)), 7)
    measured = cumulants_of(events, times, max(order, SIGN_ORDER), "sliding")
    usable = ~measured.biased
    for row, t, windows in zip(usable, times, measured.windows, strict=True):
        found = distribution_of(events, t, "sliding")
        full = [found.p[found.n >= m].sum() * windows for m in range(2, measured.order + 1)]
        row &= np.array([0, *full]) >= FEWEST_FULL_WINDOWS
    return Looks(times, duration, measured, measured.factorial, usable)


def _obstacle(fit: DrivenFit, looks: Looks | None, count: np.ndarray) -> str:
    if counter := criterion_obstacle(count):
        return f"it holds for single jumps in one direction, and {counter}"
    if not (fit.reliable and fit.converged):
        return "the readout is in doubt, or the fit didn't settle"
    if not (looks and looks.usable.any()):
        return f"that takes {FEWEST_WINDOWS} whole periods, and several events in some windows"
    return ""


def judge_driven(fit: DrivenFit, looks: Looks | None, model: DrivenModel, drift: Drift) -> Verdict:
    """A wrong sign counts only beyond what independent jumps give under the same drive."""
    if cause := _obstacle(fit, looks, model.count):
        return Verdict("undecided", f"The sign criterion can't be tested: {cause}.", guard="drive")
    assert looks
    errors, wrong = looks.errors(looks.measured, model), wrong_sign(looks.measured.factorial)
    allowed = np.maximum(wrong_sign(model.cumulants(looks.times, wrong.shape[1]).factorial), 0)
    raw, remaining = (looks.strongest(each / errors) for each in (wrong, wrong - allowed))
    if raw.p_value >= LEVEL:
        reason = "Over whole periods, no factorial cumulant has the wrong sign beyond chance"
        return Verdict("no-violation", f"{reason}, in {raw.tried}.", raw, remaining)
    seen = f"Over whole periods, a factorial cumulant has the wrong sign ({raw})"
    if remaining.p_value >= LEVEL or drift.found:
        cause = "the record drifts enough" if drift.found else "the drive is enough"
        reason = f"{seen}, but {cause} to cause that. That is no evidence of correlations."
        return Verdict("explained", reason, raw, remaining, "drive")
    reason = (
        f"{seen}, and neither the drive nor drift explains it. A drive that flickers can do so."
    )
    return Verdict("correlated", reason, raw, remaining)
