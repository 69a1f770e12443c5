"""Where the search for the levels of many records begins. Nothing here decides a result."""

from dataclasses import dataclass, replace

import numpy as np

from jumpstats.fitting.frames import Frames
from jumpstats.models.dyes import Fault
from jumpstats.sensors.noise import ONE_SIGMA, sample_noise
from jumpstats.sensors.own_levels import OneChannel, OwnLevels, TwoColours

SEARCHED_FRAMES = 100_000  # wider bins are taken until there are no more
FEWEST_FRAMES = 40  # in the typical record
FASTEST = 0.08  # relaxation rate × bin, up to which the bin is doubled
MOST_PHOTONS = 100  # in a frame; more are as good as Gaussian, and seldom have shot noise only
EXCESS_NOISE = 1.5  # times Poisson's variance
SIGNIFICANT = 6  # standard errors of a step, which is the largest of a record
DIMMED, DEAD = 0.7, 0.25  # of the light before a step: a sign of bleaching, and a sure one
KEPT_FRAMES = 30  # after that, to show the background
SMOOTHED_NOISE = 0.1  # of the range
RARE = 0.1  # of the time
UNLIT = 0.04  # an efficiency below this is that of a dark acceptor
HIGHEST_DONOR_ONLY = 0.2  # the efficiency that leakage can feign


@dataclass(frozen=True, eq=False)
class Guess:
    """Two `heights` from the higher down, the height of the bleached, and rough `own` values."""

    frames: Frames
    sensor: OwnLevels
    heights: tuple[float, float]
    bleached: float
    own: dict[str, np.ndarray]
    faults: frozenset[Fault]
    rate: float


def guesses(frames: Frames, rebinnable: bool) -> list[Guess]:
    """One for each way in which the records may be matched to each other."""
    if frames.samples[0].shape[1] == 2:
        return [_of_two_colours(frames, rebinnable)]
    return _of_one_channel(_in_bins(frames) if rebinnable else frames)


def are_photons(frames: Frames) -> bool:
    """Whole numbers, whose sum scatters no more than Poisson's law has it."""
    if not all(np.all((x >= 0) & (x == np.rint(x)) | np.isnan(x)) for x in frames.samples):
        return False
    totals = [own.sum(axis=1) for own in frames.values]
    pairs = np.hstack([[own[:-1], own[1:]] for own in totals])
    pairs = pairs[:, pairs.sum(axis=0) > 0]
    # Steps far beyond that are jumps, and count no more than a large step would.
    squares = np.minimum(np.diff(pairs, axis=0) ** 2 / pairs.sum(axis=0), 6)
    return bool(pairs.size and squares.mean() < EXCESS_NOISE)


def _signal(frame: np.ndarray) -> np.ndarray:
    """What jumps, with a mean of zero. For two colours the brightness is taken out of it."""
    if frame.shape[1] == 1:
        return frame[:, 0] - np.nanmean(frame)
    total = frame.sum(axis=1)
    mean = np.nanmean(total) or 1.0
    return (frame[:, 1] - total * np.nanmean(frame[:, 1]) / mean) / mean


def _variogram(frames: Frames) -> tuple[float, float, float]:
    """The variance of the noise, that of the jumps, and the share of it that one frame changes.

    The last is the least that the data allow.
    """
    signals = [_signal(own) for own in frames.values]
    signals = [x / (np.nanstd(x) or 1) for x in signals if len(x) > 2 and np.isfinite(x).any()]
    near, far = (
        np.concatenate([[0], *((x[lag : len(x) - 2 + lag] - x[:-2]) ** 2 / 2 for x in signals)])
        for lag in (1, 2)
    )
    growth = np.nan_to_num(far - near)
    noise = float(np.nanmean(near) - growth.mean())
    jumps, least = max(1 - noise, 1e-3), growth.mean() - 2 * growth.std() / np.sqrt(len(growth))
    return noise, jumps, max(float(least), 0) / jumps


def _in_bins(frames: Frames) -> Frames:
    """Wide enough to show the levels and to be quick, as far as the jumps allow."""
    while np.median(frames.lengths) > 2 * FEWEST_FRAMES:
        noise, jumps, speed = _variogram(frames)
        if speed > FASTEST or (noise < jumps and frames.lengths.sum() < SEARCHED_FRAMES):
            break
        frames = frames.at_bin(2 * float(np.median(frames.dts)))
    return frames


def smoothed(values: np.ndarray, width: int) -> np.ndarray:
    """The means of so many frames in a row, outside the gaps."""
    values = values[~np.isnan(values).any(axis=1)]
    width = max(min(width, len(values)), 1)
    sums = np.cumulative_sum(values, axis=0, include_initial=True)
    return (sums[width:] - sums[:-width]) / width


def _largest_drop(total: np.ndarray) -> int:
    """Where the light falls for good, or else the length."""
    total = np.where(np.isnan(total), np.nanmean(total), total)
    size, before = len(total), np.arange(1, len(total))
    if size < 4:
        return size
    drops = np.cumsum(total - total.mean())[:-1] * np.sqrt(size / (before * (size - before)))
    end, noise = int(drops.argmax()) + 1, np.sqrt(np.mean(np.diff(total) ** 2) / 2)
    found = drops.max() > SIGNIFICANT * noise and total[end:].mean() < DIMMED * total[:end].mean()
    return end if found else size


def _of_two_colours(frames: Frames, rebinnable: bool) -> Guess:
    ends = np.array([_largest_drop(own.sum(axis=1)) for own in frames.values])
    lit = replace(frames, samples=list(map(_head, frames.samples, ends)))
    lit = _in_bins(lit) if rebinnable else lit
    levels = np.array([np.nanmean(own, axis=0) for own in lit.samples])
    steps = (
        np.diff(x, axis=0) / np.sqrt(2 * n) for x, n in zip(lit.values, lit.merged, strict=True)
    )
    noise = np.nanquantile(np.abs(np.vstack(list(steps))), ONE_SIGMA, axis=0)
    bright = float(np.quantile(np.abs(levels.sum(axis=1)), 0.75)) or 1.0
    counted = are_photons(lit) and bright * np.median(lit.merged) <= MOST_PHOTONS
    noise = np.sqrt(levels.mean(axis=0)) if counted else noise
    width = int(np.ceil(noise @ noise / 2 / (SMOOTHED_NOISE * bright) ** 2))  # samples
    smooth = [smoothed(own, width)[:: width // 4 + 1] for own in frames.samples]
    dark = np.vstack([x[_is_dark(x, level)] for x, level in zip(smooth, levels, strict=True)])
    stepped = bool(len(dark) and np.any(ends < frames.lengths))
    seen = stepped or len(dark) > RARE**2 * sum(map(len, smooth))  # more than noise makes
    base = np.median(dark, axis=0) if seen else np.zeros(2)
    if np.any(base > np.quantile(np.vstack(smooth), RARE, axis=0) + RARE * bright):  # a dim state
        base, stepped = np.zeros(2), False
    totals, unit = (levels - base).sum(axis=1), max(bright - base.sum(), DEAD * bright)
    gains = np.where(totals > DEAD * unit, totals / unit, 1)
    heights = [_efficiencies(x - base, gain * unit) for x, gain in zip(smooth, gains, strict=True)]
    heights = [each for each in heights if len(each)] or [np.array([0.5])]
    bleached = float(np.quantile([each[-12:].mean() for each in heights], RARE))
    faults = {Fault.ACCEPTOR_BLEACHES} if bleached < HIGHEST_DONOR_ONLY else set()
    faults |= {Fault.DONOR_BLEACHES} if stepped else set()
    bleached = max(bleached, UNLIT / 2) if bleached < HIGHEST_DONOR_ONLY else UNLIT / 2
    above = (np.flatnonzero(x > bleached + 3.5 * SMOOTHED_NOISE) for x in heights)
    alive = [x[: at.max(initial=0) + 1] for x, at in zip(heights, above, strict=True)]
    low, high = np.quantile(np.concatenate(alive), [2 * RARE, 1 - 2 * RARE]).tolist()
    tails = (own[end:] for own, end in zip(frames.samples, ends, strict=True))
    dead = [
        np.nansum(x) < DEAD * level.sum() * len(x) for x, level in zip(tails, levels, strict=True)
    ]
    kept = np.where(dead, ends + KEPT_FRAMES * lit.merged, frames.lengths)
    whole = replace(frames, samples=list(map(_head, frames.samples, kept)), merged=lit.merged)
    sensor, both = TwoColours(counted, unit, base, noise), (max(high, low + SMOOTHED_NOISE), low)
    own = {"brightness": np.log(gains)}
    return Guess(whole, sensor, both, bleached, own, frozenset(faults), _rate(lit))


def _head(samples: np.ndarray, length: int) -> np.ndarray:
    return samples[:length]


def _is_dark(values: np.ndarray, lit: np.ndarray) -> np.ndarray:
    """In both colours. A bleached acceptor would make the donor's rise."""
    return (values < DIMMED * lit).all(axis=1) & (values.sum(axis=1) < lit.sum() / 2)


def _efficiencies(light: np.ndarray, brightness: float) -> np.ndarray:
    light = light[light.sum(axis=1) > brightness / 2]
    return light[:, 1] / light.sum(axis=1)


def _rate(frames: Frames) -> float:
    """Of leaving a level: between one jump in five frames and two in a record."""
    per_frame = np.clip(_variogram(frames)[2] / 2, min(2 / frames.lengths.mean(), 0.05), 0.2)
    return float(per_frame / np.median(frames.dts))


def extremes(frames: Frames) -> tuple[np.ndarray, int]:
    """A low, the median and a high reading of each record, in means of so many frames."""
    noise, jumps, _ = _variogram(frames)
    width = int(np.clip(noise / jumps / (2 * SMOOTHED_NOISE) ** 2, 1, 10))
    found = [np.quantile(smoothed(x, width), [RARE / 2, 0.5, 1 - RARE / 2]) for x in frames.values]
    return np.transpose(found) / frames.merged, width


def _of_one_channel(frames: Frames) -> list[Guess]:
    (low, middle, high), width = extremes(frames)
    spreads = np.array([sample_noise(smoothed(own, 1)) for own in frames.values]) / frames.merged
    switches = high - low > 4.5 * spreads / np.sqrt(width)  # noise alone spans 3.3
    typical = switches if switches.any() else ~switches
    base, unit = np.median(low[typical]), float(np.median((high - low)[typical])) or 1.0
    counted = are_photons(frames) and (base + unit) * np.median(frames.merged) <= MOST_PHOTONS
    spreads = np.hypot(spreads * np.sqrt(frames.merged), RARE**2 * unit)
    sensor = OneChannel(counted, unit, np.array([base]), np.median(spreads, keepdims=True))
    gains = np.where(switches, (high - low) / unit, 1)
    nearer = np.where(middle > base + unit / 2, base + unit, base)
    offsets = np.where(switches, low - base, (middle - nearer) * switches.any())
    matched = {"brightness": np.log(gains), "offset": offsets / unit}
    if counted:
        matched = {"brightness": np.log(np.where(switches, high / (base + unit), 1))}
    alike = {"noise": np.log(spreads / sensor.noise)}
    differ = max(np.abs(each).max() for each in matched.values()) > 2 * RARE
    heights = base + (1 - RARE) * unit, base + RARE * unit
    starts = [alike | matched] + [alike] * bool(differ)
    return [Guess(frames, sensor, heights, base, own, frozenset(), _rate(frames)) for own in starts]
