"""Simulated runs, for the errors that no formula gives."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.infer.likelihood.fit import outcome_rates
from jumpstats.infer.planning.settings import at_bin, bin_of, inverted, settings, thresholds_of
from jumpstats.infer.verdict import (
    sign_tests,
)
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitize import digitize
from jumpstats.measure.threshold import apply_thresholds
from jumpstats.records.kinds import Record, Signal, join_dwells
from jumpstats.simulate import draw_record
from jumpstats.theory.detectors import Analog, Integrating
from jumpstats.theory.model import Model

PILOT_JUMPS = 100_000
PILOT_SIZE = 3e7  # photons or samples


def _pilot(model: Model, at_least: float, dt: Fraction | None) -> Record:
    """A simulated run, long enough to give an error to a few percent."""
    progress.report("Simulating a pilot run")
    detector, system = model.detector, model.system
    jump_rate = outcome_rates(system).sum(axis=0) @ system.occupation
    size = 1 / float(dt) if dt else jump_rate
    if isinstance(detector, Integrating):
        size = max(size, detector.photon_rates @ system.occupation)
    wanted = max(PILOT_JUMPS / jump_rate, at_least)
    duration = min(wanted, max(PILOT_SIZE / size, wanted / 20), 5 * PILOT_SIZE / size)
    return draw_record(model, float(f"{duration:.3g}"))


def pilot_signal(model: Model, at_least: float) -> Signal:
    """The paper's error formula is for disjoint windows. A pilot gives that of sliding ones."""
    dt = bin_of(model)
    record = _pilot(model, at_least, dt)
    if isinstance(record, Signal):
        return record
    assert dt is not None
    return apply_thresholds(rebin(record, dt), thresholds_of(model), invert=inverted(model))


def pilots_for_fitting(model: Model) -> Iterator[tuple[Model, Signal]]:
    """One pilot run, at each bin that is neither needlessly narrow nor far too wide."""
    if not isinstance(model.detector, Integrating | Analog):
        yield model, pilot_signal(model, 0)
        return
    relaxation = outcome_rates(model.system).sum()
    widths = sorted({dt for s in settings(model, None) if (dt := bin_of(s))})
    widths = [dt for dt in widths if 0.05 < dt * relaxation < 1.5] or widths[-1:]
    common = math.lcm(*(dt.denominator for dt in widths))
    finest = Fraction(math.gcd(*(int(dt * common) for dt in widths)), common)
    record = rebin(_pilot(model, 0, finest), finest)
    levels, invert = model.system.n_outcomes, inverted(model)
    for dt in widths:
        yield (
            at_bin(model, dt, 0),
            digitize(record, bin=dt, levels=levels, invert=invert, keep_gaps=True),
        )


def median_significance(signal: Signal, model: Model, duration: float, order: int) -> float:
    progress.report("Testing pieces of the pilot run")
    length, edges, found = round(duration / signal.dt), signal.edges, []
    for first in range(0, edges[-1] - length, length)[:41]:
        outcomes, lengths = join_dwells(
            signal.outcomes, np.diff(np.clip(edges, first, first + length))
        )
        piece = Signal(outcomes, lengths, signal.dt)
        tests = sign_tests(piece, model, order) if len(piece.labels) == len(model.count) else None
        found.append(tests[-1].significance if tests else 0)
    return float(np.median(found))
