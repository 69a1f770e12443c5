"""Plans for a driven model. They keep the detector's own bin, and count over whole periods."""

import math
from fractions import Fraction

from jumpstats.rates.driven_fit import DrivenFit, fit_constant, fit_formulas
from jumpstats.rates.likelihood_rates import fit_rates, levels_to_find
from jumpstats.records.clock import Clock
from jumpstats.search.cleaning import OFF
from jumpstats.search.digitize import digitize, numbered_as
from jumpstats.simulate import draw_record
from jumpstats.support import progress
from jumpstats.support.errors import InputError, unknown
from jumpstats.theory.detectors import Binned
from jumpstats.theory.driven import DrivenFormulaModel, DrivenModel

PILOT_JUMPS, PILOT_WINDOWS = 20_000, 2000  # which give an error to about a tenth
PILOT_SIZE = 1e7  # photons or samples


def with_thresholds(model: DrivenModel) -> DrivenModel:
    """Its own, or else those of its sensor's rule."""
    sensor = model.detector.sensor
    if sensor is None or len(model.detector.thresholds):
        return model
    return model.with_detector(Binned.of(sensor, sensor.thresholds()))


def pilot_fit(model: DrivenModel, t: Fraction | None, fixed: list[str]) -> DrivenFit:
    """Of its formulas, to a simulated run."""
    if not isinstance(model, DrivenFormulaModel):
        raise InputError("a plan takes the driven model of a model file.")
    progress.report("Simulating a pilot run")
    mean, sensor = model.schedule.mean, model.detector.sensor
    wanted = PILOT_JUMPS / float(mean.outcome_rates.sum(axis=0) @ mean.occupation)
    wanted = max(wanted, PILOT_WINDOWS * float(t or model.period))
    affordable = PILOT_SIZE / sensor.values_per_second(mean.occupation) if sensor else math.inf
    record = draw_record(model, float(f"{min(wanted, affordable):.3g}"))
    levels = levels_to_find(record, model)
    signal = digitize(record, levels=levels, hum=OFF, baseline=OFF, keep_gaps=True)
    steady = fit_rates(numbered_as(signal, model.ranks))
    parameters = model.mechanism.parameters
    for name in (name for name in fixed if name not in parameters):
        raise unknown("parameter", name, parameters)
    mechanism = model.mechanism.with_parameters(parameters.fixing(fixed))
    constant = fit_constant(steady, Clock.steady(model.schedule.frequency, record.duration))
    return fit_formulas(constant, mechanism, model.conditions)
