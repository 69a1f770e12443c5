"""One record, from its samples to its cumulants, rates and verdict."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.checks.adequacy import Adequacy
from jumpstats.checks.drift import Drift, Scatter, SeparateLevels, drift_of
from jumpstats.checks.driven import DrivenAdequacy
from jumpstats.checks.findings import (
    HIDDEN_STATE,
    SIMPLEST,
    TRAPS,
    ExcessNoise,
    FewWindows,
    Misfit,
    detector_findings,
    record_findings,
)
from jumpstats.checks.overview import (
    Check,
    drift_check,
    grounds,
    model_check,
    readout_check,
    sign_check,
    trap_checks,
)
from jumpstats.checks.sensitivity import Sensitivity, sensitivity
from jumpstats.checks.verdict import Verdict, judge
from jumpstats.correction.result import correct_fit
from jumpstats.counting.statistics import MeasuredCumulants, measure_cumulants, measure_distribution
from jumpstats.counting.windows import Events, default_times
from jumpstats.cumulants import Cumulants, Distribution
from jumpstats.rates.decoded_path import decode, passing_changes
from jumpstats.rates.fit import Fit
from jumpstats.rates.initial_state import NOT_STATIONARY
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.rates.rates_in_time import RatesInTime, rates_in_time
from jumpstats.rates.shots import Shots, shot_findings, shots_of
from jumpstats.rates.spectrum import Spectrum, spectrum_of
from jumpstats.rates.traps import Trap
from jumpstats.search.measurement import Measurement
from jumpstats.support.errors import InputError, located
from jumpstats.support.findings import Caution, Finding, first_of, warnings_of
from jumpstats.support.transitions import Count
from jumpstats.support.units import (
    Seconds,
    Times,
    common_step,
    seconds,
    time_list,
    whole_steps,
)
from jumpstats.theory.detectors import Sampling
from jumpstats.theory.model import Model

TYPICAL_EVENTS = 5  # per window, for a P_N that has a shape
FEWEST_WINDOWS = 20


@dataclass(frozen=True, eq=False, repr=False)
class UncorrectedAnalysis:
    """`model` has one state per level, with the fitted rates, behind the fitted detector.

    Shots that are not `stationary` have no cumulants, and nothing that rests on those.
    """

    signal: Measurement
    events: Events
    windows: str
    cumulants: MeasuredCumulants
    fit: Fit
    model: Model
    verdict: Verdict
    findings: list[Finding]
    shots: Shots | None
    drift: Drift
    adequacy: Adequacy | DrivenAdequacy | None

    @property
    def warnings(self) -> list[Caution]:
        told = any(isinstance(each, Drift | SeparateLevels) for each in self.findings)
        scatter = not told and self._steadiness.result == "failed"
        found = [Scatter(self.rates_in_time.test)] if scatter else []
        return warnings_of([*self.findings, *found])

    @property
    def checks(self) -> list[Check]:
        model = model_check(self.fit, self.drift, self.adequacy, self.shots)
        found = [readout_check(self.fit), self._steadiness, model, sign_check(self.verdict)]
        return found + trap_checks(self.fit)

    @property
    def _steadiness(self) -> Check:
        misfit = bool(first_of(Misfit, self.findings)) or not self.fit.reliable
        return drift_check(self.fit, self.drift, self.rates_in_time, misfit)

    @property
    def stationary(self) -> bool:
        return self.shots is None or self.shots.stationary

    @property
    def traps(self) -> list[Trap]:
        return self.fit.traps

    @cached_property
    def rates_in_time(self) -> RatesInTime:
        return rates_in_time(self.fit)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        return spectrum_of(self.fit) if self.stationary else None

    @cached_property
    def expected(self) -> Cumulants:
        """What `model` gives at the measured times."""
        return self.model.cumulants(self.cumulants.times, self.cumulants.order)

    @cached_property
    def error_free(self) -> Cumulants:
        """The same behind an ideal detector."""
        return self.model.with_detector(None).cumulants(self.cumulants.times, self.cumulants.order)

    @property
    def typical_time(self) -> float:
        """The multiple of the bin that holds about five events, if the record allows."""
        steps = self.events.length / max(len(self.events.steps) / TYPICAL_EVENTS, FEWEST_WINDOWS)
        steps = min(steps, np.diff(self.events.stretches).max() / 2)
        return Seconds(self.signal.dt * max(1, round(float(f"{steps:.1g}"))))

    @property
    def typical_row(self) -> int:
        """Of the cumulants: that whose window is nearest to the typical time."""
        return int(np.abs(np.log(self.cumulants.times / self.typical_time)).argmin())

    @cached_property
    def distribution(self) -> Distribution:
        """P_N at the typical time."""
        t, count = self.typical_time, self.model.count
        return measure_distribution(self.signal, t, count=count, windows=self.windows)

    @cached_property
    def expected_distribution(self) -> Distribution:
        return self.model.distribution(self.typical_time)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return sensitivity(
            self.fit.signal, seconds(self.typical_time), self.model.count, self.windows
        )


def analyze_measurement(
    signal: Measurement,
    *,
    count: Count = None,
    times: Times | None = None,
    order: int = 4,
    windows: str = "sliding",
    digitizer: str | None = None,
    fit: Fit | None = None,
) -> UncorrectedAnalysis:
    with located(signal.source.name):
        events = Events.of(signal, count)
        for t in [] if times is None else time_list(times):
            whole_steps(t, signal.dt)  # to fail before the fit, not after it
    fit = fit or fit_rates(signal)
    model = fit.model(count)
    decoded = decoded_signal(fit, model.count, digitizer, times)
    counted, shots = decoded or signal, shots_of(fit)
    drift = drift_of(fit, fit.independent.signal.at_best_bin())
    findings = [*record_findings(fit, drift), *shot_findings(fit, shots)]
    if shots and not shots.stationary:
        if fit.reliable and shots.failures:
            findings.append(Misfit(shots.failures, HIDDEN_STATE))
        reason = f"The sign criterion can't be tested: {NOT_STATIONARY}."
        verdict, events = Verdict("undecided", reason, guard="shots"), Events.of(counted, count)
        nothing = MeasuredCumulants.empty(order)
        return UncorrectedAnalysis(
            counted, events, windows, nothing, fit, model, verdict, findings, shots, drift, None
        )
    with located(signal.source.name):
        if decoded:
            model = model.with_detector(Sampling(decoded.dt))
            events = Events.of(decoded, model.count)
        times = default_times(events) if times is None else times
        cumulants = measure_cumulants(counted, times, order, count=model.count, windows=windows)
    if fit.reliable and not (decoded or fit.traps):
        findings += detector_findings(fit, model)
    # Drift, too, makes a model fail, and has said so already.
    adequacy = Adequacy.of(fit) if fit.reliable and not drift.found else None
    if adequacy and not adequacy.describes_data:
        findings.append(Misfit([adequacy.worst], HIDDEN_STATE, TRAPS if fit.traps else SIMPLEST))
    if cumulants.biased.any():
        findings.append(FewWindows(cumulants.times[cumulants.biased.any(axis=1)].min()))

    def corrected(looks: list[Fraction], highest: int) -> Cumulants:
        misfit = bool(first_of(Misfit, findings))
        return correct_fit(
            fit, signal, model.count, looks, highest, "sliding", "all", misfit
        ).cumulants

    spiky = any(isinstance(each, ExcessNoise) for each in findings)
    verdict = judge(fit, model.count, order, drift, spiky, corrected)
    if verdict.name == "no-violation":
        verdict = replace(verdict, reason=f"{verdict.reason} {grounds(adequacy)}")
    return UncorrectedAnalysis(
        counted, events, windows, cumulants, fit, model, verdict, findings, shots, drift, adequacy
    )


def decoded_signal(
    fit: Fit, count: np.ndarray, digitizer: str | None, times: Times | None
) -> Measurement | None:
    """The most likely path, if that is the signal to count on."""
    signal = fit.signal
    needed = fit.traps or (fit.reliable and passing_changes(count, fit.sensor.ranks))
    if not (digitizer == "decoded" or (digitizer is None and needed)):
        return None
    path = decode(fit)
    if unvisited := sorted(set(signal.labels.tolist()) - set(path.labels.tolist())):
        if digitizer is None:
            return None
        with located(signal.source.name):
            raise InputError(
                f"the most likely path never visits outcome {unvisited[0]}, so that level may not "
                "be real. Use fewer `levels`, or digitizer 'threshold'."
            )
    # Times that suit the signal's bin must suit the path too, so it is told in a common step.
    suits = times is None or all(t % path.dt == 0 for t in time_list(times))
    step = path.dt if suits else common_step([path.dt, signal.dt])
    lengths = path.lengths * int(path.dt / step)
    why = "the sources' levels overlap" if fit.traps else "passing a level would change the count"
    why = "given" if digitizer else f"chosen: {why}"
    reasons = replace(signal.digitizer, evidence={**signal.digitizer.evidence, "digitizer": why})
    return replace(signal, outcomes=path.outcomes, lengths=lengths, dt=step, digitizer=reasons)
