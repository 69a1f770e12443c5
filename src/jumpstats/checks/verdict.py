"""The sign criterion (−1)^(m−1) C_F,m ≥ 0, tested against the record's own detector and drift."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import ndtri, stdtr

from jumpstats.checks.drift import Drift
from jumpstats.counting.statistics import (
    MeasuredCumulants,
    PowerSums,
    measure_cumulants,
    spread_times,
)
from jumpstats.counting.windows import Events
from jumpstats.cumulants import Cumulants
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Signal
from jumpstats.search.drive import UnmodelledDrive
from jumpstats.search.measurement import Measurement
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.support.findings import first_of
from jumpstats.support.units import show_time
from jumpstats.theory.model import Model

VERDICTS = ("correlated", "explained", "no-violation", "undecided")
LEVEL = 0.01
SIGN_ORDER = 4  # the highest that is looked at, unless more are asked for
FEWEST_EVENTS = 100
FEWEST_WINDOWS = 100
FEWEST_FULL_WINDOWS = 20  # that hold at least m events, for order m
STRETCH_EVENTS = 300
WIDER = 3  # bins, in which a spike no longer reaches the threshold
COMMON = 0.01  # of the time; a rarer level can't spoil much
READ_RIGHT = 0.5  # the chance of it, below which a threshold doesn't read a level at all
MARGIN = 1.25  # on the detector's allowance, since its model is fitted too
WORTH_CORRECTING = 1  # errors of wrong sign that the counted cumulants show, less the model's shift
Corrected = Callable[[list[Fraction], int], Cumulants]


@dataclass(frozen=True)
class Violation:
    """The strongest of several looks. `p_value` allows for their number."""

    p_value: float
    t: float
    order: int
    looks: int

    @property
    def significance(self) -> float:
        """In standard deviations of a one-sided test."""
        return max(0.0, float(-ndtri(np.clip(self.p_value, 1e-300, 0.5))))

    @property
    def tried(self) -> str:
        return f"{self.looks} tested value{'s' * (self.looks != 1)}"

    def __str__(self) -> str:
        return f"{self.significance:.1f} σ, at order {self.order} and t = {show_time(self.t)}"


@dataclass(frozen=True, repr=False)
class Verdict(Displayed):
    """Whether the jumps are correlated, by the signs of the factorial cumulants.

    Attributes
    ----------
    name : {"no-violation", "correlated", "explained", "undecided"}
    reason : str
    significance : float or None
        In standard deviations. `raw` is the violation at face value, and `remaining` what the
        detector and drift leave of it.

    Examples
    --------
    >>> js.analyze(trace).verdict.name
    'no-violation'
    """

    name: str
    reason: str
    raw: Violation | None = None
    remaining: Violation | None = None
    guard: str = ""  # the one that decided, for the calibration

    @property
    def significance(self) -> float | None:
        """Of the violation that the verdict speaks of."""
        violation = self.raw if self.name == "explained" else self.remaining
        return violation.significance if violation else None

    def _facts(self) -> dict[str, object]:
        return {"name": self.name, "reason": self.reason}


def criterion_obstacle(count: np.ndarray) -> str:
    """Why the sign criterion doesn't apply to this counter, if it doesn't.

    It is about single jumps in one direction. A leap may count as the steps that it passes.
    """
    if count.min() < 0 or np.any(count * count.T):
        return "this counter falls, or takes both directions"
    for steps in (count, count.T):
        passed = np.cumulative_sum(np.minimum(steps.diagonal(1), 1), include_initial=True)
        if np.any(np.triu(steps) > np.maximum(passed[None, :] - passed[:, None], 1)):
            return "this counter takes one jump for several"
    return ""


def guarded_errors(measured: Cumulants, expected: Cumulants) -> np.ndarray:
    """A record that happens to lack rare windows has small errors; the model knows better."""
    return np.fmax(measured.factorial_err, 0.6 * expected.factorial_err) + 1e-300


def look_times(dt: Fraction, event_rate: float) -> list[Fraction]:
    """From a quarter of an event per window to sixteen."""
    return spread_times(dt, max(0.25 / event_rate, 2 * float(dt)), 16 / event_rate, 7)


def wrong_sign(factorial: np.ndarray) -> np.ndarray:
    """(−1)^m C_F,m, by time and order: positive where the criterion is violated."""
    return factorial * (-1.0) ** np.arange(1, factorial.shape[1] + 1)


def detector_allowance(model: Model, times: list[Fraction], order: int) -> np.ndarray:
    """How far the detector, and leaps that count as several, push towards the wrong sign."""
    single = Model(model.system, count=np.minimum(model.count, 1))
    seen, true = (m.cumulants(times, order).factorial for m in (model, single))
    return MARGIN * np.maximum(wrong_sign(seen - true), 0)


def judge(
    fit: Fit, count: np.ndarray, order: int, drift: Drift, spiky: bool, corrected: Corrected
) -> Verdict:
    """As counted. Where the detector may hide a violation, the `corrected` cumulants get a look."""
    if fit.traps:
        reason = "The sign criterion is about one source, and the signal is a sum of several"
        return Verdict("undecided", f"{reason}. Test each with `trap`.", guard="traps")
    if first_of(UnmodelledDrive, fit.signal.source.findings):
        reason = "The sign criterion is about steady rates, and the jumps follow a drive"
        return Verdict("undecided", f"{reason} that could not be fitted.", guard="drive")
    verdict = _as_counted(fit, count, order, drift, spiky)
    testable = verdict.remaining and fit.reliable and not (drift.found or spiky or count.max() > 1)
    if verdict.name == "correlated" or not testable:
        return verdict
    apart = fit.independent
    found = _corrected_test(apart.signal, apart.model(count), max(order, SIGN_ORDER), corrected)
    if not found or found.p_value >= LEVEL:
        return verdict
    reason = (
        f"With the detector taken out, a factorial cumulant has the wrong sign ({found}, allowing "
        f"for {found.tried}), and drift doesn't explain it."
    )
    return Verdict("correlated", reason, verdict.raw, found, "corrected")


def _as_counted(fit: Fit, count: np.ndarray, order: int, drift: Drift, spiky: bool) -> Verdict:
    """On thresholded readings that are far enough apart to be independent."""
    progress.report("Testing the sign criterion")
    apart = fit.independent
    signal, null, order = apart.signal, apart.model(count), max(order, SIGN_ORDER)
    if obstacle := criterion_obstacle(null.count):
        reason = "The sign criterion holds for jumps that count one each, in one direction"
        return Verdict("undecided", f"{reason}, and {obstacle}.", guard="counter")
    if fit.false_level:
        reason = "A level that isn't real makes jumps come in pairs. Use fewer."
        return Verdict("undecided", reason, guard="false level")
    if doubt := _detector_doubt(apart):
        reason = "A violation means something only beyond what the detector causes"
        return Verdict("undecided", f"{reason}, and {doubt}.", guard="undetermined")
    tests = sign_tests(signal, null, order)
    if tests is None:
        return Verdict(
            "undecided",
            f"The sign criterion can't be tested: that takes {FEWEST_EVENTS} events or more, some "
            "of them close together. Measure for longer.",
        )
    raw, beyond_detector, remaining = tests
    looks = raw.tried

    def explained(guard: str, cause: str) -> Verdict:
        return Verdict(
            "explained",
            f"A factorial cumulant has the wrong sign ({raw}), but {cause}. That is no evidence "
            "of correlations.",
            raw,
            remaining,
            guard,
        )

    if raw.p_value >= LEVEL:
        if fit.failure:
            reason = "No factorial cumulant has the wrong sign, but the readout failed its check"
            return Verdict("undecided", f"{reason}, and may hide that.", raw, guard="readout")
        if drift.strong:
            reason = "The rates drift so much that the error bars hide any violation of the sign"
            return Verdict(
                "undecided",
                f"{reason} criterion. Analyse a shorter stretch.",
                raw,
                guard="strong drift",
            )
        reason = f"No factorial cumulant has the wrong sign beyond chance, in {looks}."
        return Verdict("no-violation", reason, raw, remaining, "filter" if fit.spaced else "")
    if fit.failure:
        return explained("readout", "the readout failed its check, and may well cause that")
    if beyond_detector.p_value >= LEVEL:
        leaps = ", or jumps over a level, which count as several," * bool(null.count.max() > 1)
        return explained("detector", f"the detector's own errors{leaps} are enough to cause that")
    if drift.strong:
        return explained("strong drift", "the rates drift enough to cause that")
    if remaining.p_value >= LEVEL:
        return explained("drift", "not within short stretches, so slow drift can cause it")
    if spiky and not _survives_wider_bins(signal, null.count, order):
        return explained("spikes", "not in wider bins, so spikes in the noise can cause it")
    reason = (
        f"A factorial cumulant has the wrong sign ({remaining}, allowing for {looks}), and neither "
        "the detector nor drift explains it."
    )
    return Verdict("correlated", reason, raw, remaining)


def _detector_doubt(fit: Fit) -> str:
    """Why the detector behind the signal is not determined, if it isn't."""
    if not fit.converged:
        return "the fit of the detector didn't settle. Try fewer levels"
    right = fit.detector.sensor.confusion(fit.signal.thresholds).diagonal()
    right = np.where(fit.system.occupation > COMMON, right, 1)
    if right.min() < READ_RIGHT:
        return (
            f"in bins of {show_time(fit.signal.dt)} this one reads outcome "
            f"{fit.labels[right.argmin()]} right only {right.min():.0%} of the time. "
            "Use a wider bin"
        )
    if fit.signal.jump_count >= 2 * FEWEST_EVENTS and not any(
        r.value > 0 for r in fit.rates.values()
    ):
        return "the record determines none of the rates that this depends on"
    return ""


@dataclass(frozen=True, eq=False)
class Looks:
    """The cumulants that the criterion is tested on, of which some are `usable`.

    `local` are their means over short stretches, within which nothing drifts.
    """

    times: list[Fraction]
    duration: Fraction
    measured: MeasuredCumulants
    local: np.ndarray
    usable: np.ndarray

    @staticmethod
    def of(signal: Signal, count: np.ndarray, order: int) -> "Looks | None":
        events = Events.of(signal, count)
        if len(events.steps) < FEWEST_EVENTS:
            return None
        duration, longest = events.length * signal.dt, events.longest * signal.dt
        times = look_times(signal.dt, events.sizes.sum() / float(duration))
        times = [t for t in times if t <= min(duration / FEWEST_WINDOWS, longest / 2)]
        if not times:
            return None
        measured = measure_cumulants(signal, times, order, count=count)
        stretches = int(np.clip(len(events.steps) // STRETCH_EVENTS, 1, 1000))
        cuts = events.divide(stretches)
        local, usable = np.empty_like(measured.factorial), np.zeros((len(times), order), dtype=bool)
        for i, t in enumerate(times):
            _, n, number = tally = events.tally(t, "sliding", cuts)
            power = PowerSums.of_tally(tally, order, 1.0, stretches)
            sums = power.sums[..., power.sums[0, 0] > 0]
            local[i] = np.average(power.cumulants(sums)[0], axis=-1, weights=sums[0, 0])
            full = [number[n >= m].sum() / number.sum() for m in range(2, order + 1)]
            usable[i, 1:] = np.array(full) * measured.windows[i] >= FEWEST_FULL_WINDOWS
        usable &= ~measured.biased
        return Looks(times, duration, measured, local, usable) if usable.any() else None

    @property
    def from_drift(self) -> np.ndarray:
        """How much of the wrong sign vanishes within short stretches."""
        return np.maximum(wrong_sign(self.measured.factorial - self.local), 0)

    def errors(self, table: Cumulants, model: Model) -> np.ndarray:
        return guarded_errors(
            table, model.cumulants(self.times, table.order, duration=self.duration)
        )

    def strongest(self, pulls: np.ndarray) -> Violation:
        """`pulls` are the violations over their errors, or NaN where there is no value."""
        chance = stdtr(self.measured.blocks[:, None] - 1, -np.nan_to_num(pulls))
        chance = np.where(self.usable, chance, np.inf)
        i, m = np.unravel_index(chance.argmin(), chance.shape)
        looks = int(self.usable.sum())
        return Violation(min(1.0, chance[i, m] * looks), float(self.times[i]), int(m) + 1, looks)


def sign_tests(signal: Signal, null: Model, order: int) -> list[Violation] | None:
    """The violation at face value, beyond the detector's allowance, and beyond drift too."""
    if not (looks := Looks.of(signal, null.count, order)):
        return None
    errors, whole = looks.errors(looks.measured, null), wrong_sign(looks.measured.factorial)
    beyond = whole - detector_allowance(null, looks.times, order)
    return [looks.strongest(each / errors) for each in (whole, beyond, beyond - looks.from_drift)]


def _corrected_test(
    signal: Signal, null: Model, order: int, corrected: Corrected
) -> Violation | None:
    """With the same looks, the same guard against drift, and the same margin on the detector."""
    looks, ideal = Looks.of(signal, null.count, order), null.with_detector(None)
    assert looks, "the counted signal was tested"
    seen, true = (model.cumulants(looks.times, order).factorial for model in (null, ideal))
    foreseen = wrong_sign(looks.measured.factorial - seen + true) / looks.errors(
        looks.measured, null
    )
    if foreseen[looks.usable].max() < WORTH_CORRECTING:
        return None
    table = corrected(looks.times, order)
    margin = (MARGIN - 1) * np.maximum(wrong_sign(seen - true), 0)
    excess = wrong_sign(table.factorial) - looks.from_drift - margin
    return looks.strongest(excess / looks.errors(table, ideal))


def _survives_wider_bins(signal: Measurement, count: np.ndarray, order: int) -> bool:
    try:
        wide = signal.at_bin(signal.dt * WIDER)
        fit = fit_rates(wide, bin=wide.dt)
    except InputError:
        return False  # the levels themselves don't survive
    tests = sign_tests(fit.independent.signal, fit.independent.model(count), order)
    return tests is not None and tests[-1].p_value < LEVEL
