"""The levels of many records, and what their dyes do: propose, improve, keep the best."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpstats.ensembles.candidates import APART, NEAR, PARAMETER_COST, SETTLED, Candidate
from jumpstats.ensembles.first_guess import (
    HIGHEST_DONOR_ONLY,
    MOST_PHOTONS,
    SEARCHED_FRAMES,
    UNLIT,
    are_photons,
    guesses,
)
from jumpstats.ensembles.residuals import noise_correlation
from jumpstats.ensembles.restarts import clustered, rematched
from jumpstats.fitting.frames import Frames
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import even_start
from jumpstats.models.dyes import Fault
from jumpstats.models.parameters import Parameters
from jumpstats.support import progress

MOST_LEVELS = 8
WORTH_A_FIT = 300  # in ln L; what a simpler candidate loses before its fit, and may win back
NARROW_BIN = 0.15  # the fastest rate of leaving × the bin, below which narrower ones add little
ROOM = 1e-3  # in ln L per frame
FIRST_LOOK = 3  # steps, after which the best place for a further level is chosen
CLEARLY = 300  # in ln L: a lead that no closer fit would undo
SAME_WEIGHT = 0.1
UNEVEN_BLINKS = 0.25  # in ln L for each: the acceptor blinks more where it is excited more
LONG_DWELL = 3  # frames; between shorter ones, the jumps feign a correlation of the noise
LEAST_WEIGHT = 0.2  # of a frame whose noise is correlated
PREPARED = 2.0  # in ln L, beyond the cost of its parameters: a start that is not stationary


def find_levels(frames: Frames, number: int | None, aperture: float | None) -> Candidate:
    """With this `number` of levels, or as many as explain the records best, which may be one.

    An `aperture` is that of readings which were spaced behind a filter, and keep their bins.
    """
    progress.report("Looking for levels")
    starts = [Candidate.of(guess) for guess in guesses(frames, aperture is None)]
    whole = starts[0].likelihood.frames
    stride = max(int(whole.lengths.sum() // SEARCHED_FRAMES), 1)
    some = whole.only(np.arange(0, len(whole), min(stride, max(len(whole) // 8, 1))))
    starts = [_with(each, aperture=1.0 if aperture is None else aperture) for each in starts]
    found = [(_searched(start.on(some), number), start) for start in starts]
    if len(found) > 1:  # scores compare only where a frame has the same weight
        weight = max(each.likelihood.weight for each, _ in found)
        found.sort(key=lambda pair: -_with(pair[0], weight=weight).roughly().score)
    best, start = found[0]
    if len(best.labels) == 1:
        return best
    if len(some) < len(whole):
        own = best.on(whole).likelihood.own
        rough = {name: np.array(x) for name, x in start.likelihood.own.items() if np.any(x)}
        best = _with(best, frames=whole, own={n: rough.get(n, x) for n, x in own.items()}).settled()
    if aperture is None and (narrow := _narrowed(best)) is not whole:
        best = best.on(narrow).settled()
    best = best.in_order()
    if aperture is None and narrow.merged.max() == 1 and not best.likelihood.sensor.shot_noise:
        best = _better(best, _with(best, aperture=0.0))  # samples may be taken at instants
    if len(best.likelihood.frames.settings[1]) == 1 and len(whole) > 1:
        best = _with_likelier_start(best)
    return best


def _with_likelier_start(best: Candidate) -> Candidate:
    """Records may have been chosen or prepared to begin in one level."""
    angles, free = even_start(best.system), replace(best.likelihood, free_start=True)
    top = maximise(free, Parameters(free.known.fixing(free.known) | angles))
    gain = top.log_likelihood - best.likelihood(best.values) - PARAMETER_COST * len(angles)
    known = Parameters(free.known | angles.at(top.values))
    return _with(best, free_start=True, known=known).climbed() if gain > PREPARED else best


def _with(candidate: Candidate, **changes: object) -> Candidate:
    return Candidate(replace(candidate.likelihood, **changes), candidate.spreads)  # type: ignore[arg-type]


def _better(best: Candidate, rival: Candidate, margin: float = 0.0) -> Candidate:
    """The `rival`, if it wins. One that begins far behind is not worth its fit."""
    behind = best.likelihood(best.values) - rival.likelihood(rival.values)
    if behind > WORTH_A_FIT:
        return best
    rival = rival.settled(best.score + margin)
    return rival if rival.score > best.score + margin else best


def _narrowed(found: Candidate) -> Frames:
    """The frames for the fit, which gains from narrower ones than the search can afford."""
    frames, sensor = found.likelihood.frames, found.likelihood.sensor
    enough = NARROW_BIN / found.system.outcome_rates.sum(axis=0).max()
    wanted = min(enough, frames.lengths @ frames.dts / SEARCHED_FRAMES)
    per_photon = np.median(frames.steps) / sensor.unit
    if sensor.shot_noise:  # bins with less than a photon or two only take time
        wanted = max(wanted, min(2 * per_photon, enough))
    elif frames.merged.max() > 1 and are_photons(frames.at_bin(0)):  # fewer are not Gaussian
        wanted = max(wanted, MOST_PHOTONS / 2 * per_photon)
    return frames if wanted > np.median(frames.dts) / 1.5 else frames.at_bin(wanted)


def _searched(start: Candidate, number: int | None) -> Candidate:
    """Levels are added while they gain. The acceptor's blinks come last, lest they hide one."""
    coloured, best = start.likelihood.sensor.coloured, _restarted(start.roughly())
    for fault in (Fault.DONOR_BLEACHES, *[Fault.DONOR_BLINKS, Fault.ACCEPTOR_BLEACHES] * coloured):
        best = _with_fault(best, fault, rough=True)
    best = _reweighted(_restarted(best))
    for _ in range(MOST_LEVELS):
        if len(best.labels) >= (number + coloured if number else MOST_LEVELS):
            break
        wanted = len(best.labels) < (number or 0)
        rival = max((each.roughly(FIRST_LOOK) for each in _larger(best)), key=lambda x: x.score)
        rival = _restarted(rival.roughly())
        if rival.score < _to_beat(best) + CLEARLY and not wanted:
            best = best.settled()
            rival = rival.settled(_to_beat(best))
        if not (wanted or rival.score > _to_beat(best)):
            break
        rival = _with_blinks_for_lowest(rival) if coloured and not wanted else rival
        false = len(rival.labels) > number if number else rival.has_false_level
        if not wanted and (false or rival.score < best.score + SETTLED):
            break
        if len(rival.labels) == len(best.labels) and Fault.ACCEPTOR_BLINKS in rival.false_faults:
            break
        best = _reweighted(rival)
    best = _without_idle_faults(_without_false_faults(best).settled())
    best = _reweighted(_with_fault(best, Fault.ACCEPTOR_BLINKS) if coloured else best)
    if not number and len(best.labels) == 2:
        single = best.with_levels([int(best.system.occupation.argmax())])
        # The level of a bleached acceptor shows what its blinks look like.
        blinks = Fault.ACCEPTOR_BLEACHES in best.faults and best.lowest_is_dark
        faint = best.contrast(0, 1) * best.dwells.max() < APART
        best = single if blinks or faint else _better(best, single)
    return best


def _restarted(found: Candidate) -> Candidate:
    """Or a fresh start with as many levels, if that does better."""
    for start in [*clustered(found), rematched(found)]:
        rival = start.roughly(FIRST_LOOK)
        if rival.score + rival.gained > found.score:
            rival = rival.roughly()
            if rival.likelihood.sensor.coloured:
                rival = _with_fault(rival, Fault.ACCEPTOR_BLEACHES, rough=True)
            found = rival if rival.score > found.score + NEAR else found
    return found


def _reweighted(found: Candidate) -> Candidate:
    """Without false faults, and with the weight that the correlation of its noise gives a frame.

    A missing level leaves such a correlation too, but gains enough to be found in spite of it.
    """
    found = _without_false_faults(found)
    lasting = found.dwells.max() > LONG_DWELL
    correlation = noise_correlation(found.likelihood, found.values) if lasting else 0.0
    weight = max((1 - correlation) / (1 + correlation), LEAST_WEIGHT)
    same = abs(weight - found.likelihood.weight) < SAME_WEIGHT * (weight < 1) + 1e-9
    return found if same else _with(found, weight=weight).roughly()


def _to_beat(best: Candidate) -> float:
    """The score that a further level needs. Noise is never quite Gaussian, which it could use."""
    likelihood = best.likelihood
    return best.score + ROOM * likelihood.frames.lengths.sum() * (not likelihood.sensor.shot_noise)


def _larger(found: Candidate) -> Iterator[Candidate]:
    """With a further level between each two, and beyond each end."""
    heights = np.sort(found.levels)
    reach = np.ptp(heights) / len(heights)
    places = [heights[0] - reach, *(heights[1:] + heights[:-1]) / 2, heights[-1] + reach]
    if found.likelihood.sensor.coloured:
        places = np.clip(places, UNLIT, 1 - UNLIT).tolist()
    return map(found.with_level_at, places)


def _with_fault(best: Candidate, fault: Fault, *, rough: bool = False) -> Candidate:
    """If it is worth its parameters. At first it only has to raise ln L without a fit."""
    if fault in best.faults:
        return best
    once = best.with_faults(best.faults | {fault}, events=1)
    if not once.likelihood(once.values) > best.likelihood(best.values):
        return best
    rival = best.with_faults(once.faults).roughly()
    rival = rival if rough or rival.false_faults else rival.settled(best.score)
    return rival if rival.score > best.score and not rival.false_faults else best


def _without_false_faults(found: Candidate) -> Candidate:
    while false := found.false_faults:
        found = found.with_faults(found.faults - false).roughly()
    return found


def _without_idle_faults(best: Candidate) -> Candidate:
    for fault in (fault for fault in Fault if fault in best.faults):
        best = _better(best, best.with_faults(best.faults - {fault}), -SETTLED)
    return best


def _with_blinks_for_lowest(found: Candidate) -> Candidate:
    """If the likelihood prefers that. Blinks at the donor's own level may be a little behind."""
    found = _without_false_faults(found)
    if len(found.labels) < 3 or (found.lowest[1] > HIGHEST_DONOR_ONLY and found.lowest_is_lit):
        return found
    blinking = found.with_lowest_as_blinks().roughly()
    blinking = _with_fault(blinking, Fault.ACCEPTOR_BLEACHES, rough=True)
    if found.has_false_level and blinking.faults != found.faults:
        return blinking
    if found.lowest_is_lit:
        return _better(found, blinking)
    behind = UNEVEN_BLINKS * blinking.events(Fault.ACCEPTOR_BLINKS) + NEAR
    return blinking if blinking.score > found.score - behind else found
