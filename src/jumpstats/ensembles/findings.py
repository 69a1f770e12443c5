"""What can be noticed of many records together."""

from collections.abc import Sequence
from dataclasses import dataclass

from jumpstats.support.findings import Caution, Finding
from jumpstats.support.units import show_time

FAR = 50  # a factor beyond which one kind hardly jumps, so that its value means little
NAMED = 3  # records in a message; records.csv has them all


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:NAMED]) + f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)


@dataclass(frozen=True)
class LeftOutRecords(Finding):
    code = "left-out"
    names: Sequence[str]
    reason: str

    @property
    def message(self) -> str:
        return f"Left out: {some_of(self.names)}. {self.reason}"


@dataclass(frozen=True)
class InRecords(Finding):
    """The `first` of a kind of finding, which these records have."""

    first: Finding
    names: Sequence[str]

    @property
    def message(self) -> str:
        first = " In the first:" * (len(self.names) > 1)
        return f"In {some_of(self.names)}{'.' if first else ':'}{first} {self.first.message}"

    @property
    def warning(self) -> Caution:
        return Caution(self.first.warning.code, self.message)


@dataclass(frozen=True)
class RecordsDiffer(Finding):
    """Two kinds of record, of which the smaller has this `share`, differ by this `factor`."""

    code = "records-differ"
    name: str
    factor: float
    share: float

    @property
    def message(self) -> str:
        times = f"{self.factor:.2g} times that"
        if not 1 / FAR < self.factor < FAR:
            times = f"far {'higher' if self.factor > 1 else 'lower'} than"
        return (
            f"The records don't share their rates. Two kinds of record explain them better: in "
            f"{self.share:.0%} of them, {self.name} is {times} in the rest. "
            "The rates given are averages, with errors from the scatter between the records. Such "
            "differences feign hidden states and correlations, so none is claimed. records.csv "
            "says which record is of which kind; analyse the kinds apart."
        )


@dataclass(frozen=True)
class Bleached(Finding):
    code = "bleached"
    lifetime: float
    coloured: bool

    @property
    def message(self) -> str:
        what = "A dye bleaches" if self.coloured else "The signal goes dark for good"
        return (
            f"{what} after {show_time(self.lifetime, 2)} on average. Each record ends there, as "
            "records.csv says."
        )


@dataclass(frozen=True)
class Blinking(Finding):
    code = "blinking"
    dye: str
    events: int
    duration: float

    @property
    def message(self) -> str:
        return (
            f"The {self.dye} blinks about {self.events:,} times, for {show_time(self.duration, 2)} "
            "on average. That is taken as no state of the molecule, which goes on meanwhile."
        )


@dataclass(frozen=True)
class FaintLowest(Finding):
    code = "faint-level"
    efficiency: float

    @property
    def message(self) -> str:
        return (
            f"The lowest level, at an efficiency of {self.efficiency:.2f}, can't be told from a "
            "dark acceptor. If the acceptor blinks, the rates of that level are partly the dye's. "
            "Check with the acceptor's direct excitation."
        )


@dataclass(frozen=True)
class WanderingLevels(Finding):
    code = "correlated-noise"
    weight: float
    harmless: bool

    @property
    def message(self) -> str:
        effect = (
            "The rates are those between the main levels, and brief visits may be missed"
            if self.harmless
            else "The levels lie too near each other for the rates to be relied on"
        )
        return (
            "Within a dwell, neighbouring readings stray together: the levels wander, have parts "
            f"that can't be told apart, or a filter smooths them. So {1 / self.weight:.1f} "
            f"readings count as one. {effect}."
        )


@dataclass(frozen=True)
class Unplaced(Finding):
    code = "unplaced"
    share: float

    @property
    def message(self) -> str:
        return (
            f"Records that don't show every level hold {self.share:.0%} of the time, and their "
            "offsets or gains differ too much to tell which they show. So the rates can't be "
            "relied on. Bring the records to one scale, or record for longer."
        )


@dataclass(frozen=True)
class ScatteredLevels(Finding):
    code = "scattered-level"
    efficiency: float
    scatter: float

    @property
    def message(self) -> str:
        return (
            f"The level at an efficiency of {self.efficiency:.2f} differs by {self.scatter:.2f} "
            "between the molecules, so it may stand for several states. Look at the histogram, and "
            "try a larger `levels`."
        )


class BlurredLevels(Finding):
    code = "blurred-levels"

    @property
    def message(self) -> str:
        return (
            "Two levels can't be told apart within a dwell, or their distance differs too much "
            "between the records. They may be one level that wanders, or the background may "
            "drift. The rates can't be relied on."
        )


@dataclass(frozen=True)
class OddBrightness(Finding):
    code = "odd-brightness"
    efficiencies: Sequence[float]
    names: Sequence[str]

    @property
    def message(self) -> str:
        return (
            f"At the efficiency {' and '.join(f'{x:.2f}' for x in self.efficiencies)}, the "
            "brightness is not that of the same pair of dyes. Such a level is no state if the spot "
            "has a second dye, which bleaches in a step of its own. It occurs in "
            f"{some_of(self.names)}: look at those, and leave out any with two steps."
        )


@dataclass(frozen=True)
class CoarseSamples(Finding):
    code = "too-slow"
    step: float

    @property
    def message(self) -> str:
        return (
            f"The dwells are whole samples of {show_time(self.step)}, and many last only a sample "
            "or two beyond the dead time. A sharp dead time doesn't describe that, so the rates "
            "can't be relied on. Fit the samples themselves, without a dead time."
        )


class Prepared(Finding):
    code = "shots"

    @property
    def message(self) -> str:
        return (
            "The records don't begin in the stationary state, so their start is fitted. The rates "
            "hold, but the cumulants of short records are not those of the stationary state."
        )
