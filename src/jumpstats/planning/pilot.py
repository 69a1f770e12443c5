"""Simulated runs, for the errors that no formula gives."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jumpstats.checks.verdict import sign_tests
from jumpstats.counting.binning import rebin
from jumpstats.counting.digitizer import Digitizer
from jumpstats.planning.settings import behind, bin_of
from jumpstats.rates.decoded_path import passing_changes
from jumpstats.rates.fit import Fit
from jumpstats.rates.likelihood_rates import fit_rates, levels_to_find
from jumpstats.records.kinds import Record, Signal, join_dwells
from jumpstats.search.digitize import digitize, numbered_as
from jumpstats.sensors import Sensor
from jumpstats.simulate import draw_record
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.units import common_step
from jumpstats.theory.corrected import Corrector
from jumpstats.theory.model import Model

PILOT_JUMPS, PILOT_WINDOWS = 100_000, 4000
USEFUL_BINS = (0.05, 1.5)  # in relaxation times
CORRECTABLE_BINS = (0.02, 0.8)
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


def _useful_bins(
    model: Model, sensor: Sensor, useful: tuple[float, float], t: Fraction | None
) -> list[Fraction]:
    """Those that are neither needlessly narrow nor far too wide. They divide the window `t`."""
    relaxation = model.system.outcome_rates.sum()
    widths, (narrow, wide) = sensor.possible_bins(relaxation, t), useful
    return [dt for dt in widths if narrow < dt * relaxation < wide] or [
        min(widths, key=lambda dt: abs(np.log(dt * relaxation / narrow)))
    ]


def pilots_for_correcting(model: Model, t: Fraction) -> Iterator[tuple[Model, Fit]]:
    """For each useful bin, the fit that `analyze` makes of one pilot run if it is given that."""
    sensor = Corrector.behind(model.system, model.detector, True).sensor
    if passing_changes(model.count, sensor.ranks):
        raise InputError(
            "passing a level changes this count, so its correction rests on a decoded path and "
            "can't be planned. Simulate a record and analyse that."
        )
    widths, fits = _useful_bins(model, sensor, CORRECTABLE_BINS, t), {}
    record = _pilot(model, PILOT_WINDOWS * float(t))
    first = digitize(record, levels=levels_to_find(record, model), keep_gaps=True)
    for dt in widths:
        signal = numbered_as(first.at_bin(dt), model.ranks)
        if (own := signal.at_best_bin().dt) not in fits:
            fits[own] = fit_rates(signal)
        yield behind(model, sensor.at_bin(dt)), fits[own]


def pilots_for_fitting(model: Model) -> Iterator[tuple[Model, Signal]]:
    """One run, in each useful bin."""
    if (sensor := model.detector.sensor) is None:
        yield model, pilot_signal(model, 0)
        return
    finest = common_step(widths := _useful_bins(model, sensor, USEFUL_BINS, None))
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
