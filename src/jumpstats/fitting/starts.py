"""From the rates that a threshold shows to the maximum, past the traps that hidden states set."""

from dataclasses import replace

import numpy as np

from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.maximum import Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.parameters import Parameter, Parameters, Values

TRIAL_STEPS = 10  # by which another start must get ahead
SEARCHED_SYMBOLS = 1 << 20
TRULY_BEATEN = 0.1  # in ln L; hidden states can be renamed, and are then equally likely
RESTARTS = 3
FAR = 30  # times its first value
NEAR_LIMIT = 1e-3  # of its scale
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
    return best_of_starts(likelihood, starts)


def best_of_starts(likelihood: Likelihood, starts: list[Parameters]) -> Maximum:
    best = maximise(likelihood, starts[0])
    for start in starts[1:]:
        trial = maximise(likelihood, start, TRIAL_STEPS)
        if trial.log_likelihood > best.log_likelihood + TRULY_BEATEN:
            best = maximise(likelihood, trial.parameters)
    return best


def within_limits(likelihood: Likelihood, start: Parameters) -> Maximum:
    """A parameter that leaves its limits is fixed there, and the others are fitted again.

    So are all after a long way, since their first values set the size of the steps.
    """
    for _ in range(RESTARTS + len(start)):
        if not start.free:
            return _evaluated(likelihood, start)
        top = maximise(likelihood, start)
        again, moved = Parameters(top.parameters), False
        for name in start.free:
            own, value = again[name], top.values[name]
            # A formula may have no value beyond a limit, and the optimiser then ends just short.
            margin = 0 if top.converged else NEAR_LIMIT * own.scale
            if passed := [
                limit
                for limit, side in zip(own.limits, (-1, 1), strict=True)
                if side * (value - limit) > -margin and (limit or not own.positive)
            ]:
                again[name], moved = replace(own, value=passed[0], fixed=True), True
            elif own.positive and value > 0 and not (top.converged and value < FAR * own.scale):
                again[name] = replace(own, scale=max(value, own.scale / FAR))
        gained = top.log_likelihood - likelihood(start.current) > TRULY_BEATEN
        rescaled = any(again[name].scale != start[name].scale for name in start)
        if not (moved or (rescaled and gained)):
            break
        start = again
    return top


def _evaluated(likelihood: Likelihood, parameters: Parameters) -> Maximum:
    """Where nothing is free. The optimiser needs a parameter, and gets one that does nothing."""
    return maximise(likelihood + _Idle(), Parameters(parameters | _Idle().parameters), steps=0)


class _Idle(Likelihood):
    parameters, records = Parameters({"": Parameter(0.0, 1.0)}), np.zeros(0, int)

    def by_block(self, values: Values) -> np.ndarray:
        return np.zeros(0)
