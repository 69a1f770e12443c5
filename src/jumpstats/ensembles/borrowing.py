"""The group of records that borrow their levels from each other: molecules, and short traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.checks.findings import TooSlow
from jumpstats.ensembles.candidates import MEDIAN_DEVIATION, Candidate
from jumpstats.ensembles.findings import (
    Bleached,
    Blinking,
    BlurredLevels,
    FaintLowest,
    OddBrightness,
    Prepared,
    ScatteredLevels,
    Unplaced,
    WanderingLevels,
)
from jumpstats.ensembles.first_guess import RARE
from jumpstats.ensembles.groups import SEED, Group, Member, Reasons, View, behind
from jumpstats.ensembles.level_search import find_levels
from jumpstats.ensembles.own_values import by_record, improved
from jumpstats.fitting.frame_likelihood import FrameLikelihood
from jumpstats.fitting.frames import Frames
from jumpstats.models.dyes import DARK, Fault
from jumpstats.models.kinetics import Kinetics, check_classical
from jumpstats.models.parameters import Values
from jumpstats.records.kinds import GAP, Samples, Signal, channels_of, join_dwells
from jumpstats.support.errors import OneLevelError
from jumpstats.support.findings import Finding
from jumpstats.theory.detectors import Sampling

UNEXPLAINED = 0.2  # of a record's frames, which no level explains
FITS_NO_LEVEL = "Its readings fit none of the levels of the other records."
DARK_AT_FIRST = "A dye is dark or bleached from its beginning."
TOO_BRIGHT = "It is far brighter than the others, as several molecules together are."
BRIGHTEST = 3  # times the usual brightness, and at least
OUTLYING = 4  # standard deviations above it
WIDE_SCATTER = 0.05  # of an efficiency between molecules; more may be several states
BRIEFEST = 0.5  # frames in a dwell, below which hardly a frame shows its level alone
OFF_THE_LINE = 1.4  # the factor in brightness that no transfer of energy explains
FEWEST_LIT = 2  # frames
CLEAR = 25  # the squared distance of two levels over the variance, from which noise does no harm
STEP_DIGITS = 4  # of a frame's length; files round their times


@dataclass(frozen=True, eq=False)
class Borrowing(Group):
    """`ranks` has the place of each outcome from the highest level down."""

    members: Sequence[Member]
    found: Candidate
    ranks: np.ndarray

    @staticmethod
    def of(
        members: Sequence[Member],
        records: Sequence[Sequence[Samples]],
        number: int | None,
        aperture: float | None,
    ) -> tuple["Borrowing", Reasons]:
        """From the channels of each member in their finest bins, with outcome 0 the highest."""
        steps = np.array([float(f"{float(own[0].dt):.{STEP_DIGITS * 2}g}") for own in records])
        numbers, conditions = np.array([m.number for m in members]), [m.conditions for m in members]
        frames = Frames(
            list(map(_values, records)), steps, np.ones(len(steps), int), numbers, conditions
        )
        found, left_out = find_levels(frames, number, aperture), Reasons()
        while len(found.labels) > 1 and (misfits := _misfits(found)):
            left_out |= misfits
            if not len(kept := np.flatnonzero([n not in left_out for n in numbers])):
                break
            if {*misfits.values()} == {DARK_AT_FIRST} and len(misfits) < RARE * len(numbers):
                found = found.on(_without(found.likelihood.frames, left_out))
                break
            found = find_levels(frames.only(kept), number, aperture)
        if len(found.labels) == 1 or len(left_out) == len(members):
            raise OneLevelError(
                "the records show only one level, or none that can be told from noise and from "
                "what the dyes do. Jumps much faster than a frame look the same. Check the "
                "columns. If you know that they jump, use `levels=2`."
            )
        members = [member for member in members if member.number not in left_out]
        return Borrowing(members, found, np.arange(len(found.labels))), left_out

    @property
    def labels(self) -> np.ndarray:  # type: ignore[override]
        return np.arange(len(self.ranks))

    @property
    def seen(self) -> np.ndarray:
        return self.found.system.outcome_rates[np.ix_(self.ranks, self.ranks)]

    @property
    def coloured(self) -> bool:
        return self.found.likelihood.sensor.coloured

    def likelihood(self, kinetics: Kinetics) -> FrameLikelihood:
        check_classical(kinetics, "two colours or short records")
        labels = tuple(self.found.labels[rank] for rank in self.ranks)
        return replace(self.found.likelihood, kinetics=kinetics, labels=labels)

    def adapted(self, kinetics: Kinetics, values: Values) -> "Borrowing":
        new, old = self.likelihood(kinetics), self.found.likelihood
        own = improved(new, by_record(new, values), values, self.found.spreads)
        others = {
            n: values[n] for n in old.parameters if n not in old.kinetics.parameters and n in values
        }
        moved = replace(old, own=own.values, known=old.known.at(others))
        return replace(self, found=Candidate(moved, own.spreads))

    @cached_property
    def _unplaced(self) -> float:
        """The share of the time in records that miss a level, where offsets hide which."""
        found = self.found
        heights, occupied = found.heights(found.labels), found.occupied
        gap = np.abs(np.diff(found.levels)).min()
        if self.coloured or heights.std(axis=0).min() < gap / 3:
            return 0.0
        totals = occupied.sum(axis=1)
        partial = occupied[:, : len(found.labels)].min(axis=1) < 0.5
        return float(totals[partial].sum() / totals.sum())

    @property
    def reliable(self) -> bool:
        resolved = self.found.dwells.min() > BRIEFEST and not self.found.blurred
        return bool(resolved and self._stand_clear and self._unplaced < RARE)

    @property
    def _stand_clear(self) -> bool:
        """Correlated noise is allowed for only roughly, which will do if the levels stand clear."""
        found = self.found
        contrast = min(found.contrast(a, a + 1) for a in range(len(found.labels) - 1))
        return found.likelihood.weight == 1 or contrast > CLEAR

    @property
    def findings(self) -> list[Finding]:
        found, likelihood, notes = self.found, self.found.likelihood, list[Finding]()
        rates = {f: [found.values[name] for name in f.value] for f in Fault if f in found.faults}
        if bleaching := {fault: own[0] for fault, own in rates.items() if len(own) == 1}:
            lifetime = 1 / (sum(bleaching.values()) + 1e-300)
            events = sum(map(found.events, bleaching))
            notes.append(Bleached(lifetime, self.coloured, max(round(events), 1)))
        for fault, own in rates.items():
            if len(own) == 2:
                notes.append(
                    Blinking(fault.value[0].split()[0], round(found.events(fault)), 1 / own[1])
                )
        if self.coloured and found.lowest_is_dark:
            notes.append(FaintLowest(found.lowest[1]))
        if likelihood.weight < 1:
            notes.append(WanderingLevels(likelihood.weight, self._stand_clear))
        if (shortest := found.dwells.min()) < 1:
            dt = float(np.median(likelihood.frames.dts))
            notes.append(TooSlow(1 / shortest / dt, dt))
        notes += [BlurredLevels()] * found.blurred + self._odd_levels()
        if self._unplaced >= RARE:
            notes.append(Unplaced(self._unplaced))
        heights = found.heights(found.labels)
        if self.coloured and (scatter := heights.std(axis=0)).max() > WIDE_SCATTER:
            notes.append(ScatteredLevels(found.levels[scatter.argmax()], scatter.max()))
        return notes + [Prepared()] * likelihood.free_start

    def _odd_levels(self) -> list[Finding]:
        """One pair of dyes makes one over the brightness a straight line in the efficiency."""
        found, likelihood, size = self.found, self.found.likelihood, len(self.ranks)
        if not self.coloured or size < 3:
            return []
        sensor, own = likelihood.sensor, likelihood.own
        means = np.median(sensor.means(found.values, own, found.labels), axis=0) + sensor.origin
        light = sensor.along(found.values, own, 0, means)
        heights, visited = light[:, 0] / light[:, 1], found.occupied[:, :size] > 1
        usual = np.argsort(-visited.sum(axis=0))[:2]
        line = np.polyfit(heights[usual], 1 / light[usual, 1], 1)
        factors = light[:, 1] * np.polyval(line, heights)
        odd = (factors > OFF_THE_LINE) | (factors < 1 / OFF_THE_LINE)
        names = [x.name for x, own in zip(self.members, visited, strict=True) if own[odd].any()]
        return [OddBrightness(heights[odd].tolist(), names)] if names else []

    def views(self, kinetics: Kinetics, values: Values) -> Iterator[View]:
        likelihood, rng = self.likelihood(kinetics), np.random.default_rng(SEED)
        frames, sensor, own = likelihood.frames, likelihood.sensor, likelihood.own
        states = np.array([state for _, state in likelihood.labelled.joint])
        outcomes = np.where(states < 0, GAP, kinetics.system.outcomes[states])
        lit = np.where(likelihood.shown < len(self.ranks), outcomes, GAP)
        heights = sensor.heights(values, own, likelihood.labels)
        means = sensor.means(values, own, likelihood.all_labels) + sensor.origin
        noise = np.sqrt(sensor.variances(values, own, likelihood.labels).mean(axis=(1, 2)))
        dark = means[:, -1] * (self.coloured and DARK in likelihood.all_labels)
        chains = zip(self.members, likelihood.chains(values), strict=True)
        for k, (member, chain) in enumerate(chains):
            dt, best = Fraction(f"{frames.dts[k]:.{STEP_DIGITS}g}"), chain.most_likely_path
            gaps, source = np.isnan(frames.values[k]).any(axis=1), member.channels[0].source
            path, drawn = (
                Signal(
                    *join_dwells(np.where(gaps, GAP, each), np.ones(len(each))),
                    dt,
                    "states",
                    source,
                )
                for each in (lit[best], outcomes[chain.sample_path(rng)])
            )
            facts = {f"level {a}": x for a, x in enumerate(heights[k])} | {"noise": noise[k]}
            if self.coloured:
                light = (means[k, : len(self.ranks)] - dark[k]).sum(axis=1).mean()
                facts["brightness"] = light
            if (end := np.flatnonzero(states[best] >= 0).max(initial=-1) + 1) < len(best):
                gone = likelihood.labelled.joint[best[end]][0].split()[0]
                facts |= {
                    "bleached": gone if self.coloured else "yes",
                    "bleached at": source.start + end * float(dt),
                }
            samples, detector = frames.values[k] / frames.merged[k], Sampling(dt)
            model, along = (
                behind(kinetics, values, member, detector),
                sensor.along(values, own, k, samples),
            )
            yield View(
                member.number, path, drawn, detector, model, samples, along, heights[k], facts
            )


def _values(channels: Sequence[Samples]) -> np.ndarray:
    length = min(len(own.values) for own in channels)
    values = np.hstack([channels_of(own.values[:length]) for own in channels]).astype(
        np.float32 if channels[0].kind == "counts" else float
    )
    for first, last in (gap for own in channels for gap in own.gaps.tolist()):
        values[first:last] = np.nan
    return values


def _without(frames: Frames, numbers: Reasons) -> Frames:
    return frames.only(np.flatnonzero([number not in numbers for number in frames.numbers]))


def _misfits(found: Candidate) -> Reasons:
    """The records that say nothing of the rates, or only what can't be believed."""
    frames, occupied, size = found.likelihood.frames, found.occupied, len(found.labels)
    unlit = occupied[:, size : len(found.likelihood.all_labels)].sum(axis=1)
    gains, reasons = found.likelihood.own["brightness"], {}
    gains = (gains - np.median(gains)) * found.likelihood.sensor.coloured
    highest = max(np.log(BRIGHTEST), OUTLYING * np.median(np.abs(gains)) / MEDIAN_DEVIATION)
    for k, number in enumerate(frames.numbers.tolist()):
        total = occupied[k].sum()
        if occupied[k, -1] > UNEXPLAINED * total:
            reasons[number] = FITS_NO_LEVEL
        elif total - unlit[k] < FEWEST_LIT:
            reasons[number] = DARK_AT_FIRST
        elif gains[k] > highest:
            reasons[number] = TOO_BRIGHT
    return reasons
