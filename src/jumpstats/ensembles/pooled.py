"""The counting statistics of many records together, with errors over the records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jumpstats.checks.verdict import (
    FEWEST_EVENTS,
    LEVEL,
    SIGN_ORDER,
    Verdict,
    criterion_obstacle,
    sign_tests,
)
from jumpstats.correction.from_model import OF_RATES, models_of, statistics_of
from jumpstats.correction.result import Correction
from jumpstats.counting.statistics import MeasuredCumulants, measure_cumulants
from jumpstats.counting.windows import Events, default_times
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.ensembles.judgement import Judgement
from jumpstats.records.kinds import Pooled, Signal
from jumpstats.records.stacks.join import in_one_step, joined
from jumpstats.support.errors import located
from jumpstats.support.quantity import Quantity
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import Times, time_list
from jumpstats.theory.detectors import Sampling
from jumpstats.theory.model import Model

FEWEST_RECORDS = 8  # for errors over them; fewer are cut into blocks of time, unless they differ
ASSUMES = (
    "The cumulants are counted on paths drawn from those that fit the records, and the model adds "
    "the jumps between two readings. The other values are computed from the fitted rates."
)


@dataclass(frozen=True, eq=False)
class PooledCounts:
    """Of the records' drawn paths, end to end in `signal`. A dead time has no `model`."""

    signal: Signal
    count: np.ndarray
    cumulants: MeasuredCumulants
    model: Model | None
    corrected: Correction
    verdict: Verdict

    @staticmethod
    def of(
        found: Judgement, count: Count, times: Times | None, order: int, windows: str, remove: str
    ) -> "PooledCounts":
        fit = found.fit
        signal = _pooled([view.drawn for view in fit.views], bool(found.kinds))
        with located("count"):
            matrix = counting_matrix(count, fit.labels.tolist())
        seen = np.searchsorted(fit.labels, signal.labels)
        own = matrix[np.ix_(seen, seen)]
        lengths = default_times(Events.of(signal, own)) if times is None else time_list(times)
        measured = measure_cumulants(signal, lengths, order, count=own, windows=windows)
        model, detector = None, fit.views[0].detector
        if detector and len(seen) == len(matrix):
            detector = detector if detector.sensor.dt == signal.dt else Sampling(signal.dt)
            model = Model(fit.system, count=matrix, detector=detector)
        corrected = _corrected(found, measured, model, matrix, remove)
        return PooledCounts(
            signal, own, measured, model, corrected, _verdict(found, signal, model, order)
        )


def _pooled(paths: Sequence[Signal], differ: bool) -> Signal:
    widest = max(path.dt for path in paths)
    paths = in_one_step([path for path in paths if len(path.labels)])
    if paths[0].kind == "states":
        paths = [path.at_bin(widest) for path in paths if path.duration > 2 * widest] or paths
    whole, firsts = joined(paths)
    assert isinstance(whole, Signal)
    if len(paths) < FEWEST_RECORDS and not differ:
        return whole
    return Pooled(whole.outcomes, whole.lengths, whole.dt, whole.kind, whole.source, firsts=firsts)


def _corrected(
    found: Judgement,
    measured: MeasuredCumulants,
    model: Model | None,
    count: np.ndarray,
    remove: str,
) -> Correction:
    fit, times, order = found.fit, time_list(measured.times), measured.order
    ideal, current, fano, shares = statistics_of(models_of(fit, count), times, order)
    occupation, left_out = dict(zip(fit.labels.tolist(), shares.values(), strict=True)), []
    doubts = {
        "the rates can't be relied on": not (fit.reliable and fit.converged),
        "the records differ": bool(found.kinds),
        "one state per level doesn't describe the records": bool(found.failures),
    }
    if doubt := next((words for words, holds in doubts.items() if holds), ""):
        fano, left_out = Quantity(reason=doubt), [f"The Fano factor: {doubt}."]
    if not (fit.reliable and fit.converged):
        current, occupation = fano, dict.fromkeys(occupation, fano)
    method, assumes = "drawn-paths", ASSUMES
    if model and fit.reliable:
        seen = model.cumulants(times, order)
        values = [
            measured.of(k)[0] + (ideal.of(k)[0] - seen.of(k)[0]) * (remove == "all") for k in KINDS
        ]
        errors = [np.fmax(measured.of(kind)[1], ideal.of(kind)[1]) for kind in KINDS]
        table = Cumulants(measured.times, *values, *errors)
    else:
        table, method, assumes = ideal, "model", OF_RATES
        if doubt:
            table = Cumulants(measured.times, *[np.full_like(ideal.ordinary, np.nan)] * 4)
            left_out.append(f"The cumulants: {doubt}.")
    return Correction(table, current, fano, occupation, remove, method, assumes, None, left_out)


def _verdict(found: Judgement, signal: Signal, model: Model | None, order: int) -> Verdict:
    def undecided(cause: str) -> Verdict:
        return Verdict("undecided", f"The sign criterion can't be tested: {cause}.")

    if not model:
        return undecided("a dead time or an empty level changes the counts. Use `jumpstats fit`")
    if obstacle := criterion_obstacle(model.count):
        return undecided(
            f"it holds for jumps that count one each, in one direction, and {obstacle}"
        )
    if not (tests := sign_tests(signal, model, max(order, SIGN_ORDER))):
        return undecided(f"that takes {FEWEST_EVENTS} events or more, some of them close together")
    raw, beyond_detector, remaining = tests
    by_detector = beyond_detector.p_value >= LEVEL
    causes = {
        "the records differ in their rates, which is enough to cause that": bool(found.kinds),
        "the readout is in doubt, and may well cause that": not found.fit.reliable,
        "missed jumps, or leaps that count as several, are enough to cause that": by_detector,
        "not within a few records, so slow changes can cause it": remaining.p_value >= LEVEL,
    }
    if raw.p_value >= LEVEL:
        if found.kinds or not found.fit.reliable:
            cause = "the records differ" if found.kinds else "the readout is in doubt"
            return replace(undecided(f"{cause}, which may hide a violation"), raw=raw)
        reason = f"No factorial cumulant has the wrong sign beyond chance, in {raw.tried}."
        return Verdict("no-violation", reason, raw, remaining)
    if cause := next((words for words, holds in causes.items() if holds), ""):
        reason = f"A factorial cumulant has the wrong sign ({raw}), but {cause}."
        return Verdict(
            "explained", f"{reason} That is no evidence of correlations.", raw, remaining
        )
    reason = f"A factorial cumulant has the wrong sign ({remaining}, allowing for {raw.tried})"
    return Verdict("correlated", f"{reason}, and the records agree in their rates.", raw, remaining)
