"""Every option, declared once.

The flags, the columns of the sample sheet, its schema, the arguments of `analyze` and `fit`, and
the provenance all come from these fields. What is None is left to the library's own default.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

from jumpstats.app import option as parse
from jumpstats.app.option import Form, Option, option
from jumpstats.models.laws import LAWS
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import PathLike
from jumpstats.support.units import Rate, Time, Times, seconds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from jumpstats.records.options import Channels
    from jumpstats.support.transitions import Count
    from jumpstats.theory.model import Model

HIGHEST_ORDER = 8
MOST_TRAPS = 6  # as in the library, which is slow to import


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a file."""

    kind: str | None = option(
        Form.WORD,
        "KIND",
        "photons, counts, trace, states or dwells. Inferred when it is unambiguous.",
        parse.one_of("kind", "photons", "counts", "trace", "states", "dwells"),
    )
    resolution: Time | None = option(
        Form.NUMBER,
        "T",
        "The unit of time tags or dwell lengths, such as 1ps. Without it, floats are seconds.",
        parse.time,
    )
    sample_interval: Time | None = option(
        Form.NUMBER,
        "T",
        "The step of counts, a trace or states with no time column, such as 100us.",
        parse.time,
    )
    channel: Channels | None = option(
        Form.TEXT,
        "C",
        "Detector channels to sum, such as 0,1, or a column by name or by number. "
        "Several analog columns are sensors on one system, such as two quadratures.",
    )
    start: Time | None = option(
        Form.NUMBER, "T", "Skip this much of the record's beginning.", parse.offset
    )
    stop: Time | None = option(
        Form.NUMBER, "T", "End this long after the record's beginning.", parse.time
    )

    def __post_init__(self) -> None:
        for argument, declared in self.options().items():
            if (value := getattr(self, argument)) is not None:
                with located(f"`{argument}`"):
                    object.__setattr__(self, argument, declared.parse(value))

    @classmethod
    def options(cls) -> dict[str, Option]:
        """By the name of Python's argument."""
        declared = {each.name: each.metadata["option"] for each in fields(cls)}
        return {key: replace(value, name=value.name or key) for key, value in declared.items()}

    @classmethod
    def by_name(cls, values: Mapping[str, Any]) -> Self:
        """From values that may also go by the names of their flags or columns."""
        arguments = {declared.name: argument for argument, declared in cls.options().items()}
        arguments |= {own.alias: argument for argument, own in cls.options().items() if own.alias}
        return cls(**{arguments.get(name, name): value for name, value in values.items()})

    def given(self, *arguments: str) -> dict[str, Any]:
        """Those of these arguments, or of all, that have a value."""
        values = {argument: getattr(self, argument) for argument in arguments or self.options()}
        return {
            key: value for key, value in values.items() if not (value is None or value is False)
        }


@dataclass(frozen=True, kw_only=True)
class Settings(Reading):
    """How to get from a file to a measurement."""

    shots: bool = option(
        Form.SWITCH,
        "",
        "The rows of an array, or the stretches between gaps, repeat one experiment. Start and "
        "stop then count within each.",
        parse.yes_or_no,
    )
    period: Time | None = option(Form.NUMBER, "T", "Cut the record into such shots.", parse.time)
    bin: Time | None = option(
        Form.NUMBER, "T", "The bin width. Default: chosen from the data.", parse.time
    )
    thresholds: ArrayLike | None = option(
        Form.LIST,
        "X[,Y…]",
        "A value at or below one reads as the lower level.",
        parse.numbers,
        name="threshold",
    )
    levels: int | None = option(
        Form.NUMBER, "M", "The number of levels. Default: chosen from the data.", parse.whole
    )
    invert: bool = option(
        Form.SWITCH, "", "Number outcomes from the lowest signal up.", parse.yes_or_no
    )
    baseline: Time | None = option(
        Form.NUMBER,
        "auto|off|T",
        "Follow a trace's slow part, or fading light; with T, nothing faster than that. "
        "Default: auto, or off with a threshold.",
        parse.auto_off_or(parse.time),
    )
    hum: Rate | None = option(
        Form.NUMBER,
        "auto|off|F",
        "Subtract steady lines from a trace; with F, only its harmonics. Default: as for baseline.",
        parse.auto_off_or(parse.rate),
    )
    digitizer: str | None = option(
        Form.WORD,
        "threshold|decoded",
        "Count on the thresholded signal or on the most likely path. Default: threshold, unless "
        "passing a middle level would change the count.",
        parse.one_of("digitizer", "threshold", "decoded"),
    )
    keep_gaps: bool = option(
        Form.SWITCH, "", "Keep long silences and constant stretches as data.", parse.yes_or_no
    )
    delete: float | None = option(
        Form.NUMBER, "FRACTION", "Delete this share of the photons.", parse.number
    )
    seed: int | None = option(
        Form.NUMBER, "S", "The seed of the deletion. Default: 0.", parse.whole
    )


@dataclass(frozen=True, kw_only=True)
class Counting(Settings):
    """What to count, and in which windows."""

    count: Count = option(
        Form.TEXT,
        "'1 -> 0'",
        "What a jump adds to the counter. Default: each step to a lower number adds one.",
    )
    times: Times | None = option(Form.LIST, "T1,T2…", "Window lengths, in whole bins.", parse.times)
    order: int | None = option(
        Form.NUMBER, "M", "The highest order, up to 8. Default: 4.", parse.up_to(HIGHEST_ORDER)
    )
    windows: str | None = option(
        Form.WORD,
        "sliding|disjoint",
        "Whether windows overlap. Default: sliding.",
        parse.one_of("kind of windows", "sliding", "disjoint"),
    )
    correct: str | None = option(
        Form.WORD,
        "all|noise|none",
        "What the corrected values take out: misreadings and missed jumps (the default), "
        "misreadings only, or nothing.",
        parse.one_of("correction", "all", "noise", "none"),
    )


@dataclass(frozen=True, kw_only=True)
class TrapSettings(Settings):
    """For a single record, which may hold several sources."""

    traps: str | int | None = option(
        Form.NUMBER,
        "auto|off|N",
        "Whether a trace is a sum of independent two-state sources, or of so many. Default: auto, "
        "which acts only on evidence.",
        parse.auto_off_or(parse.up_to(MOST_TRAPS)),
    )
    trap: int | None = option(
        Form.NUMBER, "K", "Analyse that source alone. The fastest is 0.", parse.whole
    )


@dataclass(frozen=True, kw_only=True)
class DriveSettings(TrapSettings):
    """For a single record, whose rates may be periodic."""

    drive: Rate | None = option(
        Form.NUMBER,
        "auto|off|F|CHANNEL",
        "Whether the rates are periodic: at a frequency found in the jumps, at about F, or "
        "following a recorded reference. Default: auto, which acts only on evidence.",
        parse.auto_off_or(parse.rate_or_name),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        others = [*self.given("shots", "period"), *["traps"] * isinstance(self.traps, int)]
        if others and self.drive not in (None, "auto", "off"):
            raise InputError(f"`{others[0]}` doesn't go with `drive`. Leave one of them out.")


@dataclass(frozen=True, kw_only=True)
class ManySettings(DriveSettings):
    """For molecules and lists of dwells, of which there may be many."""

    colours: Channels | None = option(
        Form.TEXT,
        "DONOR,ACCEPTOR",
        "Two columns or detectors, kept apart. Levels are then efficiencies.",
        parse.two_names,
        alias="colors",
    )
    dead_time: Time | None = option(
        Form.NUMBER,
        "T",
        "In a list of dwells, each one shorter than T is unseen, and joins its neighbours.",
        parse.offset,
    )
    critical_time: Time | None = option(
        Form.NUMBER,
        "T",
        "A dwell in outcome 0 of T or more ends a group, and only the groups are fitted.",
        parse.time,
    )
    group_ends: str | None = option(
        Form.WORD,
        "stationary|long-gap",
        "How a group starts and ends. Default: long-gap, which uses that the dwells around it "
        "were that long.",
        parse.one_of("kind of ends", "stationary", "long-gap"),
    )
    exact_up_to: int | None = option(
        Form.NUMBER,
        "2|3",
        "Dwells below so many dead times get the exact formula, and longer ones the asymptotic "
        "one. Default: 3. Use 2 only to repeat a fit that did.",
        lambda value: int(parse.one_of("number of dead times", "2", "3")(parse.whole(value))),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        lists = self.given("dead_time", "critical_time")
        levels = ("thresholds", "baseline", "hum", "trap", "shots", "period", "delete", "digitizer")
        unused = ("channel", *lists) if self.colours else ("bin", "levels", "invert")
        for name, value in self.given(*levels, *unused).items() if self.colours or lists else ():
            if str(value) not in ("auto", "off"):
                other = "colours" if self.colours else next(iter(lists))
                raise InputError(f"`{name}` doesn't go with `{other}`. Leave one of them out.")
        dead_time = seconds(self.dead_time or 0, allow_zero=True)
        if self.critical_time is not None and seconds(self.critical_time) < 3 * dead_time:
            raise InputError("`critical_time` must be at least three times `dead_time`.")


@dataclass(frozen=True, kw_only=True)
class WithModel(Reading):
    model: Model | PathLike | None = option(
        Form.TEXT, "MODEL", "The model that is fitted. Default: one state per level."
    )
    set: Sequence[str] | Mapping[str, Rate] | None = option(
        Form.REPEATED,
        "NAME=VALUE",
        "The value of one of the model's conditions, or another one for a parameter.",
        parse.assignments,
        in_sheet=False,
    )


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings(ManySettings, Counting):
    # Sheets may have columns of their own that are called z, compare or method.
    z: ArrayLike | None = option(
        Form.LIST,
        "Z1,Z2…",
        "Also give generalised cumulants at these z.",
        parse.numbers,
        in_sheet=False,
    )


@dataclass(frozen=True, kw_only=True)
class FitSettings(WithModel, ManySettings):
    sheet: PathLike | None = option(
        Form.TEXT,
        "FILE",
        "Fit the records of this sample sheet, each with its own options and conditions.",
        in_sheet=False,
    )
    fixed: Sequence[str] | Mapping[str, Rate] | None = option(
        Form.REPEATED,
        "'A -> B[=RATE]'",
        "Hold a rate or a parameter, by default at the model's value.",
        parse.transitions(1),
        name="fix",
    )
    tied: Sequence[str | Sequence[str]] | None = option(
        Form.REPEATED, "'A -> B = C -> D'", "Make rates equal.", parse.transitions(2), name="tie"
    )
    compare: Sequence[PathLike] | Mapping[str, Model] | None = option(
        Form.REPEATED, "MODEL", "A rival model.", parse.model_files, in_sheet=False
    )
    method: str | None = option(
        Form.WORD,
        "likelihood|cumulants",
        "Whose rates lead. Default: likelihood.",
        parse.one_of("method", "likelihood", "cumulants"),
        in_sheet=False,
    )


@dataclass(frozen=True, kw_only=True)
class SweepSettings(WithModel, Counting):
    axis: str | None = option(
        Form.TEXT,
        "NAME",
        "What was swept, by its name in the files. A unit may follow, as in 'gate (mV)'.",
        parse.name,
    )
    values: ArrayLike | None = option(
        Form.LIST,
        "X1,X2…",
        "The value of the axis for each trace, where the files state none.",
        parse.numbers,
        in_sheet=False,
    )
    law: str | Callable[..., Any] | None = option(
        Form.WORD,
        "|".join(LAWS),
        "Fit this law to the rates along the axis.",
        parse.function_or(parse.one_of("law", *LAWS)),
    )
    degeneracy: float | None = option(
        Form.NUMBER,
        "G",
        "For a Fermi function: the highest rate 0 -> 1 over the highest rate 1 -> 0. Default: 1, "
        "unless the data reject that.",
        parse.positive,
    )
    lever_arm: float | None = option(
        Form.NUMBER,
        "ALPHA",
        "For a Fermi function, in eV per volt. It turns the width into a temperature.",
        parse.positive,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.given("degeneracy", "lever_arm") if self.law != "fermi" else ():
            raise InputError(f"`{name}` belongs to a Fermi function. Give `law='fermi'` too.")


@dataclass(frozen=True, kw_only=True)
class RowSettings(SweepSettings, ManySettings):
    """For a row of the sample sheet, which may turn out to be one record or a sweep."""


OPTIONS = AnalysisSettings.options() | FitSettings.options() | SweepSettings.options()
