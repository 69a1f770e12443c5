"""One candidate for what many records hold: levels, the faults of the dyes, and plain rates."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.ensembles.expectation import rates_step, sensor_step
from jumpstats.ensembles.first_guess import HIGHEST_DONOR_ONLY, UNLIT, Guess
from jumpstats.ensembles.own_values import OwnValues, by_record, improved
from jumpstats.fitting.frame_likelihood import FrameLikelihood
from jumpstats.fitting.frames import Frames
from jumpstats.fitting.optimiser import maximise
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.dyes import DARK, DONOR_ONLY, Fault
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System
from jumpstats.sensors.own_levels import Label

STEPS = 8  # of the optimiser at most, between two steps of the records' own values
ROUGH_STEPS = 12  # of expectation and maximisation
NEAR = 10  # in ln L; the optimiser takes over from a step that gains less
HOPE = 10  # such steps, within which a candidate must be able to reach its rival
MOST_ROUNDS = 6
SETTLED = 1.0  # in ln L
PARAMETER_COST = 3.5  # in ln L, as in the BIC of a thousand dwells
NEWCOMER = 0.3  # how often a further level is entered at first, against the others
FIRST_BLINK = 4  # frames
FEWEST_FRAMES = 1.5  # in a dwell; a level with less takes only the frames that hold a jump
FEWEST_EVENTS = 0.3  # of a fault
FEWEST_VISITS = 3  # of a level, in all the records
MEDIAN_DEVIATION = 0.6745  # of a standard normal number
APART = 3.0  # standard deviations between two levels, from one dwell or record to the next


def plain_kinetics(rates: np.ndarray) -> ConstantRates:
    """One state per level, from rates[to, from]. A single level gets two states that look alike."""
    size = len(rates)
    if size == 1:
        return ConstantRates(System.from_rates([0, 0], {"0 -> 1": 1.0, "1 -> 0": 1.0}))
    pairs = itertools.permutations(range(size), 2)
    return ConstantRates(
        System.from_rates(range(size), {f"{a} -> {b}": rates[b, a] for a, b in pairs})
    )


@dataclass(frozen=True, eq=False)
class Candidate:
    """The likelihood's `known` parameters hold all the values, those of the rates too.

    `score` is ln L with the records' own values integrated out, less the cost of the parameters.
    """

    likelihood: FrameLikelihood
    spreads: Values
    score: float = -np.inf
    gained: float = np.inf  # in its last round

    @staticmethod
    def of(guess: Guess) -> "Candidate":
        frames, sensor = guess.frames, guess.sensor
        known = Parameters(
            sensor.starts(DONOR_ONLY, guess.bleached) | sensor.starts(DARK, guess.bleached)
        )
        for label, height in enumerate(guess.heights):
            known |= sensor.starts(label, height)
        kinetics = plain_kinetics(np.full((2, 2), guess.rate))
        start = FrameLikelihood(kinetics, frames, sensor, (0, 1), known, guess.own)
        return Candidate(start, {}).changed(np.full((2, 2), guess.rate), (0, 1), guess.faults)

    @property
    def values(self) -> Values:
        return self.likelihood.known.current

    @property
    def labels(self) -> tuple[Label, ...]:
        return self.likelihood.labels

    @property
    def faults(self) -> frozenset[Fault]:
        return self.likelihood.faults

    @cached_property
    def system(self) -> System:
        return self.likelihood.kinetics.system_at(self.values)

    def heights(self, labels: Sequence[Label]) -> np.ndarray:
        """(records, labels)."""
        return self.likelihood.sensor.heights(self.values, self.likelihood.own, labels)

    @cached_property
    def levels(self) -> np.ndarray:
        """The height of each, as the median over the records."""
        return np.median(self.heights(self.labels), axis=0)

    def changed(
        self,
        rates: np.ndarray,
        labels: Sequence[Label],
        faults: frozenset[Fault],
        added: Parameters | None = None,
        events: float | None = None,
    ) -> "Candidate":
        """A start with other levels or faults. Rates and faults that have died out get new life."""
        old, frames = self.likelihood, self.likelihood.frames
        duration, dt = frames.lengths @ frames.dts, float(np.median(frames.dts))
        kinetics = plain_kinetics(np.maximum(rates, 1 / duration))
        known = Parameters(old.known | (added or {}) | kinetics.parameters)
        seldom = (events or max(NEWCOMER * len(frames), 1)) / duration
        for name in (name for fault in faults - old.faults for name in fault.value):
            known[name] = Parameter.above_zero(
                1 / FIRST_BLINK / dt if name.endswith(" on") else seldom
            )
        new = replace(old, kinetics=kinetics, labels=tuple(labels), faults=faults, known=known)
        names, none = new.sensor.names(new.all_labels)[1], np.zeros(len(frames))
        own = {name: old.own.get(name, none) for name in names}
        return Candidate(
            replace(new, own=own, known=Parameters(new.parameters | known)), self.spreads
        )

    def with_faults(self, faults: frozenset[Fault], events: float | None = None) -> "Candidate":
        """A new one begins with so many `events` in all the records."""
        return self.changed(self.system.outcome_rates, self.labels, faults, events=events)

    def with_levels(self, kept: Sequence[int]) -> "Candidate":
        rates = self.system.outcome_rates[np.ix_(kept, kept)]
        return self.changed(rates, [self.labels[a] for a in kept], self.faults)

    def unused_labels(self, number: int) -> list[int]:
        unused = (k for k in itertools.count() if f"level {k}" not in self.likelihood.known)
        return list(itertools.islice(unused, number))

    def with_level_at(self, height: float) -> "Candidate":
        """It begins with the brightness of the nearest."""
        rates, known = self.system.outcome_rates, self.likelihood.known
        [label] = self.unused_labels(1)
        near = self.labels[np.abs(self.levels - height).argmin()]
        added = self.likelihood.sensor.starts(label, height)
        for name in (name for name in added if not name.startswith(("level", "variance"))):
            added[name] = known[name.replace(f" {label}", f" {near}", 1)]
        leaving = np.median(rates.sum(axis=0))
        grown = np.pad(rates, (0, 1), constant_values=leaving / len(rates))
        grown[-1] *= NEWCOMER
        return self.changed(grown, [*self.labels, label], self.faults, added)

    def with_lowest_as_blinks(self) -> "Candidate":
        (level, height), rates = self.lowest, self.system.outcome_rates
        kept, known = np.delete(np.arange(len(rates)), level), self.likelihood.known
        added = Parameters()
        if DONOR_ONLY not in self.likelihood.all_labels:
            names = self.likelihood.sensor.starts(DONOR_ONLY, height)
            added |= {n: known[n.replace(DONOR_ONLY, str(self.labels[level]))] for n in names}
        labels, faults = [self.labels[a] for a in kept], self.faults | {Fault.ACCEPTOR_BLINKS}
        found = self.changed(rates[np.ix_(kept, kept)], labels, faults, added)
        both = zip(
            Fault.ACCEPTOR_BLINKS.value,
            (rates[level, kept].mean(), rates[:, level].sum()),
            strict=True,
        )
        found.likelihood.known.update((name, Parameter.above_zero(rate)) for name, rate in both)
        return Candidate(replace(found.likelihood), self.spreads)

    def on(self, frames: Frames) -> "Candidate":
        """In other bins or of other records. Those that are new begin with the usual own values."""
        old = self.likelihood
        place = {number: k for k, number in enumerate(old.frames.numbers.tolist())}
        places = [place.get(number, -1) for number in frames.numbers.tolist()]
        own = {name: np.append(x, np.median(x))[places] for name, x in old.own.items()}
        return Candidate(replace(old, frames=frames, own=own), self.spreads)

    def stepped(self) -> "Candidate":
        """One step of expectation and maximisation. The score lacks what the last of it gains."""
        old, values = self.likelihood, self.values
        with np.errstate(all="ignore"):
            here, sums = old.posterior(values), by_record(old, values)
            if not np.isfinite(sums).all():
                return replace(self, score=-np.inf, gained=0.0)
            own = improved(old, sums, values, self.spreads)
            new = replace(old, own=own.values)
            moved = sensor_step(new, sums, values) | rates_step(old, here, values)
        # These may end far from their start, which set the size of the optimiser's steps.
        sized = (name for name in moved if name.startswith("variance") or "->" in name)
        known = old.known.at(moved) | {name: Parameter.above_zero(moved[name]) for name in sized}
        return self._moved(Parameters(known), own, old(values))

    def climbed(self) -> "Candidate":
        """The common parameters by the optimiser, and then the records' own values."""
        likelihood = self.likelihood
        start = Parameters((name, likelihood.known[name]) for name in likelihood.parameters)
        top = maximise(likelihood, start, STEPS, SETTLED / 10)
        with np.errstate(all="ignore"):
            own = improved(likelihood, by_record(likelihood, top.values), top.values, self.spreads)
        return self._moved(likelihood.known.at(top.values), own, top.log_likelihood)

    def _moved(self, known: Parameters, own: OwnValues, log_likelihood: float) -> "Candidate":
        score = log_likelihood + own.gain - PARAMETER_COST * len(self.likelihood.parameters)
        if not np.isfinite(score):
            return replace(self, score=-np.inf, gained=0.0)
        moved = replace(self.likelihood, known=known, own=own.values)
        return Candidate(moved, own.spreads, score, score - self.score)

    def roughly(self, steps: int = ROUGH_STEPS) -> "Candidate":
        """Until a step gains little."""
        for _ in range(steps):
            if not abs(self.gained) > NEAR:
                break
            self = self.stepped()
        return self

    def settled(self, rival: float = -np.inf) -> "Candidate":
        """Until it gains no more, or too little to catch up with the score of a `rival`."""
        self = self.roughly()
        for _ in range(MOST_ROUNDS if self.score + HOPE * max(self.gained, NEAR) > rival else 0):
            self = self.climbed()
            if not self.gained > max(SETTLED, (rival - self.score) / 3):
                break
        return self

    def in_order(self) -> "Candidate":
        """From the highest level down."""
        order = np.argsort(-self.levels).tolist()
        return (
            self if order == sorted(order) else replace(self.with_levels(order), score=self.score)
        )

    @cached_property
    def occupied(self) -> np.ndarray:
        """The frames in each class; (records, classes). The levels alone come first."""
        return by_record(self.likelihood, self.values)[..., 0]

    def events(self, fault: Fault) -> float:
        """About how often it occurs in all the records."""
        frames = self.likelihood.frames
        lit = self.occupied[:, : len(self.labels)].sum(axis=1) @ frames.dts
        events = float(self.values[fault.value[0]] * lit)
        if len(fault.value) == 1:  # a dye may be gone from the start
            level = self.likelihood.all_labels.index(
                DARK if fault is Fault.DONOR_BLEACHES else DONOR_ONLY
            )
            return max(
                events, float(np.count_nonzero(self.occupied[:, level] > 0.9 * frames.lengths))
            )
        return events

    def contrast(self, first: int, second: int) -> float:
        """The squared distance of two levels over the variance of a frame, in a typical record."""
        likelihood, both = self.likelihood, [first, second]
        means, spread = (x[:, both] for x in likelihood.moments(self.values, likelihood.own))
        if likelihood.sensor.shot_noise:
            spread = means[..., None] * np.eye(means.shape[-1])
        across = (means[:, 0] - means[:, 1])[..., None]
        return float(
            np.median((across * (np.linalg.pinv(spread.mean(axis=1)) @ across)).sum(axis=1))
        )

    def _apart(self, first: int, second: int, frames: float) -> bool:
        """Whether two levels can be told in a dwell so long, and matched across the records."""
        likelihood = self.likelihood
        both = [likelihood.all_labels[a] for a in (first, second)]
        gap = np.diff(likelihood.sensor.shapes(self.values, likelihood.own, both))
        scatter = np.median(np.abs(gap - np.median(gap))) / MEDIAN_DEVIATION
        # Two levels alone can't be mixed up, as long as a record visits both.
        matched = abs(np.median(gap)) > scatter * APART / (
            1 + ({first, second} == {*range(len(self.labels))})
        )
        return bool(matched and self.contrast(first, second) * frames > APART)

    @cached_property
    def dwells(self) -> np.ndarray:
        """The mean of each level, in frames."""
        leaving = self.system.outcome_rates.sum(axis=0)
        return 1 / (leaving * np.median(self.likelihood.frames.dts) + 1e-12)

    @property
    def blurred(self) -> bool:
        """Whether a level can't be told from its neighbour."""
        rising = np.argsort(self.levels).tolist()
        pairs = (list(pair) for pair in itertools.pairwise(rising))
        return not all(self._apart(a, b, self.dwells[[a, b]].min()) for a, b in pairs)

    @property
    def has_false_level(self) -> bool:
        """Whether one is blurred, only passed, or hardly ever visited."""
        visits = self.occupied[:, : len(self.labels)].sum(axis=0) / self.dwells
        brief = self.dwells.min() < FEWEST_FRAMES or visits.min() < FEWEST_VISITS
        return bool(self.blurred or (len(self.labels) > 2 and brief))

    @property
    def lowest(self) -> tuple[int, float]:
        """That level, and its height."""
        return int(self.levels.argmin()), float(self.levels.min())

    @property
    def lowest_is_lit(self) -> bool:
        """Whether it lies clearly above the level of the donor alone, as far as that shows."""
        level, height = self.lowest
        if DONOR_ONLY not in self.likelihood.all_labels:
            return height > UNLIT
        above = height - float(np.median(self.heights([DONOR_ONLY])))
        return above > UNLIT and self._apart(level, len(self.labels), self.dwells[level])

    @property
    def lowest_is_dark(self) -> bool:
        """Whether a dark acceptor would look the same."""
        return self.lowest[1] < HIGHEST_DONOR_ONLY and not self.lowest_is_lit

    @property
    def false_faults(self) -> frozenset[Fault]:
        """Those that never occur, or that stand for something which the molecule does."""
        likelihood = self.likelihood
        found = {fault for fault in self.faults if self.events(fault) < FEWEST_EVENTS}
        labels = likelihood.all_labels
        if DONOR_ONLY in labels and not self.lowest_is_lit:
            found.add(Fault.ACCEPTOR_BLINKS)
            if np.median(self.heights([DONOR_ONLY])) > HIGHEST_DONOR_ONLY / 2:
                found.add(Fault.ACCEPTOR_BLEACHES)
        if DARK in labels:
            means = np.median(likelihood.sensor.means(self.values, likelihood.own, labels), axis=0)
            if np.any(means[-1] > means[:-1].min(axis=0) + 2 * UNLIT * likelihood.sensor.unit):
                found |= {Fault.DONOR_BLINKS, Fault.DONOR_BLEACHES}
        return self.faults & found
