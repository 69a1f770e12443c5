"""What each trace of a sweep gives: its rates, its occupation and its counting statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.checks.verdict import FEWEST_EVENTS
from jumpstats.counting.dwells import JumpTally
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.fitting.decoding import Decoder, as_signal
from jumpstats.rates.estimate import Estimate, rates_json
from jumpstats.records.kinds import Signal
from jumpstats.support.display import Displayed
from jumpstats.support.findings import Caution, Finding, warnings_of
from jumpstats.support.quantity import Quantity
from jumpstats.sweeps.shared_sensor import SharedSensor
from jumpstats.sweeps.statistics import ideal_statistics
from jumpstats.sweeps.trace_rates import PRIOR_JUMPS, TraceRates

TYPICAL_OF = 10  # visits in the nearest traces give the length of a typical one
UNSEEN_VISITS = 2  # typical ones, which a trace may lack by chance; they bound its error below
FEWEST_FOR_FANO = 2  # events
SMALL = 0.01  # of a standard deviation
NOT_DETERMINED = Quantity(reason="the trace doesn't determine its rates")


@dataclass(frozen=True, eq=False, repr=False)
class SweepPoint(Displayed):
    """One trace of a sweep.

    Attributes
    ----------
    value : float
        Of the axis.
    trace : int
        Its number in the file or the list, from 0.
    events : int
        Counted on its most likely path.
    rates : dict of str to Estimate
        In 1/s. One that its few jumps don't determine has limits.
    occupation : dict of int to Quantity
        In the stationary state.
    current, fano : Quantity
    cumulants : Cumulants or None
        At the sweep's one window length.
    statistics : {"counts", "rates", "none"}
        Whether those three are corrected counts, or follow from the rates.
    verdict : str
        As from `analyze`, with its `reason`.
    warnings : list of Caution

    Examples
    --------
    >>> point = js.sweep(traces, sample_interval="100us", values=gates).points[0]
    >>> point.value, point.verdict
    (-6.0, 'undecided')
    """

    value: Any
    trace: int
    events: int
    rates: dict[str, Estimate]
    occupation: dict[int, Quantity]
    current: Quantity = NOT_DETERMINED
    fano: Quantity = NOT_DETERMINED
    cumulants: Cumulants | None = None
    statistics: str = "none"
    verdict: str = "undecided"
    reason: str = f"The sign criterion can't be tested: that takes {FEWEST_EVENTS} events or more."
    findings: list[Finding] = field(default_factory=list)
    levels: tuple[float, ...] = ()
    simulated: bool = False

    @property
    def warnings(self) -> list[Caution]:
        return warnings_of(self.findings)

    def doubted(self) -> "SweepPoint":
        return replace(self, rates={name: rate.doubted() for name, rate in self.rates.items()})

    def as_json(self) -> dict[str, Any]:
        return {
            "value": self.value,
            "trace": self.trace,
            "events": self.events,
            "rates": rates_json(self.rates),
            "occupation": {a: share.as_json() for a, share in self.occupation.items()},
            "current": self.current.as_json(),
            "fano": self.fano.as_json(),
            "statistics": self.statistics,
            "levels": self.levels,
            "verdict": self.verdict,
            "reason": self.reason,
        }

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"trace": self.trace, "events": self.events}
        for name, rate in self.rates.items():
            key = f"rate {name}"
            row |= {key: rate.value, f"{key} error": rate.error, f"{key} status": rate.status}
            row |= {f"{key} above": rate.above, f"{key} below": rate.below}
        numbers = {f"occupation {a}": share for a, share in self.occupation.items()}
        for key, number in (numbers | {"current": self.current, "fano": self.fano}).items():
            row |= {key: number.value, f"{key} error": number.error}
        row |= {f"level {a}": level for a, level in zip(self.occupation, self.levels, strict=False)}
        codes = " ".join(dict.fromkeys(warning.code for warning in self.warnings))
        row |= {"statistics": self.statistics, "verdict": self.verdict, "warnings": codes}
        if table := self.cumulants:
            row["t"] = table.times[0]
            for kind in KINDS:
                for m, (value, error) in enumerate(np.transpose(table.of(kind))[:, 0], 1):
                    row |= {f"{kind} {m}": value, f"{kind} {m} error": error}
        return row

    def _facts(self) -> dict[str, object]:
        return {"value": self.value, "events": self.events, **self.rates, "verdict": self.verdict}


def decoded_paths(found: TraceRates, shared: SharedSensor) -> Iterator[Signal]:
    """The most likely path of each trace."""
    starts, system, labels = found.starts, found.kinetics.system, shared.fit.labels
    # A blip of noise would raise the rate that then makes it a jump, so one jump is left out.
    fewer = np.maximum(found.jumps - 1, PRIOR_JUMPS) / np.maximum(found.jumps, PRIOR_JUMPS)
    for k, generator in enumerate(found.generators(found.rates * fewer)):
        if not isinstance(path := shared.readings[k], Signal):
            own = replace(system, liouvillian=generator)
            path = as_signal(
                labels[Decoder.of(own, shared.sensor_of(k), path, starts[k]).states], path
            )
        yield path


def tallies(paths: Sequence[Signal], labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """jumps[trace, to, from] and time[trace, outcome]."""
    time = np.zeros((len(paths), len(labels)))
    jumps = np.zeros((*time.shape, len(labels)))
    for k, path in enumerate(paths):
        tally, seen = (
            JumpTally.of(path, np.empty(0, np.int64)),
            np.searchsorted(labels, path.labels),
        )
        jumps[k][np.ix_(seen, seen)], time[k, seen] = tally.jumps[..., 0], tally.time[:, 0]
    return jumps, time


def rates_of(found: TraceRates, k: int, jumps: np.ndarray, time: np.ndarray) -> dict[str, Estimate]:
    """A trace says nothing of how a level is left that it never entered."""
    system, nothing, rates = found.kinetics.system, Estimate(np.nan, np.nan, "undetermined"), {}
    for j, (a, b) in enumerate(system.rates):
        rate = found.estimate(k, j)
        rate = rate if jumps[k, b, a] else replace(rate, above=np.nan)
        rates[system.transition(a, b)] = rate if time[k, a] or rate.value > 0 else nothing
    return rates


def occupations(found: TraceRates, jumps: np.ndarray, time: np.ndarray) -> list[list[Quantity]]:
    """From each trace's rates. However few its visits, it might have had one or two more."""
    shares, *moved = map(found.stationary, [found.rates, *found.moved(SMALL)])
    errors = np.linalg.norm(moved - shares, axis=0) / SMALL
    for k, own in enumerate(shares):
        nearest = np.argsort(np.abs(np.arange(len(time)) - k), kind="stable")
        left, spent = (
            np.cumsum(jumps.sum(axis=1)[nearest], axis=0),
            np.cumsum(time[nearest], axis=0),
        )
        enough = np.minimum((left < TYPICAL_OF).sum(axis=0), len(time) - 1), np.arange(len(own))
        visit = spent[enough] / np.maximum(left[enough], 1)
        unseen = UNSEEN_VISITS * np.where(own < own.max(), visit, 0) / time[k].sum()
        unseen[own.argmax()] = np.linalg.norm(unseen)
        errors[k] = np.minimum(np.hypot(errors[k], unseen), 0.5)
    return [
        list(map(Quantity, *rows)) for rows in zip(shares.tolist(), errors.tolist(), strict=True)
    ]


def statistics_of_rates(
    found: TraceRates, count: np.ndarray, t: Fraction, order: int, durations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The `ideal_statistics` of each trace, and their errors. None is better than one count."""
    values, *moved = (
        ideal_statistics(found.generators(rates), count, float(t), order)
        for rates in (found.rates, *found.moved(SMALL))
    )
    one_count = np.outer(1 / durations, [1, 0, *[float(t)] * 2 * order])
    return values, np.maximum(np.linalg.norm(moved - values, axis=0) / SMALL, one_count)


def with_statistics(
    point: SweepPoint, values: np.ndarray, errors: np.ndarray, t: Fraction
) -> SweepPoint:
    current, fano = (Quantity(float(values[i]), float(errors[i])) for i in (0, 1))
    if point.events < FEWEST_FOR_FANO or not np.isfinite(fano.value):
        fano = Quantity(reason=f"it takes {FEWEST_FOR_FANO} events or more")
    parts = (part[None] for each in (values, errors) for part in np.split(each[2:], 2))
    table = Cumulants(np.array([float(t)]), *parts)
    return replace(point, current=current, fano=fano, cumulants=table, statistics="rates")
