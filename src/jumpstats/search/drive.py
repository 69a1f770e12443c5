"""The clock of a periodic drive, from the jumps, from the trace itself or from a reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.records.kinds import GAP, Photons, Record, Samples, Signal, channels_of
from jumpstats.search.folding import STANDS_OUT, Train, aligned
from jumpstats.search.hum import FEWEST_CYCLES, HINT_RANGE, find_lines, tied_bins
from jumpstats.search.plausibility import main_axis
from jumpstats.support.errors import InputError
from jumpstats.support.findings import Finding, Severity
from jumpstats.support.units import show_rate

BINS = 1 << 17  # of each spectrum
FIRST_JUMPS = 1 << 12  # get a spectrum of their own, which reaches 16 times the rate of the jumps
FEWEST_JUMPS = 50
ALIASES = 8  # multiples of a spectrum's range, in which a line may truly lie
HIGHEST_HARMONIC = 8  # that may be a drive's strongest line
EXPLAINED = 0.97  # of the power that any fundamental explains, which the highest such one must too
SYNCHRONOUS = 0.9  # the resultant length of all jumps' phases, if they only fall on a sampling grid
FEWEST_PERIODS = 8
HYSTERESIS = 0.25  # of a reference's swing, on either side of its middle
IRREGULAR = 0.3  # of a period, by which a reference's edge may be off


class DriveDoubt(Finding):
    """The jumps may follow another drive than the fit has."""

    code = "drive"


@dataclass(frozen=True)
class UnmodelledDrive(DriveDoubt):
    severity = Severity.SERIOUS
    title = "The jumps follow a drive that this fit doesn't have."
    advice = (
        "Give that frequency as `drive`, for one record at a time. That fits periodic rates, or "
        "says why it can't."
    )
    frequency: float

    @property
    def message(self) -> str:
        return (
            f"The jumps repeat at {show_rate(self.frequency, 5)}, but this fit takes steady rates, "
            "so its numbers mean little."
        )


@dataclass(frozen=True)
class OtherDrive(DriveDoubt):
    severity = Severity.SERIOUS
    title = "The jumps repeat at another frequency than the drive's."
    advice = "Check the drive's frequency."
    frequency: float
    given: float

    @property
    def message(self) -> str:
        return (
            f"The jumps repeat at {show_rate(self.frequency, 5)}, not at the drive's "
            f"{show_rate(self.given, 3)}, so the fitted rates mean little."
        )


@dataclass(frozen=True)
class LockedHum(DriveDoubt):
    title = "What was subtracted as hum may be the drive."
    advice = "Give the drive's frequency as `drive`."
    hum: float
    frequency: float

    @property
    def message(self) -> str:
        return (
            f"The jumps repeat at {show_rate(self.frequency, 5)}, an exact multiple of the hum at "
            f"{show_rate(self.hum, 5)} that was subtracted. If the drive has that lower frequency, "
            "what was subtracted was a part of the signal, and these numbers are wrong."
        )


def jumps_of(signal: Signal) -> Train:
    """When each happens, and by how much it changes the outcome."""
    before, after = signal.outcomes[:-1], signal.outcomes[1:]
    seen = (before != GAP) & (after != GAP)
    return signal.times[1:][seen], (after[seen] - before[seen]).astype(float)


def trace_trains(trace: Samples) -> list[Train]:
    """Its values along the direction in which it moves most."""
    values = channels_of(trace.recorded()).astype(float)
    times = np.concatenate([np.arange(*stretch) + 0.5 for stretch in trace.stretches])
    return [(times * float(trace.dt), (values - values.mean(axis=0)) @ main_axis(values))]


def find_clock(record: Signal | Samples, near: float | None = None) -> Clock | None:
    """From the lines in the spectrum of its jumps or its values, perhaps `near` a frequency.

    Hum makes such lines too, so this only proposes.
    """
    step, duration = float(record.dt), record.duration
    if isinstance(record, Signal):
        # A drive shows in the occupation, or in how often the signal jumps at all.
        times, changes = jumps_of(record)
        trains = [(times, changes), (times, np.ones(len(times)))]
        if len(times) < FEWEST_JUMPS:
            return None
        head = times[:FIRST_JUMPS][-1]
    else:
        trains, head = trace_trains(record), 8 * BINS * step
    head = max(BINS / (16 * near) if near else head, BINS * step)
    for span in [head, duration] if 2 * head < duration else [duration]:
        if frequency := _fundamental(_before(trains, span), step, span, near):
            clock = Clock.steady(frequency, duration)
            for longer in span * 4.0 ** np.arange(np.log(duration / span) / np.log(4) + 1):
                clock = aligned(clock, _before(trains, longer), step)
            return clock
    return None


def _before(trains: Sequence[Train], end: float) -> list[Train]:
    return [(times[: (n := times.searchsorted(end))], weights[:n]) for times, weights in trains]


def _fundamental(
    trains: Sequence[Train], step: float, span: float, near: float | None
) -> float | None:
    width = step * np.ceil(span / step / BINS)
    if len(trains[0][0]) < FEWEST_JUMPS:
        return None
    # A long gap at either end would leave all the rest at the edge of the spectrum's window.
    start, stop = (trains[0][0][[0, -1]] / width + 1e-9).astype(np.int64)
    span, lines = (stop + 1 - start) * width, []
    for number, (times, weights) in enumerate(trains):
        series = np.bincount((times / width + 1e-9).astype(np.int64) - start, weights)
        seen = find_lines(series, 0.0, near and near * width, tied_bins(series))
        lines += [(line.frequency / width, line.amplitude**2, number) for line in seen]
    if not lines:
        return None
    frequencies, powers, train = np.transpose(lines)
    strongest = frequencies[(powers / frequencies).argmax()]  # sharp edges give flat harmonics
    if near:
        own = strongest / max(round(strongest / near), 1)
        return float(own) if abs(own / near - 1) < HINT_RANGE else None

    def resultants(frequency: float) -> np.ndarray:
        sums = [weights @ np.exp(2j * np.pi * frequency * times) for times, weights in trains]
        return np.array(sums) / [np.linalg.norm(weights) + 1e-300 for _, weights in trains]

    aliases = np.abs(strongest + np.arange(-ALIASES, ALIASES + 1) / width)
    true = max(aliases[aliases <= 0.5 / step], key=lambda f: np.abs(resultants(f)).max())
    if train.all() and np.abs(resultants(true)[1]) ** 2 > SYNCHRONOUS**2 * len(trains[1][0]):
        return None
    if true != strongest:  # its harmonics are folded too, and say nothing
        lower = (true / m for m in range(HIGHEST_HARMONIC, 0, -1))
        return next((f for f in lower if np.abs(resultants(f)).max() ** 2 > 2 * STANDS_OUT), None)
    candidates = strongest / np.arange(1, HIGHEST_HARMONIC + 1)
    ratios = frequencies / candidates[:, None]
    misses = np.abs(ratios - np.maximum(np.round(ratios), 1)) * candidates[:, None]
    # Further up, the harmonics are mixed with the aliases of still higher ones.
    powers *= frequencies < 2 * strongest
    # Each train counts alike: brief visits at both edges hardly change the occupation.
    totals = np.bincount(train.astype(int), powers)[train.astype(int)]
    explained = (misses < 1 / span) @ (powers / (totals + 1e-300))
    found = float(candidates[np.argmax(explained >= EXPLAINED * explained.max())])
    return found if found * span >= FEWEST_CYCLES / 2 else None


def clock_of_reference(reference: Record) -> Clock:
    """A period begins at each rising edge, or at each time tag."""
    starts = _rising_edges(reference)
    steps = np.diff(starts)
    ratios = steps / np.median(steps) if len(steps) >= FEWEST_PERIODS else np.zeros(1)
    if np.any(np.abs(ratios - np.maximum(np.round(ratios), 1)) > IRREGULAR):
        raise InputError(
            f"its {len(starts):,} rising edges are not those of {FEWEST_PERIODS} or more even "
            "periods. Name the channel that has the drive, or give its frequency."
        )
    periods = np.cumulative_sum(np.round(ratios), include_initial=True)
    # Each edge is unsure by a part of a sample, so they are averaged as far as the drive is steady.
    jitter = np.var(np.diff(starts, 2)[np.diff(periods, 2) == 0]) / 6
    line, covariance = np.polyfit(periods, starts, 1, cov=True)
    knots, times = periods[[0, -1]], np.polyval(line, periods[[0, -1]])
    number, rest = 1, starts - np.polyval(line, periods)
    while np.var(starts - np.interp(periods, knots, times)) > 2 * jitter and number < len(starts):
        number = min(4 * number, len(starts))
        firsts = np.arange(number) * len(starts) // number
        knots, means = (
            np.add.reduceat(x, firsts) / np.diff(firsts, append=len(x)) for x in (periods, rest)
        )
        times = np.polyval(line, knots) + means
    return Clock(times, knots, float(np.sqrt(covariance[0, 0]) / line[0] ** 2))


def _rising_edges(reference: Record) -> np.ndarray:
    if isinstance(reference, Photons):
        ticks = np.concatenate([tags - reference.start for tags in reference.chunks()])
        return ticks * float(reference.resolution)
    assert isinstance(reference, Samples)
    ((times, values),) = trace_trains(reference)
    low, high = np.quantile(values, [0.001, 0.999])
    swing = (values - (low + high) / 2) / (high - low or 1)
    beyond = np.flatnonzero(np.abs(swing) > HYSTERESIS)
    rising = np.flatnonzero(np.diff(np.sign(swing[beyond])) > 0)
    before, after = beyond[rising], beyond[rising + 1]
    whole = np.isclose(times[after] - times[before], (after - before) * float(reference.dt))
    before, after = before[whole], after[whole]
    share = swing[before] / (swing[before] - swing[after])
    return times[before] + share * (times[after] - times[before])
