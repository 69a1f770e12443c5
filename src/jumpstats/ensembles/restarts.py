"""Fresh starts, for where small steps can't leave a wrong reading of the records."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.cluster.vq import kmeans, vq

from jumpstats.ensembles.candidates import SETTLED, Candidate
from jumpstats.ensembles.first_guess import HIGHEST_DONOR_ONLY, extremes, smoothed
from jumpstats.ensembles.own_values import by_record, improved
from jumpstats.models.dyes import DONOR_ONLY, Fault
from jumpstats.models.parameters import Parameters
from jumpstats.sensors.own_levels import TwoColours

SHARP = 0.05  # the noise of an efficiency, down to which frames are averaged
LONGEST_MEAN = 8  # frames
CLUSTERED = 5000  # efficiencies at most
FIRST_DWELL = 10  # frames, at least
OF_ACCEPTOR = frozenset({Fault.ACCEPTOR_BLINKS, Fault.ACCEPTOR_BLEACHES})


def clustered(found: Candidate) -> Iterator[Candidate]:
    """With as many levels of two colours, where k-means finds them among the efficiencies.

    If the donor alone lies as high as a state of the molecule may, one start takes it for that.
    """
    likelihood, size = found.likelihood, len(found.labels)
    if not isinstance(sensor := likelihood.sensor, TwoColours):
        return
    shown = [likelihood.shown[chain.most_likely_path] for chain in likelihood.chains(found.values)]
    choices = [(size, found.faults)]
    alone = np.median(found.heights([DONOR_ONLY])) if DONOR_ONLY in likelihood.all_labels else 0
    if alone > HIGHEST_DONOR_ONLY / 2:
        choices.append((size + 1, found.faults - OF_ACCEPTOR))
    for levels, faults in choices:
        light = _light(found, [each < levels for each in shown])
        heights = light[:, :1] / light[:, 1:]
        if len(heights) <= size:
            continue
        centres = kmeans(heights[:: len(heights) // CLUSTERED + 1], size, iter=5, rng=0)[0]
        nearest, added = vq(heights, centres)[0], Parameters()
        labels = found.unused_labels(len(centres))
        for k, label in enumerate(labels):
            brightness = float(np.median(light[nearest == k, 1]))
            added |= sensor.starts(label, float(centres[k, 0]), brightness)
        dwell = max(float(np.median(found.dwells)), FIRST_DWELL) * np.median(likelihood.frames.dts)
        rates = np.full((len(labels), len(labels)), 1 / dwell / len(labels))
        yield found.changed(rates, labels, faults, added)


def _light(found: Candidate, lit: list[np.ndarray]) -> np.ndarray:
    """The acceptor's and the whole, over the record's brightness, in means of the `lit` frames."""
    likelihood = found.likelihood
    frames, sensor, own = likelihood.frames, likelihood.sensor, likelihood.own
    variances = sensor.variances(found.values, own, found.labels)
    noise = np.median(variances.min(axis=1)) / np.median(frames.merged) / sensor.unit**2
    width, parts = int(np.clip(noise / SHARP**2, 1, LONGEST_MEAN)), [np.zeros((0, 2))]
    for k, values in enumerate(frames.values):
        both = sensor.along(found.values, own, k, values[lit[k]] / frames.merged[k])
        parts.append(smoothed(both, width) / sensor.unit / np.exp(own["brightness"][k]))
    light = np.vstack(parts)
    return light[light[:, 1] > np.median(light[:, 1]) / 3] if len(light) else light


def rematched(found: Candidate) -> Candidate:
    """Each record of one channel with the gain and offset that suit it best.

    Its lowest and highest readings are tried as each two levels, and its median as each one.
    """
    likelihood, values = found.likelihood, found.values
    frames, sensor, own = likelihood.frames, likelihood.sensor, likelihood.own
    if "offset" not in own or "offset" not in found.spreads:
        return found
    low, middle, high = (extremes(frames)[0] - sensor.origin) / sensor.unit
    usual = {name: np.full(len(frames), np.median(x)) for name, x in own.items()}
    names = [f"level {label}" for label in found.labels]
    levels = np.sort([values[name] / sensor.unit + usual[name][0] for name in names])
    gain = np.exp(usual["brightness"])
    tried = [own, *(usual | {"offset": middle - gain * level} for level in levels)]
    for below, above in itertools.combinations(levels, 2):
        gain = np.clip((high - low) / max(above - below, SHARP), SHARP, None)
        tried.append(usual | {"brightness": np.log(gain), "offset": low - gain * below})
    scores = []
    for k, each in enumerate(tried):
        moved = replace(likelihood, own=each)
        with np.errstate(all="ignore"):
            each = tried[k] = improved(
                moved, by_record(moved, values), values, found.spreads
            ).values
            by_block = replace(likelihood, own=each).by_block(values)
        prior = sum(((each[n] - usual[n]) / found.spreads.get(n, 1)) ** 2 / 2 for n in each)
        scores.append(np.bincount(frames.owners, by_block) - prior - SETTLED * (k > 0))
    if not np.any(best := np.nan_to_num(scores, nan=-np.inf).argmax(axis=0)):
        return found
    chosen = {name: np.array([x[name] for x in tried])[best, range(len(best))] for name in own}
    return Candidate(replace(likelihood, own=chosen), found.spreads)
