"""Whether a fitted model describes the dwells and the cumulants of its record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov, stdtr

from jumpstats.checks.verdict import guarded_errors
from jumpstats.counting.dwells import complete_dwells
from jumpstats.counting.statistics import MeasuredCumulants, measure_cumulants
from jumpstats.counting.windows import Events, default_times
from jumpstats.models.system import System
from jumpstats.rates.fit import Fit
from jumpstats.rates.traps import TrapFit
from jumpstats.records.kinds import Signal
from jumpstats.support.units import show_time
from jumpstats.theory.detectors import Binned, Sampling
from jumpstats.theory.model import Model

LEVEL = 0.001
ORDER = 3
# No sensor is known better than this, so a smaller departure says nothing about the dynamics:
CUMULANT_ROOM = 0.02  # of a cumulant
DWELL_ROOM = 0.02  # in the share of dwells that outlast a time
FEWEST_DWELLS = 20
DWELLS_PER_STRETCH = 30
MARKS = 40  # lengths at which the two distributions are compared
FULL_WINDOWS = 20  # expected to hold m events or more, for order m to have a Gaussian error


@dataclass(frozen=True, eq=False)
class Adequacy:
    """The digitised `signal` against the fit behind its detector. `worst` is what fits least."""

    signal: Signal
    measured: MeasuredCumulants
    p_value: float
    worst: str
    tests_dwells: bool

    @staticmethod
    def of(fit: Fit) -> "Adequacy":
        fit = fit.independent
        signal, model = fit.signal, fit.model()
        measured = measure_cumulants(signal, default_times(events := Events.of(signal)), ORDER)
        if isinstance(fit, TrapFit):  # its thresholds read no level well, so each source is tested
            tests = [(1.0, ""), *_source_tests(fit)]
        else:
            tests = [cumulant_test(measured, model, float(events.length * events.dt))]
            tests += [
                _dwell_test(signal, fit.system, fit.detector, a) for a in range(len(fit.labels))
            ]
        chance, worst = min(tests)
        dwells = any(text for _, text in tests[1:])
        return Adequacy(signal, measured, min(1.0, chance * len(tests)), worst, dwells)

    @property
    def describes_data(self) -> bool:
        return self.p_value >= LEVEL


def cumulant_test(measured: MeasuredCumulants, model: Model, duration: float) -> tuple[float, str]:
    expected = model.cumulants(measured.times, measured.order, duration=duration)
    errors = np.hypot(guarded_errors(measured, expected), CUMULANT_ROOM * expected.factorial)
    pulls = np.abs(measured.factorial - expected.factorial) / errors
    # Where windows seldom hold m events, one that does would be many errors off.
    mean = np.abs(expected.ordinary[:, :1])
    full = measured.windows[:, None] * np.minimum(
        np.cumprod(mean / np.arange(1, measured.order + 1), axis=1), 1
    )
    unsure = measured.biased | (full < FULL_WINDOWS)
    p_values = np.where(unsure, 1, 2 * stdtr(measured.blocks[:, None] - 1, -pulls))
    i, m = np.unravel_index(p_values.argmin(), p_values.shape)
    worst = f"the factorial cumulant of order {m + 1} at t = {show_time(measured.times[i])}"
    return float(p_values[i, m] * p_values.size), f"{worst} is {pulls[i, m]:.1f} σ from the model's"


def _source_tests(fit: TrapFit) -> Iterator[tuple[float, str]]:
    for k, path in enumerate(fit.drawn_paths):
        for a in range(2 * (len(path.labels) == 2)):
            chance, worst = _dwell_test(path, fit.alone(k)[0], Sampling(path.dt), a)
            yield chance, worst and f"in trap {k}, {worst}"


def outlasting(system: System, detector: Binned, a: int, steps: np.ndarray) -> np.ndarray:
    """The share of the dwells that the detector shows in outcome a for more than so many steps."""
    blocks, trace = detector.blocks(system), system.basis.trace
    entered = blocks[a] @ (blocks.sum(axis=0) - blocks[a]) @ system.stationary
    stays = [trace @ np.linalg.matrix_power(blocks[a], int(n)) @ entered for n in steps]
    return np.array(stays) / max(trace @ entered, 1e-300)


def _dwell_test(signal: Signal, system: System, detector: Binned, a: int) -> tuple[float, str]:
    """Kolmogorov's test of the lengths of the dwells in outcome a."""
    lengths = np.sort(complete_dwells(signal, signal.labels[a]))
    # Long dwells seldom fit whole between gaps, which would pass for a misfit.
    if (
        len(lengths) < FEWEST_DWELLS
        or np.median(np.diff(signal.stretches)) < DWELLS_PER_STRETCH * lengths.mean()
    ):
        return 1.0, ""
    marks = np.unique(lengths[:: 1 + len(lengths) // MARKS])
    expected = outlasting(system, detector, a, marks)
    seen = 1 - np.searchsorted(lengths, marks, side="right") / len(lengths)
    i = int(np.abs(seen - expected).argmax())
    excess = max(abs(seen[i] - expected[i]) - DWELL_ROOM, 0)
    worst = (
        f"{seen[i]:.0%} of the dwells in level {signal.labels[a]} last longer than "
        f"{show_time(int(marks[i]) * signal.dt, 2)}, where the model expects {expected[i]:.0%}"
    )
    return float(kolmogorov(excess * np.sqrt(len(lengths)))), worst
