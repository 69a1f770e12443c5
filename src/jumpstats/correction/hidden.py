"""A quick model with a hidden state, for what the extrapolation leaves of a record that has one."""

import math
from dataclasses import replace

import numpy as np

from jumpstats.fitting.objective import Objective
from jumpstats.fitting.optimise import maximise
from jumpstats.fitting.product import Symbols
from jumpstats.models.scheme import Scheme
from jumpstats.rates.fit import Fit
from jumpstats.rates.rivals import DECISIVE, MOST_LEVELS_SEARCHED
from jumpstats.records.kinds import Signal
from jumpstats.sensors import Sensor, StateReader
from jumpstats.support import progress

MOST_DWELLS = 20_000  # they give a remainder to a tenth of itself
MOST_STEPS = 30
LAST_STEPS = 3
STRAY = 1e-12  # the chance of a reading that no state explains


def with_hidden_state(fit: Fit, whole: Signal, thresholds: np.ndarray) -> Fit:
    """`fit`, or one with a second state in a level if that does decisively better.

    The search runs on the digitised signal, which is quick. A few steps on the readings themselves
    then free the sensor of the brief visits that it had taken for noise.
    """
    system, sensor, labels = fit.system, fit.exact_sensor, fit.labels
    signal = Signal(whole.outcomes[:MOST_DWELLS], whole.lengths[:MOST_DWELLS], whole.dt)
    if len(labels) > MOST_LEVELS_SEARCHED or len(signal.labels) < len(labels):
        return fit
    progress.report("Looking for a hidden state")

    def blocks(sensor: Sensor, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        exact = sensor.blocks(exponent, shown, thresholds)
        return np.maximum(exact, 0) + STRAY * exact.sum(axis=0)

    symbols = Symbols.of(replace(StateReader(signal.dt).spell(signal), blocks=blocks))
    seen, found = system.outcome_rates, []
    for outcome in (None, *range(len(labels))):
        scheme = Scheme.of_levels(labels, seen, outcome)
        objective = Objective(scheme, sensor, symbols, next(scheme.guesses(seen)), held=True)
        x = maximise(objective.likelihood, np.ones(len(objective.scale)), MOST_STEPS)[0]
        bic = len(x) * math.log(len(signal.outcomes)) - 2 * objective.likelihood(x)
        found.append((bic, objective, x))
    bic, best, x = min(found[1:], key=lambda each: each[0])
    if bic > found[0][0] - DECISIVE:
        return fit
    objective = replace(fit.objective, scheme=best.scheme, scale=best.scale)
    start = np.append(x, fit.objective.split(fit.x)[1])
    return replace(fit, objective=objective, x=maximise(objective.likelihood, start, LAST_STEPS)[0])
