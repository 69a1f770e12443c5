"""The levels of many records, and what their dyes do: propose, improve, keep the best."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpstats.ensembles.candidates import MOST_ROUNDS, PARAMETER_COST, SETTLED, Candidate
from jumpstats.ensembles.first_guess import (
    HIGHEST_DONOR_ONLY,
    MOST_PHOTONS,
    SEARCHED_FRAMES,
    UNLIT,
    are_photons,
    guesses,
)
from jumpstats.ensembles.residuals import noise_correlation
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
ROUGH = 3  # rounds, for a candidate that may well lack a level
STILL_TO_GAIN = 20  # times what its last round gained
LEAST_WEIGHT = 0.2  # of a frame whose noise is correlated
PREPARED = 2.0  # in ln L, beyond the cost of its parameters: a start that is not stationary
LOG = lambda *a: None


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
    best, start = max(found, key=lambda pair: pair[0].score)
    if correlation := noise_correlation(best.likelihood, best.values):
        weight = max((1 - correlation) / (1 + correlation), LEAST_WEIGHT)
        best = _searched(_with(start.on(some), weight=weight), number)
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
    return _with(best, free_start=True, known=known).improved() if gain > PREPARED else best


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
    frames, sensor = found.likelihood.frames, found.likelihood.sensor
    finest = frames.at_bin(0)
    wanted = NARROW_BIN / found.system.outcome_rates.sum(axis=0).max()
    wanted = min(wanted, frames.lengths @ frames.dts / SEARCHED_FRAMES)
    if not sensor.shot_noise and frames.merged.max() > 1 and are_photons(finest):
        wanted = max(wanted, MOST_PHOTONS / 2 / sensor.unit * np.median(frames.steps))
    elif sensor.shot_noise:  # bins with less than a photon or two only take time
        wanted = max(
            wanted,
            min(
                2 / sensor.unit * np.median(frames.steps),
                NARROW_BIN / found.system.outcome_rates.sum(axis=0).max(),
            ),
        )
    return frames if wanted > np.median(frames.dts) / 1.5 else frames.at_bin(wanted)


def _searched(start: Candidate, number: int | None) -> Candidate:
    """Levels are added while they gain. The acceptor's blinks come last, lest they hide one."""
    coloured = start.likelihood.sensor.coloured
    best = start.settled(rounds=ROUGH)
    for fault in (Fault.DONOR_BLEACHES, *[Fault.DONOR_BLINKS, Fault.ACCEPTOR_BLEACHES] * coloured):
        best = _with_fault(best, fault, ROUGH)
    best = _without_idle_faults(best)
    LOG("start", best)
    for _ in range(MOST_LEVELS):
        if len(best.labels) >= (number + coloured if number else MOST_LEVELS):
            break
        wanted = len(best.labels) < (number or 0)
        rival = max((each.improved(1) for each in _larger(best)), key=lambda each: each.score)
        rival = rival.settled(-np.inf if wanted else _to_beat(best), ROUGH)
        if rival.score < _to_beat(best) + STILL_TO_GAIN * best.gained:
            best = best.settled()
        LOG("larger", rival)
        if not (wanted or rival.score > _to_beat(best)):
            break
        rival = _without_idle_faults(rival.settled())
        rival = _with_blinks_for_lowest(rival) if coloured and not wanted else rival
        LOG("mended", rival)
        false = len(rival.labels) > number if number else rival.has_false_level
        if not wanted and (false or rival.false_faults or rival.score < best.score + SETTLED):
            break
        best = rival
    best = best.settled() if best.gained > SETTLED else best
    best = _with_fault(best, Fault.ACCEPTOR_BLINKS) if coloured else best
    if not number and len(best.labels) == 2:
        single = best.with_levels([int(best.system.occupation.argmax())])
        best = single if best.has_false_level else _better(best, single)
    return best


def _to_beat(best: Candidate) -> float:
    """The score that a further level needs. Noise is never quite Gaussian, which it could use."""
    likelihood = best.likelihood
    return best.score + ROOM * likelihood.frames.lengths.sum() * (not likelihood.sensor.shot_noise)


def _larger(found: Candidate) -> Iterator[Candidate]:
    """With a further level between each two, and beyond each end."""
    heights = np.sort(np.median(found.heights(found.labels), axis=0))
    reach = np.ptp(heights) / len(heights)
    places = [heights[0] - reach, *(heights[1:] + heights[:-1]) / 2, heights[-1] + reach]
    if found.likelihood.sensor.coloured:
        places = np.clip(places, UNLIT, 1 - UNLIT).tolist()
    return map(found.with_level_at, places)


def _with_fault(best: Candidate, fault: Fault, rounds: int = MOST_ROUNDS) -> Candidate:
    """If it is worth its parameters. At first it only has to raise ln L without a fit."""
    if fault in best.faults:
        return best
    once = best.with_faults(best.faults | {fault}, events=1)
    if not once.likelihood(once.values) > best.likelihood(best.values):
        return best
    rival = best.with_faults(once.faults).settled(best.score, rounds)
    LOG(fault.name, rival)
    return rival if rival.score > best.score and not rival.false_faults else best


def _without_idle_faults(best: Candidate) -> Candidate:
    while false := best.false_faults:
        best = best.with_faults(best.faults - false).settled()
    for fault in (fault for fault in Fault if fault in best.faults):
        best = _better(best, best.with_faults(best.faults - {fault}), -SETTLED)
    return best


def _with_blinks_for_lowest(found: Candidate) -> Candidate:
    """Surely if that level is the donor's alone; else if the likelihood prefers it."""
    if found.lowest[1] > HIGHEST_DONOR_ONLY and found.lowest_is_lit:
        return found
    blinking = found.with_lowest_as_blinks()
    return _better(found, blinking) if found.lowest_is_lit else blinking.settled()
