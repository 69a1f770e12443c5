"""What can be found of a sweep, or of one of its traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from jumpstats.rates.readout_check import ReadoutFailure
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support.findings import Finding, InSomeRecords, Severity

MOST_NAMED = 12  # runs of traces in a warning; the page has a button for each


@dataclass(frozen=True)
class LeftOut(Finding):
    reason = ""
    title = "The levels are unclear, so there are no numbers."
    advice = "Look at it in the report."

    @property
    def message(self) -> str:
        return f"This trace is left out: {self.reason}."


class WhichLevel(LeftOut):
    code = "which-level"
    reason = "it shows one level, and the levels jump nearby, so which one is not known"


class OtherSpacing(WhichLevel):
    reason = "its jumps differ in size from those of its neighbours, as when the sensor steps"


class NoData(LeftOut):
    code, reason = "no-data", "it is empty, or stuck at one value"
    title = "There are no data."


def named(points: Sequence[int], axis: SweepAxis) -> str:
    """These places on the axis, with each run of neighbours as a range."""
    runs = np.split(np.array(points), np.flatnonzero(np.diff(points) > 1) + 1)
    ends = (dict.fromkeys(f"{axis.values[k]:.6g}" for k in run[[0, -1]]) for run in runs)
    listed = ", ".join(" to ".join(own) for own in islice(ends, MOST_NAMED))
    more = sum(map(len, runs[MOST_NAMED:]))
    return f"{axis.name} = {listed} {axis.unit}".rstrip() + f" and {more} more" * bool(more)


@dataclass(frozen=True, eq=False)
class InTraces(InSomeRecords):
    first: Finding
    points: Sequence[int]
    axis: SweepAxis

    @property
    def title(self) -> str:
        if len(self.points) == 1:
            return f"At {named(self.points, self.axis)}: {self.first.title}"
        return f"In {len(self.points)} of the {len(self.axis.values)} traces: {self.first.title}"

    @property
    def message(self) -> str:
        share = f"{len(self.points)} of the {len(self.axis.values)} traces"
        first = " In the first of them:" * (len(self.points) > 1)
        where = named(self.points, self.axis)
        return f"This concerns {share}, at {where}.{first} {self.first.message}"

    @property
    def advice(self) -> str:
        look = "In the report, open the traces that a warning names, and look at their jumps."
        return look * self.severity.needs_action


@dataclass(frozen=True)
class SharedReadoutFailure(Finding):
    """In the traces `where`. Without a `failure` of the check, a level is false."""

    code, severity, title = ReadoutFailure.code, Severity.SERIOUS, ReadoutFailure.title
    failure: ReadoutFailure | None
    where: str

    @property
    def message(self) -> str:
        seen = self.failure.seen if self.failure else "a level isn't real"
        return (
            f"In the busiest traces, at {self.where}, the readout is not what the fit assumes: "
            f"{seen}. All rates may be far off."
        )

    @property
    def advice(self) -> str:
        return self.failure.advice if self.failure else "Ask for fewer `levels`."


class HumInTrace(Finding):
    code, severity = "hum", Severity.NOTE
    title = message = "Hum was subtracted."


class BaselineInTrace(HumInTrace):
    code = "baseline"
    title = message = "A wandering baseline was subtracted."


class PreparedTraces(Finding):
    code = "shots"
    message = (
        "The traces don't begin in the stationary state, so the start of each is fitted too. The "
        "occupations are those that the rates lead to."
    )
    severity = Severity.NOTE
    title = "The traces begin out of equilibrium."


@dataclass(frozen=True, eq=False)
class LawMisfit(Finding):
    """It is furthest off at these `points`."""

    code = "bad-law"
    title = "The law doesn't fit the rates."
    advice = (
        "In the report, open the traces where the law and the rates part. If some are faulty, run "
        "the sweep again without them."
    )
    chi_square: float
    freedom: int
    points: Sequence[int]
    axis: SweepAxis

    @property
    def message(self) -> str:
        return (
            f"The law fails to describe the rates: χ² = {self.chi_square:.0f} for {self.freedom} "
            f"degrees of freedom. It is furthest off at {named(self.points, self.axis)}. Its "
            "errors are widened to match, but its numbers may not mean what their names say."
        )


@dataclass(frozen=True, eq=False)
class Contradicting(Finding):
    code = "bad-law"
    title = "Single traces contradict the law, and may have bent it."
    advice = "Open them in the report. If they are faulty, run the sweep again without them."
    points: Sequence[int]
    axis: SweepAxis

    @property
    def message(self) -> str:
        return (
            f"At {named(self.points, self.axis)}, a rate is under half or over twice the law's, "
            "beyond chance. Such a trace pulls on the fit, so the law's numbers may be far off."
        )


@dataclass(frozen=True)
class UndeterminedLaw(Finding):
    code = "bad-law"
    title = "The sweep doesn't determine the whole law."
    advice = "Sweep over a wider range."
    names: tuple[str, ...]

    @property
    def message(self) -> str:
        return f"The sweep doesn't determine the law's {' and '.join(self.names)}."


class LawNotConverged(Finding):
    code = "not-converged"
    severity = Severity.SERIOUS
    title = "The fit of the law didn't converge."
    message = "The fit of the law didn't reach its maximum, so it gives no numbers."
    advice = "Try another law, or for a function, other starting values."


class OffCentre(Finding):
    code = "off-centre"
    message = "The two rates never become equal within the sweep, so the centre is extrapolated."
    title = "The law's centre lies outside the sweep."
    advice = "Sweep on until the two rates have crossed."
