"""Records that are read in the same way, and what a fit needs of each such group."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.checks.adequacy import outlasting
from jumpstats.checks.drift import drift_of
from jumpstats.checks.findings import FewEvents, NotConverged, record_findings
from jumpstats.counting.groups import in_groups, in_own_step, with_dead_time
from jumpstats.ensembles.findings import CoarseSamples
from jumpstats.fitting.decoding import Decoder, as_signal
from jumpstats.fitting.dwell_likelihood import DwellLikelihood, GroupedDwells
from jumpstats.fitting.likelihood import Likelihood, Renamed
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.models.kinetics import Kinetics, check_classical
from jumpstats.models.parameters import Values
from jumpstats.rates.fit import Fit
from jumpstats.records.findings import NoDeadTime
from jumpstats.records.kinds import Record, Samples, Signal, channels_of
from jumpstats.search.drive import UnmodelledDrive, find_clock
from jumpstats.sensors.dead_time import entry_vector
from jumpstats.support.errors import InputError
from jumpstats.support.findings import Finding
from jumpstats.theory.detectors import Binned, Sampling

COARSE = 50  # steps in a dead time, below which it matters that lengths are whole steps
MOST_AT_ONCE = 0.35  # of the dwells, in one length; a rate of about 0.4 per sample gives that
FEW_DWELLS = 50  # of which that share says little
SEED = 0
Reasons = dict[int, str]
"""Why records are left out, by their numbers."""


@dataclass(frozen=True, eq=False)
class Member:
    """One of many records. `channels` has the record, or its donor and its acceptor."""

    number: int
    name: str
    channels: tuple[Record, ...]
    conditions: Values = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class View:
    """What a fit makes of one record.

    Attributes
    ----------
    path, drawn : Signal
        The most likely path, and one that is drawn from the posterior. If the model holds, that
        is distributed as the true path behind the `detector`. A list of dwells is both.
    outlasting : callable
        (outcome, seconds) → the share of such dwells in `drawn` that the model has last longer.
    samples : ndarray, shape (frames, channels), or None
        In the steps of the paths. `along` has two columns whose sums' ratio is a mean level.
    facts : dict
        Its own columns of records.csv.
    """

    number: int
    path: Signal
    drawn: Signal
    detector: Binned | None
    outlasting: Callable[[int, np.ndarray], np.ndarray]
    samples: np.ndarray | None = None
    along: np.ndarray | None = None
    levels: np.ndarray | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def recorded(self) -> float:
        """The time outside gaps and blinks, in seconds."""
        return float(np.diff(self.path.stretches).sum() * self.path.dt)


class Group(ABC):
    members: Sequence[Member]
    labels: np.ndarray  # the records' names for the outcomes

    @property
    @abstractmethod
    def seen(self) -> np.ndarray:
        """Rough rates[to, from] between the outcomes."""

    @abstractmethod
    def likelihood(self, kinetics: Kinetics) -> Likelihood:
        """Its other parameters start at the values that suit the records."""

    @abstractmethod
    def views(self, kinetics: Kinetics, values: Values) -> Iterator[View]: ...

    def adapted(self, kinetics: Kinetics, values: Values) -> "Group":
        """With what each record has of its own fitted again, if that is no parameter."""
        return self

    @property
    def findings(self) -> list[Finding]:
        """Of the group as a whole."""
        return []

    def findings_of(self, member: Member) -> Sequence[Finding]:
        return member.channels[0].source.findings

    @property
    def reliable(self) -> bool:
        return True

    @property
    def spacing_ratio(self) -> float:
        return 1.0

    @property
    def overshoots(self) -> dict[tuple[int, int, int], float]:
        return {}

    @property
    def response_time(self) -> float:
        """As for a Fit. Frames and dwells have none."""
        return 0.0


def behind(
    kinetics: Kinetics, values: Values, member: Member, detector: Binned
) -> Callable[[int, np.ndarray], np.ndarray]:
    """The `outlasting` of a view."""

    def share(outcome: int, times: np.ndarray) -> np.ndarray:
        steps = np.floor(times / float(detector.sensor.dt) + 1e-9)
        return outlasting(kinetics.system_at(values, member.conditions), detector, outcome, steps)

    return share


def _with_own_sensor(term: RecordLikelihood) -> Renamed:
    names = term.parameters.keys() - term.kinetics.parameters.keys()
    return Renamed(term, {name: f"{name} of record {term.numbers[0]}" for name in names})


@dataclass(frozen=True, eq=False)
class _WithFit(Group):
    """A `fit` with one state per level has found its sensor."""

    members: Sequence[Member]
    fit: Fit

    @property
    def labels(self) -> np.ndarray:  # type: ignore[override]
        return self.fit.labels

    @property
    def seen(self) -> np.ndarray:
        return self.fit.system.outcome_rates


@dataclass(frozen=True, eq=False)
class Alone(_WithFit):
    """A record that is long enough for a sensor of its own, which may be `held`."""

    held: bool

    @property
    def reliable(self) -> bool:
        return self.fit.reliable

    @property
    def spacing_ratio(self) -> float:
        return self.fit.spacing_ratio

    @property
    def overshoots(self) -> dict[tuple[int, int, int], float]:
        return self.fit.overshoots

    @property
    def response_time(self) -> float:
        return self.fit.response_time

    def findings_of(self, member: Member) -> Sequence[Finding]:
        """But for those about counting it alone."""
        found = record_findings(self.fit, drift_of(self.fit, self.fit.signal))
        own = [each for each in found if not isinstance(each, FewEvents | NotConverged)]
        clock = find_clock(self.fit.signal)
        return [*own, UnmodelledDrive(clock.frequency)] if clock else own

    def likelihood(self, kinetics: Kinetics) -> Renamed:
        (member,), own = self.members, self.fit.likelihood
        term = replace(own, kinetics=kinetics, sensor=self.fit.sensor, held=own.held or self.held)
        term = replace(term, numbers=np.array([member.number]), conditions=member.conditions)
        return _with_own_sensor(term)

    def views(self, kinetics: Kinetics, values: Values) -> Iterator[View]:
        (member,), whole, samples = self.members, self.likelihood(kinetics), self.fit.samples
        assert isinstance(whole.term, RecordLikelihood)
        assert isinstance(samples, Samples)
        own, system = whole.inner(values), kinetics.system_at(values, member.conditions)
        sensor, start = whole.term.sensor_at(own), whole.term.start_at(own, system.liouvillian)
        decoder, detector = Decoder.of(system, sensor, samples, start), Sampling(samples.dt)
        path, drawn = (
            as_signal(system.outcomes[states], samples)
            for states in (decoder.states, decoder.drawn(np.random.default_rng(SEED)))
        )
        readings, levels = channels_of(samples.values)[:, :1], sensor.centres[:, 0]
        facts = {f"level {a}": x for a, x in enumerate(levels)} | {"noise": sensor.spreads.mean()}
        model, along = behind(kinetics, values, member, detector), np.insert(readings, 1, 1, axis=1)
        yield View(member.number, path, drawn, detector, model, readings, along, levels, facts)


@dataclass(frozen=True, eq=False)
class Digitised(_WithFit):
    """States or dwells in one step, which were fitted end to end."""

    signals: Sequence[Signal]

    def likelihood(self, kinetics: Kinetics) -> Renamed:
        numbers, conditions = np.array([member.number for member in self.members]), {}
        for name in self.members[0].conditions:
            conditions[name] = np.zeros(numbers.max() + 1)
            conditions[name][numbers] = [member.conditions[name] for member in self.members]
        own, term = (
            self.fit.likelihood,
            RecordLikelihood.of(kinetics, self.fit.sensor, self.signals),
        )
        term = replace(term, free_start=own.free_start, held=own.held)
        return _with_own_sensor(replace(term, numbers=numbers, conditions=conditions))

    def views(self, kinetics: Kinetics, values: Values) -> Iterator[View]:
        whole = self.likelihood(kinetics)
        assert isinstance(whole.term, RecordLikelihood)
        detector = Binned.of(whole.term.sensor_at(whole.inner(values)), np.empty(0))
        for member, signal in zip(self.members, self.signals, strict=True):
            yield View(
                member.number, signal, signal, detector, behind(kinetics, values, member, detector)
            )


@dataclass(frozen=True)
class DeadTime:
    """How lists of dwells are cut into groups; docs/mechanisms.md has the meanings."""

    dead_time: Fraction
    critical_time: Fraction | None
    long_gap: bool
    exact: int

    def groups(self, signal: Signal) -> Signal:
        if len(labels := signal.labels) != 2:
            raise InputError(
                f"a dead time needs dwells in two outcomes, shut and open, but it has "
                f"{len(labels)}. Merge the open ones, or leave out `dead_time` and `critical_time`."
            )
        seen = with_dead_time(in_own_step(signal), self.dead_time)
        found = in_groups(seen, labels[0], self.critical_time)
        if labels[1] not in found.labels:
            raise InputError("no opening lasts as long as the dead time. Check `dead_time`.")
        return found


@dataclass(frozen=True, eq=False)
class Grouped(Group):
    """Lists of dwells behind one dead time and under the same conditions, in their `groups`."""

    members: Sequence[Member]
    groups: Sequence[Signal]
    rule: DeadTime
    labels: np.ndarray
    dwells: GroupedDwells

    @staticmethod
    def of(members: Sequence[Member], rule: DeadTime) -> "Grouped":
        signals = [x for member in members if isinstance(x := member.channels[0], Signal)]
        groups = list(map(rule.groups, signals))
        if 0 < rule.dead_time < COARSE * (step := max(each.dt for each in groups)):
            # A dwell of n samples lasted between n − ½ and n + ½ of them.
            steps = math.ceil(round(rule.dead_time / step, 2)) - Fraction(1, 2)
            rule = replace(rule, dead_time=steps * step)
        gap = float(rule.critical_time) if rule.critical_time and rule.long_gap else None
        numbers = [member.number for member in members]
        dwells = GroupedDwells.of(groups, numbers, float(rule.dead_time), gap, rule.exact)
        return Grouped(members, groups, rule, signals[0].labels, dwells)

    @property
    def seen(self) -> np.ndarray:
        opened, shut = (np.nansum(x) / max(np.isfinite(x).sum(), 1) for x in self.dwells.lengths)
        return np.array([[0, 1 / opened], [1 / (shut or opened), 0]])

    @property
    def reliable(self) -> bool:
        """Not if the dwells are whole samples, and many end in the first that counts."""
        both = (own[np.isfinite(own)] for own in self.dwells.lengths)
        shortest = [np.mean(own < own.min() * (1 + 1e-6)) for own in both if len(own) > FEW_DWELLS]
        return bool(max(shortest, default=0) < MOST_AT_ONCE)

    @property
    def findings(self) -> list[Finding]:
        return [] if self.reliable else [CoarseSamples(float(max(x.dt for x in self.groups)))]

    def findings_of(self, member: Member) -> Sequence[Finding]:
        return member.channels[0].source.without(NoDeadTime).findings

    def likelihood(self, kinetics: Kinetics) -> DwellLikelihood:
        check_classical(kinetics, "a dead time")
        return DwellLikelihood(kinetics, self.dwells, self.members[0].conditions)

    def views(self, kinetics: Kinetics, values: Values) -> Iterator[View]:
        both = self.likelihood(kinetics).apparent([values])[::-1]
        longest = float(self.rule.critical_time or np.inf), np.inf

        def share(outcome: int, times: np.ndarray) -> np.ndarray:
            own, start = both[outcome], entry_vector(both[outcome], both[1 - outcome])[0]
            *found, beyond = (
                own.outlasting(np.append(times, min(longest[outcome], 1e30))).sum(axis=-1) @ start
            )
            return (np.array(found) - beyond).clip(0) / (1 - beyond)

        for member, groups in zip(self.members, self.groups, strict=True):
            openings = groups.lengths[groups.outcomes == self.labels[1]] * float(groups.dt)
            facts = {"groups": len(groups.stretches), "openings": len(openings)}
            facts["mean opening"] = openings.mean()
            yield View(member.number, groups, groups, None, share, facts=facts)
