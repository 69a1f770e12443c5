"""From the rates that a threshold shows to the maximum, past the traps that hidden states set."""

from dataclasses import replace

import numpy as np

from jumpstats.fitting.maximum import Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.parameters import Parameter, Parameters, Values

TRIAL_STEPS = 10  # by which another start must get ahead
SEARCHED_SYMBOLS = 1 << 20
TRULY_BEATEN = 0.1  # in ln L; hidden states can be renamed, and are then equally likely
# False jumps put the rates that a threshold shows far too high, and missed ones a little too low.
START_FACTORS = (0.02, 0.2, 1, 3)


def starts_of(likelihood: RecordLikelihood, seen: np.ndarray, known: Values) -> list[Parameters]:
    """From the rates seen[to, from] between outcomes, and the `known` values of the sensor."""
    assert isinstance(likelihood.kinetics, ConstantRates)
    others = likelihood.parameters.at(known)
    return [
        Parameters(others | {name: Parameter.above_zero(rate) for name, rate in guess.items()})
        for guess in likelihood.kinetics.guesses(seen)
    ]


def likeliest_multiple(likelihood: RecordLikelihood, seen: np.ndarray) -> tuple[np.ndarray, float]:
    """Of the rates `seen`, and its ln L."""
    values = [likelihood(starts_of(likelihood, f * seen, {})[0].current) for f in START_FACTORS]
    return START_FACTORS[np.argmax(values)] * seen, max(values)


def best_maximum(likelihood: RecordLikelihood, seen: np.ndarray, known: Values) -> Maximum:
    """From the first start, and from any other that gets higher in a few steps."""
    assert isinstance(likelihood.kinetics, ConstantRates)
    best = _best_of(likelihood, starts_of(likelihood, seen, known))
    named = likelihood.kinetics.relabelled(best.values)
    if all(named[name] == best.values[name] for name in named):
        return best
    return maximise(likelihood, best.parameters.at(named | likelihood.start_parameters.current))


def _best_of(likelihood: RecordLikelihood, starts: list[Parameters]) -> Maximum:
    """The beginning of a long record is enough to choose among starts, and to get near the top."""
    if len(starts) > 1 and len(likelihood.symbols.sequence) > 2 * SEARCHED_SYMBOLS:
        head = replace(likelihood, symbols=likelihood.symbols.part(0, SEARCHED_SYMBOLS))
        near = _best_of(head, starts).parameters
        return maximise(likelihood, max(near, starts[0], key=lambda each: likelihood(each.current)))
    best = maximise(likelihood, starts[0])
    for start in starts[1:]:
        trial = maximise(likelihood, start, TRIAL_STEPS)
        if trial.log_likelihood > best.log_likelihood + TRULY_BEATEN:
            best = maximise(likelihood, trial.parameters)
    return best
