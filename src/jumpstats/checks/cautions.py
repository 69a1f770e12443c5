"""Cautions about a record, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from jumpstats.checks.drift import Drift
from jumpstats.checks.verdict import FEWEST_EVENTS
from jumpstats.counting.dwells import blips
from jumpstats.rates.fit import Fit
from jumpstats.support.errors import Caution
from jumpstats.support.units import show_rate, show_time
from jumpstats.theory.model import Model
from jumpstats.theory.systematic import relative_errors

UNEQUAL = 2.0
NOTICEABLE_ERROR = 0.02
NOTICEABLE_SHARE = 0.02  # of all dwells


def false_rates(fit: Fit) -> np.ndarray:
    """Γ_a^false: how often per second each outcome is misread."""
    signal = fit.signal
    confusion = (signal.sensor if signal.mixture else fit.sensor).confusion(signal.thresholds)
    wrong = confusion * (1 - np.eye(len(fit.labels)))
    return wrong.sum(axis=0) / float(signal.dt)


def record_cautions(fit: Fit, drift: Drift) -> Iterator[Caution]:
    """What puts any result from this record in doubt."""
    signal = fit.signal
    yield from signal.source.cautions
    if (jumps := len(signal.outcomes) - 1) < 2 * FEWEST_EVENTS:
        yield Caution(
            "few-events",
            f"The record holds only {jumps} jumps, so errors are large and unsure. Measure for "
            f"{show_time(signal.duration * 2000 / max(jumps, 1), 1)} or longer.",
        )
    if drift.found:
        yield Caution(
            "drift",
            f"The record changes as it goes (p = {max(drift.p_value, 1e-99):.0e}): between "
            f"stretches, jumps come at {show_rate(drift.jump_rate.min())} to "
            f"{show_rate(drift.jump_rate.max())} and the mean level, counted from 0, runs from "
            f"{drift.mean_outcome.min():.3g} to {drift.mean_outcome.max():.3g}. Drift looks like a "
            "correlation. The rates in time show when it happens. Analyse a shorter stretch with "
            "`start` and `stop`.",
        )
    if fit.false_level:
        yield Caution(
            "false-level",
            f"The signal doesn't dwell in all {len(fit.labels)} levels; one holds only noise, or "
            "bins with a jump in them. Use fewer levels, or a narrower bin.",
        )
    if fit.failure:
        yield Caution(
            "bad-readout",
            f"The readout is not what the fit assumes: {fit.failure.seen}. The rates may be far "
            f"off. {fit.failure.advice}.",
        )
    elif fit.reliable:
        yield from _noise_cautions(fit)
    if not fit.converged:
        yield Caution("not-converged", "The fit of the rates didn't settle. Try fewer levels.")


def _noise_cautions(fit: Fit) -> Iterator[Caution]:
    """What leaves the rates right, but not the count."""
    signal, apart = fit.signal, fit.independent
    misread = false_rates(fit) @ fit.system.occupation * signal.duration
    given = "bin" in signal.origin.options
    narrow = given and fit.spaced is not None and fit.dt > signal.dt
    if narrow and fit.averaged:
        yield Caution(
            "excess-noise",
            f"In bins of {show_time(signal.dt)} the noise has spikes or heavy tails, which make "
            "false jumps. The rates allow for that, but the cumulants and their model curves "
            f"don't. Use a `bin` of {show_time(fit.dt)} or more.",
        )
        return
    if narrow and misread > NOTICEABLE_SHARE * fit.expected_dwells:
        yield Caution(
            "correlated-noise",
            f"Bins of {show_time(signal.dt)} share their noise through a filter, so false jumps "
            "last several bins. The rates allow for that, but the cumulants and their model "
            f"curves don't. Use a `bin` of {show_time(fit.dt)} or more.",
        )
    if not apart.signal.mixture:
        return
    foreseen = false_rates(apart) @ fit.system.occupation * signal.duration
    if (excess := blips(apart.signal) - 1.5 * foreseen) > NOTICEABLE_SHARE * len(
        apart.signal.outcomes
    ):
        yield Caution(
            "excess-noise",
            f"About {excess:.0f} dwells of a single bin are more than the noise model explains: "
            "the noise has spikes or heavy tails, or a state lives shorter than a bin. The rates "
            "may be too high. Try a wider bin.",
        )


def misfit_caution(failures: list[str], advice: str = "", model: str = "The model") -> Caution:
    message = f"{model} fails to describe the data: {'; '.join(failures)}."
    return Caution("bad-fit", f"{message} Its rates are averages at best.{advice}")


def detector_cautions(fit: Fit, model: Model) -> Iterator[Caution]:
    """The paper's two conditions, and the one that it leaves implicit."""
    leaving, dt = fit.system.outcome_rates.sum(axis=0), float(fit.signal.dt)
    common = fit.system.occupation > 0.01  # a rare level can't spoil much
    fastest, slowest = leaving[common].max(), leaving[common].min()
    if fastest * dt > 1:
        yield Caution(
            "too-slow",
            f"A level is left at {show_rate(fastest)}, faster than one jump per bin of "
            f"{show_time(dt)}, so most jumps are missed. Use a bin well below "
            f"{show_time(1 / fastest, 2)}, or a faster detector.",
        )
    false = false_rates(fit)
    if np.any(noisy := common & (false > leaving)):
        worst = np.where(noisy, false, 0).argmax()
        yield Caution(
            "too-noisy",
            f"Outcome {fit.labels[worst]} is misread at {show_rate(false[worst])}, more often than "
            f"it is truly left ({show_rate(leaving[worst])}). Even factorial cumulants can't "
            "repair that. Use a wider bin or more signal. `jumpstats fit` needs no threshold.",
        )
    if len(leaving) == 2 and fastest > UNEQUAL * slowest and model.count.any():
        t = fit.signal.dt * max(1, round(10 / leaving.sum() / dt))
        errors = relative_errors(model, [t], 4)["factorial"][0, 1:]
        if errors[0] > NOTICEABLE_ERROR:
            yield Caution(
                "unequal-rates",
                f"The rates differ by a factor of {fastest / slowest:.2g}, so factorial cumulants "
                f"no longer shrug off the detector: at t = {show_time(t)}, orders 2, 3 and 4 are "
                f"off by {errors[0]:.0%}, {errors[1]:.0%} and {errors[2]:.0%}. Compare them with "
                "the model behind this detector, or find a better bin with `jumpstats plan`.",
            )
