"""Simulated runs, for the errors that no formula gives."""

from collections.abc import Iterator

import numpy as np

from jumpstats import progress
from jumpstats.infer.likelihood_rates import levels_to_find
from jumpstats.infer.planning.settings import behind, bin_of
from jumpstats.infer.verdict import sign_tests
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitize import digitize
from jumpstats.measure.digitizer import Digitizer
from jumpstats.records.kinds import Record, Signal, join_dwells
from jumpstats.simulate import draw_record
from jumpstats.theory.model import Model
from jumpstats.units import common_step

PILOT_JUMPS = 100_000
USEFUL_BINS = (0.05, 1.5)  # in relaxation times
PILOT_SIZE = 3e7  # photons or samples


def _pilot(model: Model, at_least: float) -> Record:
    """A simulated run, long enough to give an error to a few percent."""
    progress.report("Simulating a pilot run")
    sensor, system = model.detector.sensor, model.system
    jump_rate = system.outcome_rates.sum(axis=0) @ system.occupation
    size = 1 / float(dt) if (dt := bin_of(model)) else jump_rate
    size = sensor.values_per_second(system.occupation) if sensor else size
    wanted = max(PILOT_JUMPS / jump_rate, at_least)
    duration = min(wanted, max(PILOT_SIZE / size, wanted / 20), 5 * PILOT_SIZE / size)
    return draw_record(model, float(f"{duration:.3g}"))


def pilot_signal(model: Model, at_least: float) -> Signal:
    """The paper's error formula is for disjoint windows. A pilot gives that of sliding ones."""
    record = _pilot(model, at_least)
    digitizer = Digitizer(bin_of(model) or record.step, model.detector.thresholds, model.ranks)
    return digitizer.apply(record)


def pilots_for_fitting(model: Model) -> Iterator[tuple[Model, Signal]]:
    """One pilot run, at each bin that is neither needlessly narrow nor far too wide."""
    sensor, relaxation = model.detector.sensor, model.system.outcome_rates.sum()
    if sensor is None:
        yield model, pilot_signal(model, 0)
        return
    widths, (narrow, wide) = sensor.possible_bins(relaxation, None), USEFUL_BINS
    widths = [dt for dt in widths if narrow < dt * relaxation < wide] or widths[-1:]
    finest = common_step(widths)
    record = rebin(_pilot(behind(model, sensor.at_bin(finest)), 0), finest)
    levels = levels_to_find(record, model)
    for dt in widths:
        signal = digitize(record, bin=dt, levels=levels, keep_gaps=True)
        yield behind(model, sensor.at_bin(dt)), signal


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
