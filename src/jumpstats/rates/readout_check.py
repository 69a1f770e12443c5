"""Whether what the decoded path leaves of a record is what the fitted sensor predicts.

The prediction is a twin: a simulation of the fitted model that is decoded in the same way, and so
has the same artefacts. A long record shows the least departure, so each test also asks for a size
that could move a rate. Residuals are in units of the smallest jump.
"""

from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np
from scipy.special import fdtri

from jumpstats.counting.binning import rebin
from jumpstats.fitting.decoding import Decoder
from jumpstats.models.liouvillian import integrated_relaxation
from jumpstats.models.system import System
from jumpstats.records.kinds import Samples, channels_of
from jumpstats.sensors import Sensor
from jumpstats.sensors.analog import noise_can_mislead, smallest_distance
from jumpstats.sensors.base import Readings
from jumpstats.simulate.jumps import draw_shots, draw_trajectory
from jumpstats.support import progress
from jumpstats.support.findings import Finding, Severity
from jumpstats.support.units import show_time

MOST_BINS = 1 << 17
MOST_SIMULATED = 4e6  # photons or samples of the twin
PARTS = 16  # of the record, whose scatter gives each statistic's error
FEWEST_BINS = 50  # in a part
SIGNIFICANT = 4  # standard errors
FALSE_SCATTER = 2e-4  # the level of the F test that compares two scatters
GLITCH = 2.0  # beyond the noise; a reading this far out favours no level, and does no harm
HARMLESS_NOISE = 0.125  # noise four times smaller than half a jump fakes none, whatever its kind
MEMORY = 0.25  # the correlation of neighbouring residuals
SLOW_BINS = 16
SLOW_SIZE = 0.1  # the standard deviation of the mean of so many
WIDER = 1.35  # times the predicted noise
FALSE_SHARE = 0.04  # of the pairs of jumps may be outliers that the sensor doesn't predict
OUTLYING = 2.5  # standard deviations; how many readings lie nearer says only how wide the noise is
FEWEST_OUTLIERS = 8
UNSEEN = 2.0  # times as many jumps in the twin as in the record
FEWEST_JUMPS = 100
LATEST_AFTERPULSE = 1e-5  # seconds, for an avalanche diode or a photomultiplier
FEWEST_PHOTONS = 1.5  # in a bright spell so brief
LEVEL_SHIFT = 0.1  # the standard deviation of a level from part to part
NOISE_CHANGE = 0.3  # that of its noise, as a share of it
NO_CLEANING = (
    "If you gave `baseline`, `hum` or `thresholds`, leave them out. If not, try more `levels`"
)


@dataclass(frozen=True)
class ReadoutFailure(Finding):
    """`fades` says that it is a fault of the noise, which averaging makes more Gaussian."""

    code = "bad-readout"
    severity = Severity.SERIOUS
    title = "The detector's noise is not what the fit assumes."
    seen: str
    remedy: str
    fades: bool = False

    @property
    def message(self) -> str:
        return f"The readout is not what the fit assumes: {self.seen}. The rates may be far off."

    @property
    def advice(self) -> str:
        return f"{self.remedy}."


@dataclass(frozen=True, eq=False)
class _Residuals:
    """By part, bin and channel. `level` is −1 next to a jump, where the reading is on its way."""

    jumps: int
    values: np.ndarray
    level: np.ndarray
    raw: np.ndarray  # next to a jump too
    outcome: np.ndarray
    persistence: np.ndarray  # by part: the correlation of neighbouring readings themselves

    @staticmethod
    def of(system: System, sensor: Sensor, samples: Samples, start: np.ndarray) -> "_Residuals":
        centres, jump = sensor.centres, _smallest_jump(sensor)
        outcome = system.outcomes[Decoder.of(system, sensor, samples, start).states]
        readings = channels_of(samples.recorded())
        values = (readings - centres[outcome]) / jump
        jumped = np.diff(outcome, prepend=-1, append=-1) != 0
        far = _dot(values, values) > (GLITCH + 2 * SIGNIFICANT * sensor.spreads.max() / jump) ** 2
        level = np.where(jumped[1:] | jumped[:-1] | far, -1, outcome)
        whole = len(values) // PARTS * PARTS
        parts = values * (level >= 0)[:, None], level, values, np.where(far, -1, outcome), readings
        values, level, raw, outcome, readings = (
            x[:whole].reshape(PARTS, -1, *x.shape[1:]) for x in parts
        )
        centred = readings - readings.mean(axis=(0, 1))
        alike = _dot(centred[:, 1:], centred[:, :-1]).mean(axis=1) / (
            _dot(centred, centred).mean() + 1e-300
        )
        return _Residuals(int(jumped.sum()), values, level, raw, outcome, alike)

    def mean(self, terms: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """In each part; NaN in those that have too few such bins."""
        number = chosen.sum(axis=1)
        return (terms * chosen).sum(axis=1) / np.where(2 * number < FEWEST_BINS, np.nan, number)

    def level_means(self, level: int) -> np.ndarray:
        """Of the shape (channels, parts)."""
        return np.array(
            [self.mean(x, self.level == level) for x in np.moveaxis(self.values, -1, 0)]
        )

    def variance(self, level: int | None = None) -> np.ndarray:
        chosen = self.level >= 0 if level is None else self.level == level
        return self.mean(_dot(self.values, self.values), chosen)

    def memory(self) -> np.ndarray:
        products = _dot(self.values[:, 1:], self.values[:, :-1])
        both = (self.level[:, 1:] >= 0) & (self.level[:, :-1] >= 0)
        return self.mean(products, both) / (self.variance() + 1e-300)

    def slow_variance(self) -> np.ndarray:
        whole = self.values.shape[1] // SLOW_BINS * SLOW_BINS
        means = (
            self.values[:, :whole].reshape(PARTS, whole // SLOW_BINS, SLOW_BINS, -1).mean(axis=2)
        )
        return _dot(means, means).mean(axis=1)

    def outliers(self, centres: np.ndarray, level: int, noise: float) -> np.ndarray:
        """The share of its bins that lie half a jump out, where no other level could put them."""
        far = max(0.5, OUTLYING * noise)
        return self.mean(self.raw @ _outwards(centres, level) > far, self.outcome == level)


def can_be_checked(samples: Readings) -> TypeGuard[Samples]:
    return isinstance(samples, Samples) and np.diff(samples.stretches).sum() >= PARTS * FEWEST_BINS


def check_readout(
    system: System, sensor: Sensor, samples: Readings, start: np.ndarray | None = None
) -> ReadoutFailure | None:
    """The first test that fails. States have no residual, and a short record shows none.

    With a `start`, the stretches are shots that begin in that state.
    """
    if not can_be_checked(samples):
        return None
    if samples.kind == "counts" and (failure := _afterpulses(system, sensor)):
        return failure
    progress.report("Checking the readout")
    pieces, means = _pieces(samples), sensor.centres
    shot = int(np.median(np.diff(samples.stretches)))
    simulated = _simulated(system, sensor, len(pieces.values), start, shot)
    # A piece may begin anywhere in a shot.
    anywhere = system.stationary if start is None else (system.stationary + start) / 2
    data, twin = (_Residuals.of(system, sensor, each, anywhere) for each in (pieces, simulated))
    noise = sensor.spreads / _smallest_jump(sensor)

    for a in range(len(means)):
        shift = np.linalg.norm([*map(_excess_scatter, data.level_means(a), twin.level_means(a))])
        if shift > LEVEL_SHIFT:
            seen = f"level {a} moves by {shift:.0%} of a jump as the record goes on"
            return ReadoutFailure(seen, "Analyse a steady part with `start` and `stop`")
    if (slow := _excess(data.slow_variance(), twin.slow_variance())) > SLOW_SIZE**2:
        seen = f"the signal wanders by {np.sqrt(slow):.0%} of a jump within its levels"
        return ReadoutFailure(seen, NO_CLEANING)
    memory = _excess(data.memory(), twin.memory())
    if noise_can_mislead(means, sensor.spreads, data.jumps / data.level.size) and memory > MEMORY:
        seen = f"the noise of neighbouring readings is correlated by {memory:.0%}"
        return ReadoutFailure(
            seen, "If you turned `baseline` or `hum` off, leave that out. If not, try a wider `bin`"
        )
    for a in range(len(means)):
        here, there = data.variance(a), twin.variance(a)
        neighbour = np.linalg.norm(np.delete(means, a, axis=0) - means[a], axis=1).min()
        harmless = HARMLESS_NOISE * neighbour / _smallest_jump(sensor)
        usual = float(np.nanmean(there)) if np.isfinite(there).any() else np.inf
        if _excess(here, there) > max((WIDER**2 - 1) * usual, harmless**2 - usual):
            ratio = np.sqrt(np.nanmean(here) / usual)
            seen = f"level {a} is {ratio:.2g} times as noisy as the fit expects"
            return ReadoutFailure(
                seen, "Try a wider `bin`, or `kind='trace'` for a camera's counts", True
            )
        loudest = np.sqrt(np.nanmax(here, initial=0))
        change = _excess_scatter(np.sqrt(here), np.sqrt(there))
        if loudest > 1.5 * harmless and change > NOISE_CHANGE * np.sqrt(usual):
            seen = f"the noise of level {a} changes as the record goes on"
            return ReadoutFailure(seen, "Analyse a steady part with `start` and `stop`")
    number = sum(
        _excess(*(each.outliers(means, a, noise[a]) for each in (data, twin)))
        * np.sum(data.outcome == a)
        for a in range(len(means))
    )
    if number > max(FALSE_SHARE * data.jumps / 2, FEWEST_OUTLIERS):
        seen = f"about {number:.0f} spikes or bursts of noise are as large as half a jump"
        return ReadoutFailure(
            seen, "Leave them out with `start` and `stop`, or filter the trace", True
        )
    if (kept := _excess(data.persistence, twin.persistence)) > MEMORY:
        seen = f"neighbouring readings are {kept:.0%} more alike than the fitted rates allow"
        return ReadoutFailure(seen, NO_CLEANING)
    ratio = (twin.jumps / twin.values.size) / (data.jumps / data.values.size)
    if twin.jumps > FEWEST_JUMPS and ratio > UNSEEN:
        seen = f"the fitted rates would make {ratio:.2g} times as many jumps as the signal shows"
        return ReadoutFailure(seen, "The noise is not of the kind assumed; try a wider `bin`", True)
    return None


def _afterpulses(system: System, sensor: Sensor) -> ReadoutFailure | None:
    """The twin can't show those: brief flashes of a few photons look just the same.

    Even an afterpulse to every photon only doubles the Fano factor of the light. Afterpulses that
    make further ones raise it more, but their spells still hold hardly more than one photon.
    """
    light, rates = sensor.centres[:, 0] / float(sensor.dt), system.outcome_rates
    dwell = 1 / max(rates[:, light.argmax()].sum(), 1e-300)
    if dwell > LATEST_AFTERPULSE:
        return None
    mean = system.occupation @ light
    integral = integrated_relaxation(rates) @ ((light - mean) * system.occupation)
    fano, photons = 1 + 2 * (light - mean) @ integral / mean, light.max() * dwell
    if fano > 2 and photons > FEWEST_PHOTONS:
        return None
    return ReadoutFailure(
        f"a bright spell lasts {show_time(dwell, 2)} and holds {photons:.2g} photons, and the "
        f"light's Fano factor is {fano:.2g}, as a detector's afterpulses would make it seem",
        "Correlate two detectors, or measure a steady lamp with this one",
    )


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Over the channels."""
    return np.einsum("...c,...c->...", a, b)


def _excess(data: np.ndarray, twin: np.ndarray) -> float:
    """How much the mean over the parts exceeds the twin's; zero if that may be chance."""
    data, twin = data[np.isfinite(data)], twin[np.isfinite(twin)]
    if min(len(data), len(twin)) < 3:
        return 0.0
    # The twin's scatter stands for both, or one bad part would raise its own error bar.
    error = twin.std(ddof=1) * np.sqrt(1 / len(data) + 1 / len(twin))
    excess = float(data.mean() - twin.mean())
    return excess if excess > SIGNIFICANT * error else 0.0


def _excess_scatter(data: np.ndarray, twin: np.ndarray) -> float:
    """The standard deviation from part to part beyond the twin's; zero if that may be chance."""
    data, twin = data[np.isfinite(data)], twin[np.isfinite(twin)]
    if min(len(data), len(twin)) < PARTS / 2:
        return 0.0
    here, there = data.var(ddof=1), twin.var(ddof=1)
    chance = here <= fdtri(len(data) - 1, len(twin) - 1, 1 - FALSE_SCATTER) * there
    return 0.0 if chance else float(np.sqrt(here - there))


def _smallest_jump(sensor: Sensor) -> float:
    return smallest_distance(sensor.centres) + 1e-300


def _outwards(centres: np.ndarray, level: int) -> np.ndarray:
    """The direction from a level that leads away from all others, or zero if there is none."""
    away = centres[level] - np.delete(centres, level, axis=0)
    direction = (away / (np.linalg.norm(away, axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    return direction / np.linalg.norm(direction) if np.all(away @ direction > 0) else 0 * direction


def _pieces(samples: Samples) -> Samples:
    """The recorded bins, or pieces of them from all over the record."""
    values = samples.recorded()
    if len(values) <= MOST_BINS:
        ends = np.cumsum(np.diff(samples.stretches).ravel())[:-1]
    else:
        size = MOST_BINS // (4 * PARTS)
        firsts = np.linspace(0, len(values) - size, 4 * PARTS).astype(np.int64)
        values = values[np.add.outer(firsts, np.arange(size)).ravel()]
        ends = np.arange(size, MOST_BINS, size)
    return replace(samples, values=values, gaps=np.column_stack([ends, ends]))


def _simulated(
    system: System, sensor: Sensor, bins: int, start: np.ndarray | None, shot: int
) -> Samples:
    dt, rng = float(sensor.dt), np.random.default_rng(0)
    affordable = MOST_SIMULATED / sensor.values_per_second(system.occupation) / dt
    bins = max(min(bins, int(affordable)), PARTS * FEWEST_BINS)
    if start is None:
        path, ends = draw_trajectory(system, dt * (bins + 0.5), rng), np.empty(0, np.int64)
    else:
        ends = np.arange(shot, bins, shot)
        path = draw_shots(system, start, dt * np.diff([0, *ends, bins + 0.5]), rng)
    twin = rebin(sensor.record(path, np.random.SeedSequence(1)), sensor.dt)
    assert isinstance(twin, Samples)
    return replace(twin, gaps=np.column_stack([ends, ends]))
