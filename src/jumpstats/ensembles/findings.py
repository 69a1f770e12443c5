"""What can be noticed of many records together."""

from collections.abc import Sequence
from dataclasses import dataclass

from jumpstats.support.findings import Finding, InSomeRecords, Severity
from jumpstats.support.units import show_time

FAR = 50  # a factor beyond which one kind hardly jumps, so that its value means little
NAMED = 3  # records in a message; records.csv has them all


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:NAMED]) + f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)


@dataclass(frozen=True)
class LeftOutRecords(Finding):
    code = "left-out"
    title = "Some records were left out."
    advice = "Read in the warning, or in records.csv, why a record was left out."
    names: Sequence[str]
    reason: str

    @property
    def message(self) -> str:
        return f"Left out: {some_of(self.names)}. {self.reason}"


@dataclass(frozen=True)
class InRecords(InSomeRecords):
    first: Finding
    names: Sequence[str]

    @property
    def title(self) -> str:
        return f"In {some_of(self.names)}: {self.first.title}"

    @property
    def message(self) -> str:
        first = " In the first:" * (len(self.names) > 1)
        return f"In {some_of(self.names)}{'.' if first else ':'}{first} {self.first.message}"

    @property
    def advice(self) -> str:
        return self.first.advice


@dataclass(frozen=True)
class RecordsDiffer(Finding):
    """Two kinds of record, of which the smaller has this `share`, differ by this `factor`."""

    code = "records-differ"
    title = "The records differ in their rates, so these are averages."
    name: str
    factor: float
    share: float
    names: Sequence[str]  # of those that are probably of that kind

    @property
    def message(self) -> str:
        times = f"{self.factor:.2g} times that"
        if not 1 / FAR < self.factor < FAR:
            times = f"far {'higher' if self.factor > 1 else 'lower'} than"
        return (
            "The records don't share their rates. Two kinds of record explain them better: in "
            f"{self.share:.0%} of them, {self.name} is {times} in the rest. The rates given are "
            "averages, with errors from the scatter between the records. Such differences look "
            "like hidden states and correlations, so none is claimed."
        )

    @property
    def advice(self) -> str:
        which = f", such as {some_of(self.names)}," * bool(self.names)
        return (
            f"Analyse the records of the rarer kind{which} apart from the others. The column "
            "'rarer kind' of records.csv gives each one's probability to be of it."
        )


@dataclass(frozen=True)
class Bleached(Finding):
    code = "bleached"
    severity = Severity.NOTE
    title = "The records end where they bleach."
    lifetime: float
    coloured: bool
    events: int

    @property
    def message(self) -> str:
        times = "once" if self.events == 1 else f"about {self.events:,} times"
        what = "A dye bleaches" if self.coloured else "The signal goes dark for good"
        return (
            f"{what} {times}, so its mean lifetime is {show_time(self.lifetime, 2)}, with an "
            f"error of {self.events**-0.5:.0%}. A record that bleaches is used up to that time, "
            "which records.csv gives."
        )


@dataclass(frozen=True)
class Blinking(Finding):
    code = "blinking"
    severity = Severity.NOTE
    title = "A dye blinks."
    dye: str
    events: int
    duration: float

    @property
    def message(self) -> str:
        return (
            f"The {self.dye} blinks about {self.events:,} times, for {show_time(self.duration, 2)} "
            "on average. The fit allows for that: a blink is no state of the molecule, which goes "
            "on jumping meanwhile."
        )


@dataclass(frozen=True)
class FaintLowest(Finding):
    code = "faint-level"
    title = "The lowest level may be a dark acceptor."
    advice = "Check for blinking by exciting the acceptor directly."
    efficiency: float

    @property
    def message(self) -> str:
        return (
            f"The lowest level, at an efficiency of {self.efficiency:.2f}, can't be told from a "
            "dark acceptor. If the acceptor blinks, the rates of that level are partly the dye's."
        )


@dataclass(frozen=True)
class WanderingLevels(Finding):
    code = "correlated-noise"
    title = "The levels wander between the jumps."
    advice = "Look at a few records, and see whether the path follows the jumps that you mean."
    weight: float
    harmless: bool

    @property
    def severity(self) -> Severity:
        return Severity.WARNING if self.harmless else Severity.SERIOUS

    @property
    def message(self) -> str:
        effect = (
            "The rates are those between the main levels, and brief visits may be missed"
            if self.harmless
            else "The levels lie too near each other for the rates to be relied on"
        )
        return (
            "Between two jumps, neighbouring readings stray together: the levels wander, have "
            "parts that can't be told apart, or a filter smooths them. So the fit counts "
            f"{1 / self.weight:.1f} readings as one. {effect}."
        )


@dataclass(frozen=True)
class Unplaced(Finding):
    code = "unplaced"
    severity = Severity.SERIOUS
    title = "It is not known which level some records show."
    advice = "Bring the records to one scale, or record for longer."
    share: float

    @property
    def message(self) -> str:
        return (
            f"Records that don't show every level hold {self.share:.0%} of the time, and their "
            "offsets or gains differ too much to tell which they show. So the rates can't be "
            "relied on."
        )


@dataclass(frozen=True)
class ScatteredLevels(Finding):
    code = "scattered-level"
    title = "One level may stand for several states."
    advice = "Look at the histogram, and try more `levels`."
    efficiency: float
    scatter: float

    @property
    def message(self) -> str:
        return (
            f"The level at an efficiency of {self.efficiency:.2f} differs by {self.scatter:.2f} "
            "between the molecules, so it may stand for several states."
        )


class BlurredLevels(Finding):
    code = "blurred-levels"
    severity = Severity.SERIOUS
    title = "Two levels can't be told apart."
    message = (
        "Two levels can't be told apart within a dwell, or their distance differs too much "
        "between the records. They may be one level that wanders, or the background may drift. "
        "The rates can't be relied on."
    )
    advice = "Look at a few records, and try fewer `levels`."


@dataclass(frozen=True)
class OddBrightness(Finding):
    code = "odd-brightness"
    title = "Some spots may hold a second dye."
    efficiencies: Sequence[float]
    names: Sequence[str]

    @property
    def message(self) -> str:
        where = " and ".join(f"{x:.2f}" for x in self.efficiencies)
        return (
            f"At the efficiency {where}, the two dyes together are brighter or darker than in the "
            "other levels. Such a level is no state if the spot has a second dye, which bleaches "
            "in a step of its own."
        )

    @property
    def advice(self) -> str:
        return f"Look at {some_of(self.names)}, and leave out any that bleach in two steps."


@dataclass(frozen=True)
class CoarseSamples(Finding):
    code = "too-slow"
    severity = Severity.SERIOUS
    title = "The dwells are too few samples long for a dead time."
    advice = "Fit the samples themselves, without a dead time."
    step: float

    @property
    def message(self) -> str:
        return (
            f"The dwells are whole samples of {show_time(self.step)}, and many last only a sample "
            "or two beyond the dead time. A sharp dead time doesn't describe that, so the rates "
            "can't be relied on."
        )


class Prepared(Finding):
    code = "shots"
    severity = Severity.NOTE
    title = "The records begin out of equilibrium."

    @property
    def message(self) -> str:
        return (
            "The records don't begin in the stationary state, so their start is fitted. The rates "
            "hold, but the cumulants of short records are not those of the stationary state."
        )
