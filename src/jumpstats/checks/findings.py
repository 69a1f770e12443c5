"""What can be found of one record and its fit, each with what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jumpstats.checks.drift import Drift, separate_levels
from jumpstats.checks.verdict import FEWEST_EVENTS
from jumpstats.counting.dwells import blips
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.records.kinds import Photons
from jumpstats.support.findings import Finding, Severity
from jumpstats.support.units import show_rate, show_time
from jumpstats.theory.model import Model
from jumpstats.theory.systematic import relative_errors

UNEQUAL = 2.0
NOTICEABLE = 0.02  # of a cumulant, or of all dwells
LOOKED_AT = 1 << 16  # photons
STRAY_WAITS = 0.002  # of the waits between photons may be shorter than the dead time
BLIND = 0.08  # of the time, from which on the dead time moves a rate by 2 %
BIAS_PER_BLIND = 0.25  # as simulated for two levels with 70 photons to a bright dwell
SIMPLEST, TRAPS, YOURS = "The model with one state per level", "The sum of traps", "Your model"
HIDDEN_STATE = (
    "Run `jumpstats fit` with the same options. It looks for a hidden state, that is, a second "
    "state that shows the same level. If the signal also rests between its levels, give more "
    "`levels`."
)


@dataclass(frozen=True)
class FewEvents(Finding):
    code = "few-events"
    title = "The record holds few jumps."
    jumps: int
    duration: float

    @property
    def message(self) -> str:
        return (
            f"The record holds only {self.jumps} jumps, so the error bars are large, and are "
            "themselves uncertain."
        )

    @property
    def advice(self) -> str:
        return f"Measure for {show_time(self.duration * 2000 / max(self.jumps, 1), 1)} or longer."


@dataclass(frozen=True)
class FalseLevel(Finding):
    code = "false-level"
    severity = Severity.SERIOUS
    title = "One of the levels isn't real."
    levels: int

    @property
    def message(self) -> str:
        return (
            f"The signal doesn't stay in each of the {self.levels} levels: one holds only noise, "
            "or bins with a jump in them."
        )

    @property
    def advice(self) -> str:
        how = "Ask for fewer `levels`" if self.levels > 2 else "Leave `levels` out"
        return f"{how}, or give a narrower `bin`."


class NotConverged(Finding):
    code = "not-converged"
    severity = Severity.SERIOUS
    title = "The fit didn't converge."
    message = "The fit didn't reach the maximum of the likelihood, so the rates are unreliable."
    advice = "Try fewer `levels`, or a model with fewer rates."


@dataclass(frozen=True)
class PreferredNotConverged(Finding):
    """A rate that runs away to imitate a missing level does that."""

    code, severity = NotConverged.code, NotConverged.severity
    title = "The fit of the preferred model didn't converge."
    advice = "Look in the signal for a further level, and give `levels`. Or try your own `model`."
    preferred: str

    @property
    def message(self) -> str:
        return (
            f"'{self.preferred}' fits best, but didn't reach a maximum of the likelihood, so its "
            "rates are unreliable."
        )


class ExcessNoise(Finding):
    code = "excess-noise"
    title = "The noise has spikes, which look like jumps."


@dataclass(frozen=True)
class HeavyTails(ExcessNoise):
    """In bins of `dt` seconds, but not in those of `enough`."""

    dt: float
    enough: float

    @property
    def advice(self) -> str:
        return f"Use a `bin` of {show_time(self.enough)} or more."

    @property
    def message(self) -> str:
        return (
            f"In bins of {show_time(self.dt)} the noise has spikes or heavy tails, which make "
            "false jumps. The rates allow for all but the largest, and the cumulants and their "
            "model curves for none."
        )


@dataclass(frozen=True)
class TamedTails(Finding):
    """The noise passes for Gaussian only in means over `enough` seconds."""

    code = ExcessNoise.code
    title = "The noise has spikes or heavy tails, so the rates may be too high."
    advice = "Look at the plot of the signal, and filter the spikes out if you can."
    enough: float

    @property
    def message(self) -> str:
        return (
            "The noise is not Gaussian: it has spikes or heavy tails. The fit tames them by "
            f"averaging over {show_time(self.enough)}, but the largest still pass for jumps. That "
            "can put the rates up to 20 % too high."
        )


@dataclass(frozen=True)
class SingleBinDwells(ExcessNoise):
    advice = "Try a wider `bin`, and see whether the rates change."
    excess: float

    @property
    def message(self) -> str:
        return (
            f"About {self.excess:.0f} visits to a level last a single bin, beyond those that "
            "Gaussian noise would make. Either the noise has spikes, or a state lives shorter "
            "than a bin. The rates may be too high."
        )


@dataclass(frozen=True)
class CorrelatedNoise(Finding):
    """In bins of `dt` seconds, but not in those of `enough`."""

    code = "correlated-noise"
    title = "The bin is narrower than the amplifier's filter."
    dt: float
    enough: float

    @property
    def message(self) -> str:
        return (
            f"A filter gives neighbouring bins of {show_time(self.dt)} the same noise, so false "
            "jumps last several bins. The rates allow for that, but the cumulants and their model "
            "curves don't."
        )

    @property
    def advice(self) -> str:
        return f"Use a `bin` of {show_time(self.enough)} or more."


@dataclass(frozen=True)
class DeadTime(Finding):
    """The detector is blind for `time` seconds after a photon, and so for a `share` of the time."""

    code = "dead-time"
    title = "The photon detector's dead time lowers the rates."
    advice = "Record with less light, or share it among several detectors."
    time: float
    share: float

    @property
    def message(self) -> str:
        return (
            f"The detector is blind for {show_time(self.time, 2)} after each photon, which is "
            f"{self.share:.0%} of the time in the brightest level. The fit doesn't allow for that, "
            f"and may put the rates some {BIAS_PER_BLIND * self.share:.0%} too low."
        )


@dataclass(frozen=True)
class Misfit(Finding):
    """It is `superseded` if nobody asked for this `model`, and a better one takes its place."""

    code = "bad-fit"
    failures: list[str]
    remedy: str
    model: str = SIMPLEST
    superseded: bool = False

    @property
    def severity(self) -> Severity:
        return Severity.NOTE if self.superseded else Severity.WARNING

    @property
    def title(self) -> str:
        outcome = "was rejected" if self.superseded else "doesn't fit, so its rates are averages"
        return f"{self.model} {outcome}."

    @property
    def message(self) -> str:
        return (
            f"{self.model} fails to describe the data: {'; '.join(self.failures)}. The rates of "
            f"{self.model[0].lower()}{self.model[1:]} are averages at best."
        )

    @property
    def advice(self) -> str:
        return self.remedy


@dataclass(frozen=True)
class Disagreement(Finding):
    """The cumulants give this `rate`. The bin `dt` and the `briefest` dwell are in seconds."""

    code = "methods-disagree"
    title = "The rates from the cumulants are off."
    advice = "Leave `method` out, or use a narrower `bin`."
    transition: str
    rate: Estimate
    likeliest: Estimate
    dt: float
    briefest: float

    @property
    def message(self) -> str:
        return (
            f"For {self.transition}, the cumulants give {show_rate(self.rate.value)}, but the "
            f"likelihood gives {self.likeliest}. The fit to the cumulants takes the detector as "
            "ideal, which holds only if the bin is far shorter than any dwell. Here the bin is "
            f"{show_time(self.dt)}, and a state lasts {show_time(self.briefest, 2)}."
        )


class AboutCounts(Finding):
    """It concerns only the cumulants as counted."""

    @property
    def severity(self) -> Severity:
        return Severity.DETAIL


@dataclass(frozen=True)
class TooSlow(Finding):
    code = "too-slow"
    title = "Most jumps are too fast for the bin."
    rate: float
    dt: float

    @property
    def message(self) -> str:
        return (
            f"A level is left at {show_rate(self.rate)}, which is more than once per bin of "
            f"{show_time(self.dt)}, so most jumps are missed."
        )

    @property
    def advice(self) -> str:
        return f"Use a `bin` well below {show_time(1 / self.rate, 2)}, or a faster detector."


@dataclass(frozen=True)
class TooNoisy(AboutCounts):
    code = "too-noisy"
    severity = Severity.NOTE
    title = "Most of the counted jumps are noise."
    advice = "A wider `bin` gives cleaner counts."
    outcome: int
    false_rate: float
    rate: float

    @property
    def message(self) -> str:
        return (
            f"In level {self.outcome}, noise crosses the threshold at "
            f"{show_rate(self.false_rate)}, while true jumps leave it at {show_rate(self.rate)}. "
            "So the events in dwells.csv and cumulants.csv are mostly noise. The rates use no "
            "threshold, and are not affected."
        )


@dataclass(frozen=True)
class UnequalRates(AboutCounts):
    """So that the detector shifts the second factorial cumulant noticeably."""

    code = "unequal-rates"
    title = "The factorial cumulants as counted are off too."
    ratio: float

    @property
    def message(self) -> str:
        return (
            "Factorial cumulants resist the detector's errors only if the two rates are alike. "
            f"Here one is {self.ratio:.1f} times the other, so they need the correction as much as "
            "ordinary ones do."
        )


@dataclass(frozen=True)
class FewWindows(AboutCounts):
    code = "few-windows"
    title = "The longest windows are too few for high orders."
    advice = "Use shorter `times`, or a longer run."
    t: float

    @property
    def message(self) -> str:
        return (
            f"The record holds too few windows of {show_time(self.t)} or more for the higher "
            "cumulants. Those values are biased, and are drawn hollow."
        )


def misfit_of(
    failures: list[str], preferred: str | None, its_failures: list[str], model: str
) -> Misfit:
    """Of a `model` that `fit` was given or began with. Another one may be `preferred` to it."""
    look = "See in the plot of the dwell times where the model and the data part."
    if preferred is None:
        return Misfit(failures, f"{look} Then try your own wiring, as `model`.", model)
    if its_failures:
        also = f"No small model fits: '{preferred}' fails too, as {its_failures[0]}."
        return Misfit(failures, f"{also} {look}", model)
    remedy = f"Use the numbers of '{preferred}', which describes the data."
    return Misfit(failures, remedy, model, superseded=model != YOURS)


def false_rates(fit: Fit) -> np.ndarray:
    """Γ_a^false: how often per second each outcome is misread."""
    signal = fit.signal
    confusion = (signal.sensor if signal.mixture else fit.sensor).confusion(signal.thresholds)
    wrong = confusion * (1 - np.eye(len(fit.labels)))
    return wrong.sum(axis=0) / float(signal.dt)


def record_findings(fit: Fit, drift: Drift) -> Iterator[Finding]:
    """What puts any result from this record in doubt."""
    signal = fit.signal
    yield from signal.source.findings
    if (jumps := signal.jump_count) < 2 * FEWEST_EVENTS:
        yield FewEvents(jumps, signal.duration)
    if drift.found:
        yield drift
    elif separate := separate_levels(fit):
        yield separate
    if dead_time := _dead_time(fit):
        yield dead_time
    if fit.false_level:
        yield FalseLevel(len(fit.labels))
    if fit.failure:
        yield fit.failure
    elif fit.reliable and not fit.traps:
        yield from _noise_findings(fit)
    if not fit.converged:
        yield NotConverged()


def _dead_time(fit: Fit) -> DeadTime | None:
    if not isinstance(photons := fit.signal.origin.cleaned, Photons):
        return None
    waits = np.diff(next((tags for tags in photons.chunks() if len(tags)), np.empty(0))[:LOOKED_AT])
    shortest = float(np.quantile(waits, STRAY_WAITS) * photons.resolution) if len(waits) else 0.0
    share = shortest * fit.sensor.centres.max() / fit.bin
    return DeadTime(shortest, share) if len(waits) * STRAY_WAITS > 1 and share > BLIND else None


def _noise_findings(fit: Fit) -> Iterator[Finding]:
    """What leaves the rates right, but not the count."""
    signal, apart = fit.signal, fit.independent
    misread, foreseen = (
        false_rates(x) @ fit.system.occupation * signal.duration for x in (fit, apart)
    )
    narrow = "bin" in signal.origin.options and fit.spaced is not None and fit.dt > signal.dt
    if fit.averaged and not narrow:
        yield TamedTails(fit.bin)
    if narrow and fit.averaged:
        yield HeavyTails(float(signal.dt), fit.bin)
        return
    if narrow and misread > NOTICEABLE * fit.expected_dwells:
        yield CorrelatedNoise(float(signal.dt), fit.bin)
    excess = blips(apart.signal) - 1.5 * foreseen if signal.mixture else 0
    if excess > NOTICEABLE * (apart.signal.jump_count + 1):
        yield SingleBinDwells(excess)


def detector_findings(fit: Fit, model: Model) -> Iterator[Finding]:
    """The paper's two conditions, and the one that it leaves implicit."""
    leaving, dt = fit.system.outcome_rates.sum(axis=0), float(fit.signal.dt)
    common = fit.system.occupation > 0.01  # a rare level can't spoil much
    fastest, slowest = leaving[common].max(), leaving[common].min()
    if fastest * dt > 1:
        yield TooSlow(fastest, dt)
    false = false_rates(fit)
    if np.any(noisy := common & (false > leaving)):
        worst = np.where(noisy, false, 0).argmax()
        yield TooNoisy(fit.labels[worst], false[worst], leaving[worst])
    if len(leaving) == 2 and fastest > UNEQUAL * slowest and model.count.any():
        t = fit.signal.dt * max(1, round(10 / leaving.sum() / dt))
        if relative_errors(model, [t], 2)["factorial"][0, 1] > NOTICEABLE:
            yield UnequalRates(fastest / slowest)
