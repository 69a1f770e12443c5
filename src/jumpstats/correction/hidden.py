"""A quick model with a hidden state, for what the extrapolation leaves of a record that has one."""

import math
from dataclasses import replace

import numpy as np

from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.fitting.starts import starts_of
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.parameters import Parameters
from jumpstats.rates.fit import Fit
from jumpstats.rates.rivals import DECISIVE, MOST_LEVELS_SEARCHED
from jumpstats.records.kinds import Signal
from jumpstats.sensors import Sensor, StateReader
from jumpstats.support import progress

MOST_DWELLS = 20_000  # they give a remainder to a tenth of itself
MOST_STEPS = 30
LAST_STEPS = 3
STRAY = 1e-12  # the probability of a reading that no state explains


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

    def matrices(sensor: Sensor, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
        exact = sensor.blocks(exponents[0], shown, thresholds)[None]
        return np.maximum(exact, 0) + STRAY * exact.sum(axis=1)

    digitised = RecordLikelihood.of(fit.kinetics, StateReader(signal.dt), [signal])
    seen, found = system.outcome_rates, []
    for hidden in ([], *([a] for a in range(len(labels)))):
        kinetics = ConstantRates.of_levels(labels, seen, hidden)
        likelihood = replace(
            digitised, kinetics=kinetics, sensor=sensor, matrices=matrices, held=True
        )
        maximum = maximise(likelihood, starts_of(likelihood, seen, {})[0], MOST_STEPS)
        bic = len(kinetics.groups) * math.log(signal.jump_count + 1) - 2 * maximum.log_likelihood
        found.append((bic, kinetics, maximum))
    bic, kinetics, maximum = min(found[1:], key=lambda each: each[0])
    if bic > found[0][0] - DECISIVE:
        return fit
    likelihood = replace(fit.likelihood, kinetics=kinetics, free_start=False)
    start = Parameters(likelihood.parameters.at(fit.maximum.values) | maximum.parameters)
    return replace(fit, likelihood=likelihood, maximum=maximise(likelihood, start, LAST_STEPS))
