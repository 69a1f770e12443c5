"""What can be found of one record and its fit, each with what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jumpstats.checks.drift import Drift
from jumpstats.checks.verdict import FEWEST_EVENTS
from jumpstats.counting.dwells import blips
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.records.kinds import Photons
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_rate, show_time
from jumpstats.theory.model import Model
from jumpstats.theory.systematic import relative_errors

UNEQUAL = 2.0
NOTICEABLE = 0.02  # of a cumulant, or of all dwells
LOOKED_AT = 1 << 16  # photons
STRAY_WAITS = 0.002  # of the waits between photons may be shorter than the dead time
BLIND = 0.08  # of the time, from which on the dead time moves a rate by 2 %
BIAS_PER_BLIND = 0.25  # as simulated for two levels with 70 photons to a bright dwell


@dataclass(frozen=True)
class FewEvents(Finding):
    code = "few-events"
    jumps: int
    duration: float

    @property
    def message(self) -> str:
        return (
            f"The record holds only {self.jumps} jumps, so errors are large and unsure. Measure "
            f"for {show_time(self.duration * 2000 / max(self.jumps, 1), 1)} or longer."
        )


@dataclass(frozen=True)
class FalseLevel(Finding):
    code = "false-level"
    levels: int

    @property
    def message(self) -> str:
        return (
            f"The signal doesn't dwell in all {self.levels} levels; one holds only noise, or bins "
            "with a jump in them. Use fewer levels, or a narrower bin."
        )


class NotConverged(Finding):
    code = "not-converged"
    message = (
        "The fit didn't reach the maximum of the likelihood, so the rates are unreliable. Try "
        "fewer levels, or a model with fewer rates."
    )


class ExcessNoise(Finding):
    code = "excess-noise"


@dataclass(frozen=True)
class HeavyTails(ExcessNoise):
    """In bins of `dt` seconds, but not in those of `enough`."""

    dt: float
    enough: float

    @property
    def message(self) -> str:
        return (
            f"In bins of {show_time(self.dt)} the noise has spikes or heavy tails, which make "
            "false jumps. The rates allow for that, but the cumulants and their model curves "
            f"don't. Use a `bin` of {show_time(self.enough)} or more."
        )


@dataclass(frozen=True)
class SingleBinDwells(ExcessNoise):
    excess: float

    @property
    def message(self) -> str:
        return (
            f"About {self.excess:.0f} dwells of a single bin are more than the noise model "
            "explains: the noise has spikes or heavy tails, or a state lives shorter than a bin. "
            "The rates may be too high. Try a wider bin."
        )


@dataclass(frozen=True)
class CorrelatedNoise(Finding):
    """In bins of `dt` seconds, but not in those of `enough`."""

    code = "correlated-noise"
    dt: float
    enough: float

    @property
    def message(self) -> str:
        return (
            f"Bins of {show_time(self.dt)} share their noise through a filter, so false jumps last "
            "several bins. The rates allow for that, but the cumulants and their model curves "
            f"don't. Use a `bin` of {show_time(self.enough)} or more."
        )


@dataclass(frozen=True)
class DeadTime(Finding):
    """The detector is blind for `time` seconds after a photon, and so for a `share` of the time."""

    code = "dead-time"
    time: float
    share: float

    @property
    def message(self) -> str:
        return (
            f"The detector is blind for {show_time(self.time, 2)} after each photon, which is "
            f"{self.share:.0%} of the time in the brightest level. The fit takes the photons as "
            f"independent, and may put the rates some {BIAS_PER_BLIND * self.share:.0%} too low. "
            "Record with less light, or share it among several detectors."
        )


@dataclass(frozen=True)
class Misfit(Finding):
    code = "bad-fit"
    failures: list[str]
    advice: str = ""
    model: str = "The model"

    @property
    def message(self) -> str:
        return (
            f"{self.model} fails to describe the data: {'; '.join(self.failures)}. Its rates are "
            f"averages at best.{self.advice}"
        )


@dataclass(frozen=True)
class Disagreement(Finding):
    """The cumulants give this `rate`. The bin `dt` and the `briefest` dwell are in seconds."""

    code = "methods-disagree"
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
            "ideal, which holds only if the bin is far shorter than any dwell. Here it is "
            f"{show_time(self.dt)}, and a state lasts {show_time(self.briefest, 2)}. Use the "
            "likelihood, or a narrower `bin`."
        )


class AboutCounts(Finding):
    """It concerns only the cumulants as counted."""


@dataclass(frozen=True)
class TooSlow(Finding):
    code = "too-slow"
    rate: float
    dt: float

    @property
    def message(self) -> str:
        return (
            f"A level is left at {show_rate(self.rate)}, faster than one jump per bin of "
            f"{show_time(self.dt)}, so most jumps are missed. Use a bin well below "
            f"{show_time(1 / self.rate, 2)}, or a faster detector."
        )


@dataclass(frozen=True)
class TooNoisy(AboutCounts):
    code = "too-noisy"
    outcome: int
    false_rate: float
    rate: float

    @property
    def message(self) -> str:
        return (
            f"Outcome {self.outcome} is misread at {show_rate(self.false_rate)}, more often than "
            f"it is truly left ({show_rate(self.rate)}). Even factorial cumulants can't repair "
            "that. Use a wider bin or more signal. `jumpstats fit` needs no threshold."
        )


@dataclass(frozen=True)
class UnequalRates(AboutCounts):
    """The factorial cumulants of orders 2 to 4 have these relative `errors` at the time `t`."""

    code = "unequal-rates"
    ratio: float
    t: float
    errors: tuple[float, ...]

    @property
    def message(self) -> str:
        second, third, fourth = self.errors
        return (
            f"The rates differ by a factor of {self.ratio:.2g}, so factorial cumulants no longer "
            f"shrug off the detector: at t = {show_time(self.t)}, orders 2, 3 and 4 are off by "
            f"{second:.0%}, {third:.0%} and {fourth:.0%}. Compare them with the model behind this "
            "detector, or find a better bin with `jumpstats plan`."
        )


@dataclass(frozen=True)
class FewWindows(AboutCounts):
    code = "few-windows"
    t: float

    @property
    def message(self) -> str:
        return (
            f"From t = {show_time(self.t)} on, higher orders have too few windows. They are biased "
            "there and drawn hollow. Use shorter times, or a longer run."
        )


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
        errors = relative_errors(model, [t], 4)["factorial"][0, 1:]
        if errors[0] > NOTICEABLE:
            yield UnequalRates(fastest / slowest, float(t), tuple(errors))
