"""Repeated simulated experiments that show how far error bars and verdicts can be trusted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from jumpstats.app.uncorrected import analyze_measurement
from jumpstats.checks.verdict import (
    LEVEL,
    SIGN_ORDER,
    VERDICTS,
    sign_tests,
)
from jumpstats.correction.result import correct
from jumpstats.counting.digitizer import Digitizer
from jumpstats.counting.statistics import measure_cumulants
from jumpstats.models.system import System
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Record, Trace
from jumpstats.search.digitize import digitize
from jumpstats.sensors import Trajectory
from jumpstats.simulate import draw_record
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.simulate.readings import observe
from jumpstats.theory.detectors import Analog, Integrating, Sampling
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot
from jumpstats.validation.sweep_calibration import check_shots, check_sweeps

Row = dict[str, Any]
TIMES = (Fraction(3, 1000), Fraction(20, 1000))
CORRECTED_TIMES = (Fraction(2, 1000), Fraction(20, 1000))
ORDER = 6
DT = Fraction(1, 10_000)

_RATES = {"equal": two_state_dot(346, 334), "10to1": two_state_dot(1000, 100)}
_DETECTORS = {
    "photons-clean": Integrating(DT, [298288, 288], [14]),
    "photons-noisy": Integrating(DT, [14914.4, 14.4], [0]),  # as in Fig. S5(c, d)
    "trace-clean": Analog(DT, [1, 0], 0.1, [0.5]),
    "trace-noisy": Analog(DT, [1, 0], 0.25, [0.5]),
}
_DURATIONS = {"short": 10, "long": 60}
_SPIN = System.from_rates(
    {"empty": 0, "up": 1, "down": 1},
    {"empty -> up": 300, "empty -> down": 500, "up -> empty": 120, "down -> empty": 1500}
    | {"down -> up": 90},
)


def _steady(model: Model, duration: float, seed: int) -> Record:
    return draw_record(model, duration, seed=seed)


def _drifting(model: Model, duration: float, seed: int, swing: float = 0.2) -> Record:
    """All rates fall from 1 + `swing` to 1 − `swing` of their own, as the system's clock does."""
    jumps, noise = np.random.SeedSequence(seed).spawn(2)
    path = draw_trajectory(model.system, duration, np.random.default_rng(jumps))
    time, turn = np.linspace(0, duration, 10_001), np.pi / duration
    times = np.interp(path.times, time + swing * np.sin(turn * time) / turn, time)
    return observe(model.detector, model.system, Trajectory(times, path.outcomes), noise)


def _spiky(model: Model, duration: float, seed: int) -> Record:
    """One sample in a hundred is pulled down by a whole jump, if it lies in the upper level."""
    trace = draw_record(model, duration, seed=seed)
    assert isinstance(trace, Trace)
    hit = np.random.default_rng([seed, 1]).random(len(trace.values)) < 0.01
    return replace(trace, values=trace.values - (hit & (trace.values > 0.5)))


@dataclass(frozen=True)
class Case:
    """An experiment, and which of its checks it is for. `digitising` goes to `digitize`."""

    check: Callable[["Case", range], Iterator[Row]]
    model: Model
    duration: float
    draw: Callable[[Model, float, int], Record] = _steady
    digitising: dict[str, Any] = field(default_factory=dict)
    guard: str = ""

    @property
    def kind(self) -> str:
        """What is checked: cumulants, rates, verdicts, corrected, power, sweeps or shots."""
        return self.check.__name__.lstrip("_")

    def record(self, seed: int) -> Record:
        return self.draw(self.model, self.duration, seed)


def _cumulants(case: Case, seeds: range) -> Iterator[Row]:
    """Coverage of the exact cumulants of the model behind its detector, and the gain of sliding."""
    digitizer, results = Digitizer(DT, case.model.detector.thresholds), []
    for seed in seeds:
        signal = digitizer.apply(case.record(seed))
        results.append(
            [measure_cumulants(signal, TIMES, ORDER, windows=w) for w in ("sliding", "disjoint")]
        )
    truth = case.model.cumulants(TIMES, ORDER)
    for kind in ("ordinary", "factorial"):
        sliding, disjoint = np.swapaxes([[c.of(kind) for c in pair] for pair in results], 0, 1)
        covered = (np.abs(sliding[:, 0] - truth.of(kind)[0]) <= sliding[:, 1]).mean(axis=0)
        ratio = sliding[:, 0].var(axis=0) / disjoint[:, 0].var(axis=0)
        for check, values in (("coverage", covered), ("variance ratio", ratio)):
            for (i, m), value in np.ndenumerate(values):
                yield {"check": check, "of": kind, "t": TIMES[i], "order": m + 1, "value": value}


def _rates(case: Case, seeds: range) -> Iterator[Row]:
    fits = [list(fit_rates(case.record(seed)).rates.items()) for seed in seeds]
    for true, repeats in zip(
        case.model.system.rates.values(), zip(*fits, strict=True), strict=True
    ):
        covered = np.mean([abs(rate.value - true) <= rate.error for _, rate in repeats])
        yield {"check": "rate coverage", "of": repeats[0][0], "value": covered}


def _verdicts(case: Case, seeds: range) -> Iterator[Row]:
    """The verdicts, how often the counted signal violates the criterion, and who then decides."""
    found = []
    for seed in seeds:
        analysis = analyze_measurement(digitize(case.record(seed), **case.digitising))
        tests = sign_tests(analysis.signal, analysis.model, SIGN_ORDER)
        violated = tests is not None and tests[0].p_value < LEVEL
        decided = bool(case.guard) and analysis.verdict.guard == case.guard
        marks = {"violated": violated, "guarded": violated and decided}
        codes = {warning.code for warning in analysis.warnings}
        found.append({analysis.verdict.name, *codes, *(name for name in marks if marks[name])})
    for name in (*VERDICTS, "violated", "guarded", "drift", "bad-readout", "bad-fit"):
        yield {"check": "verdict", "of": name, "value": np.mean([name in f for f in found])}


def _corrected(case: Case, seeds: range) -> Iterator[Row]:
    """Bias and coverage of the corrected values against the ideal process."""
    ideal = case.model.with_detector(None)
    truth, growth = ideal.cumulants(CORRECTED_TIMES, 3), ideal.cumulant_rates(2)["ordinary"]
    found = [correct(case.record(seed), CORRECTED_TIMES, 3, count=ideal.count) for seed in seeds]
    for kind in ("ordinary", "factorial"):
        tables = np.array([each.cumulants.of(kind) for each in found])
        for (i, m), true in np.ndenumerate(truth.of(kind)[0]):
            place = {"of": kind, "t": CORRECTED_TIMES[i], "order": m + 1}
            yield from (
                place | row for row in _scores(tables[:, 0, i, m], tables[:, 1, i, m], true)
            )
    quoted = {
        "current": ([each.current for each in found], growth[0]),
        "fano": ([each.fano for each in found], growth[1] / growth[0]),
        "occupation": ([each.occupation[0] for each in found], ideal.system.occupation[0]),
    }
    for name, (numbers, true) in quoted.items():
        values, errors = np.array([(each.value, each.error) for each in numbers]).T
        yield from ({"of": name} | row for row in _scores(values, errors, true))


def _scores(values: np.ndarray, errors: np.ndarray, true: float) -> Iterator[Row]:
    given = np.isfinite(values)
    values, errors = values[given], errors[given]
    scores = {
        "given": given.mean(),
        "bias": values.mean() / true - 1,
        "bias in errors": (values.mean() - true) / errors.mean(),
        "coverage": np.mean(np.abs(values - true) <= errors),
    }
    return ({"check": f"corrected {name}", "value": value} for name, value in scores.items())


def _power(case: Case, seeds: range) -> Iterator[Row]:
    """How often the verdict is "correlated": from the counted signal alone, and in all."""
    verdicts = [analyze_measurement(digitize(case.record(seed))).verdict for seed in seeds]
    alarms = [verdict for verdict in verdicts if verdict.name == "correlated"]
    counted = [verdict for verdict in alarms if verdict.guard != "corrected"]
    for name, found in (("counted", counted), ("with corrected", alarms)):
        yield {"check": "power", "of": name, "value": len(found) / len(seeds)}


def _sweeps(case: Case, seeds: range) -> Iterator[Row]:
    return check_sweeps(case.model, case.duration, seeds)


def _shots(case: Case, seeds: range) -> Iterator[Row]:
    return check_shots(case.model, case.duration, seeds)


def _dot(detector: str, rates: str = "equal") -> Model:
    return Model(_RATES[rates], detector=_DETECTORS[detector])


_PINNED = {"bin": DT, "thresholds": [0]}
_HALFWAY = {"bin": DT, "thresholds": [0.5]}
_LEAPING = System.from_rates(
    [0, 1, 2],
    {f"{a} -> {b}": 300 for a, b in [(0, 1), (1, 2), (2, 0)]} | {"0 -> 2": 2000, "2 -> 0": 100},
)
_LOPSIDED = Model(two_state_dot(3000, 60), detector=Sampling(DT))  # its C_F,2 is near zero
_FILTERED = Model(
    two_state_dot(20, 20), detector=Analog(DT, [1, 0], 1.0, lowpass={"poles": 1, "cutoff": 200})
)
_HUMMING = Model(
    two_state_dot(100, 100),
    detector=Analog(DT, [1, 0], 0.1, hum={"frequency": 50, "amplitude": 0.4}),
)
_SPIKED = Model(two_state_dot(30, 30), detector=Analog(DT, [1, 0], 0.05))
_DIM = Model(_RATES["equal"], detector=Integrating(DT, [6e4, 60]))
_CORRECTED_SYSTEMS = {"1to10": two_state_dot(100, 1000), **_RATES, "spin": _SPIN}
_CORRECTED_DETECTORS = {
    "photons": _DETECTORS["photons-clean"],
    "filtered": Analog(DT / 2, [1, 0], 0.35, lowpass={"poles": 4, "cutoff": 2500}),
}
_WEAK_DETECTORS = {"photons": Integrating(DT, [3e4, 30]), "trace": Analog(DT, [1, 0], 0.3)}
CASES = {
    **{
        f"{rates}-{detector}-{length}": Case(_cumulants, _dot(detector, rates), duration)
        for rates in _RATES
        for detector in _DETECTORS
        for length, duration in _DURATIONS.items()
    },
    **{
        f"fit-{rates}-{detector}": Case(_rates, _dot(detector, rates), 10)
        for rates in _RATES
        for detector in ("photons-noisy", "trace-noisy")
    },
    "verdict-clean": Case(_verdicts, _dot("photons-clean"), 10),
    "verdict-10to1": Case(_verdicts, _dot("photons-clean", "10to1"), 10),
    "verdict-spin": Case(_verdicts, Model(_SPIN, detector=_DETECTORS["photons-clean"]), 10),
    # In each of these the counted signal violates the criterion, and the named guard must decide.
    "verdict-blinded": Case(_verdicts, _dot("photons-noisy"), 10, _steady, _PINNED, "detector"),
    "verdict-leaps": Case(_verdicts, Model(_LEAPING, detector=Sampling(DT)), 10, guard="detector"),
    "verdict-drifting": Case(_verdicts, _LOPSIDED, 2000, _drifting, guard="drift"),
    "verdict-strong-drift": Case(
        _verdicts, _LOPSIDED, 100, partial(_drifting, swing=0.8), guard="strong drift"
    ),
    "verdict-filtered": Case(_verdicts, _FILTERED, 30, _steady, {"bin": DT, "levels": 2}, "filter"),
    "verdict-hum-kept": Case(_verdicts, _HUMMING, 10, _steady, _HALFWAY, "readout"),
    "verdict-spikes": Case(_verdicts, _SPIKED, 10, _spiky, _HALFWAY, "spikes"),
    "verdict-narrow-bin": Case(_verdicts, _DIM, 2, _steady, {"bin": "1us"}, "undetermined"),
    "verdict-false-level": Case(
        _verdicts,
        _dot("trace-clean"),
        3,
        _steady,
        {"bin": DT, "thresholds": [0.3, 0.7]},
        "false level",
    ),
    **{
        f"corrected-{rates}-{name}": Case(_corrected, Model(system, detector=detector), 60)
        for name, detector in _CORRECTED_DETECTORS.items()
        for rates, system in _CORRECTED_SYSTEMS.items()
    },
    **{
        f"power-{rates}-{name}": Case(_power, Model(system, detector=detector), 4)
        for name, detector in _WEAK_DETECTORS.items()
        for rates, system in {"spin": _SPIN, "10to1": _RATES["10to1"]}.items()
    },
    "sweep-fermi": Case(
        _sweeps, Model(two_state_dot(500, 500), detector=_CORRECTED_DETECTORS["filtered"]), 1
    ),
    "fit-shots": Case(
        _shots, Model(two_state_dot(100, 500), detector=Analog(DT / 2, [1, 0], 0.2)), 0.005
    ),
}


def calibrate(name: str, repeats: int, seed: int) -> list[Row]:
    """Rows of case, check, what it is of, t, order and value. No two cases share a seed."""
    first = (seed * 1000 + list(CASES).index(name)) * 1_000_000
    rows = CASES[name].check(CASES[name], range(first, first + repeats))
    return [
        {"case": name, "repeats": repeats, "check": "", "of": "", "t": None, "order": None} | row
        for row in rows
    ]
