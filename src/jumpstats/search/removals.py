"""What was taken out of a record: a warning for its reader, and numbers for the summary."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jumpstats.support.findings import Finding, Severity
from jumpstats.support.units import show_rate, show_time

BRIEF = 0.02  # of a period; the swing of a leak leaves out so much at either end
LISTED = 3  # lines or steps; the summary has all


class Removal(Finding):
    subtracted: ClassVar[bool] = False  # so that the record is the sum of it and what is left

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Its entries under "sensor", in seconds, hertz and the record's own unit."""


@dataclass(frozen=True)
class Hum(Removal):
    """`lines` are pairs of a frequency and an amplitude in `unit`, the strongest first."""

    code, subtracted = "hum", True
    severity = Severity.NOTE
    title = "Hum was subtracted."
    lines: tuple[tuple[float, float], ...]
    unit: str

    @property
    def summary(self) -> dict[str, Any]:
        return {"hum": [{"frequency": f, "amplitude": size} for f, size in self.lines]}

    @property
    def message(self) -> str:
        named = (
            f"{_size(size, self.unit)} at {show_rate(f, 4)}" for f, size in self.lines[:LISTED]
        )
        more = f", and {len(self.lines) - LISTED} weaker lines" * (len(self.lines) > LISTED)
        return (
            f"Hum was subtracted: an amplitude of {', '.join(named)}{more}. `hum='off'` keeps it."
        )


@dataclass(frozen=True)
class Leak(Removal):
    """Its `course` over a period is in even steps, and in `unit` as is the `error` of its mean."""

    code, subtracted = "leak", True
    severity = Severity.NOTE
    title = "The drive's pickup was subtracted."
    course: tuple[float, ...]
    error: float
    unit: str

    @property
    def amplitude(self) -> float:
        return half_swing(np.array(self.course))

    @property
    def summary(self) -> dict[str, Any]:
        return {"leak": self.amplitude}

    @property
    def message(self) -> str:
        return (
            f"The drive moves the signal by ± {_size(self.amplitude, self.unit)}, whatever the "
            "state. That was subtracted; `drive='off'` keeps it."
        )


@dataclass(frozen=True)
class WanderingBaseline(Removal):
    """`steps` are pairs of a time and a size. Sizes are in `unit`, as is the smallest `jump`."""

    code, subtracted = "baseline", True
    severity = Severity.NOTE
    title = "A wandering baseline was subtracted."
    span: float
    steps: tuple[tuple[float, float], ...]
    jump: float
    unit: str

    @property
    def summary(self) -> dict[str, Any]:
        steps = [{"time": time, "size": size} for time, size in self.steps]
        return {"baseline": {"range": self.span, "steps": steps}}

    @property
    def message(self) -> str:
        named = (
            f"by {_size(size, self.unit)} at {show_time(t, 7)}" for t, size in self.steps[:LISTED]
        )
        more = f", and {len(self.steps) - LISTED} more times" * (len(self.steps) > LISTED)
        stepped = f" It also steps {', '.join(named)}{more}." * bool(self.steps)
        return (
            f"The baseline wanders over a range of {_size(self.span, self.unit)}, which is "
            f"{self.span / self.jump:.0%} of a jump.{stepped} That was subtracted; "
            "`baseline='off'` keeps it."
        )


@dataclass(frozen=True)
class Fading(Removal):
    """The levels' contrast at the `start`, at the `end` and at its `least`, over its most."""

    code = "baseline"
    severity = Severity.NOTE
    title = "The signal's size was evened out."
    start: float
    end: float
    least: float

    @property
    def summary(self) -> dict[str, Any]:
        return {"fading": {"start": self.start, "end": self.end}}


class FadingLight(Fading):
    @property
    def message(self) -> str:
        return (
            "The brightness or the background is not steady. The levels' least contrast is "
            f"{self.least:.0%} of their greatest. Photons were dropped at random, and background "
            "added, to make the light even. `baseline='off'` keeps it as it is."
        )


class ShrinkingJumps(Fading):
    @property
    def message(self) -> str:
        return (
            f"The jumps change in size, down to {self.least:.0%} of their greatest. They were "
            "scaled to one size, and the noise was made up to that of the weakest part. "
            "`baseline='off'` keeps them as they are."
        )


@dataclass(frozen=True)
class Bleaching(Removal):
    """The jumps stop at `time`, and the record runs on to its `end`. Both are in seconds."""

    code, what = "bleached", "The emitter goes dark or fades"
    title = "The jumps stop early, and the rest was left out."
    advice = "If that last stay is a real state, use `keep_gaps=True`."
    time: float
    end: float

    @property
    def summary(self) -> dict[str, Any]:
        return {"bleached": self.time}

    @property
    def message(self) -> str:
        return (
            f"{self.what} at {show_time(self.time)}, and makes no jump from there to the end at "
            f"{show_time(self.end)}. That part is left out."
        )


class Standstill(Bleaching):
    code, what = "gap", "The signal stays in one level"


@dataclass(frozen=True)
class Clipping(Removal):
    code = "clipped"
    title = "The signal is clipped."
    advice = "Record with a wider range."
    share: float

    @property
    def summary(self) -> dict[str, Any]:
        return {"clipped": self.share}

    @property
    def message(self) -> str:
        return (
            f"{self.share:.0%} of the samples lie at the end of the converter's range. The noise "
            "that was cut off there was replaced by Gaussian noise."
        )


@dataclass(frozen=True)
class Bursts(Removal):
    code = "gap"
    title = "Bursts of noise were left out."
    advice = "Look at the gaps in the plot of the signal. `keep_gaps=True` keeps them."
    number: int
    share: float

    @property
    def summary(self) -> dict[str, Any]:
        return {"bursts": {"number": self.number, "share": self.share}}

    @property
    def message(self) -> str:
        return (
            f"The noise is far louder than usual in {100 * self.share:.2g}% of the record (bursts: "
            f"{self.number}). That is left out as gaps."
        )


@dataclass(frozen=True)
class TurningPhase(Finding):
    """By this `angle` in radians, or None if it was too quick to follow."""

    code = "baseline"
    severity = Severity.NOTE
    title = "The phase of the two quadratures turns."
    angle: float | None = None

    @property
    def message(self) -> str:
        if self.angle is None:
            return (
                "The two quadratures turn or wander too quickly to follow. Only their magnitude is "
                "used."
            )
        return (
            f"The phase of the two quadratures turns by {self.angle:.2g} rad, and was turned back. "
            "`baseline='off'` keeps it."
        )


def _size(value: float, unit: str) -> str:
    return f"{float(f'{value:.2g}'):g} {unit}".strip()


def half_swing(course: np.ndarray) -> float:
    return float(np.ptp(np.quantile(course, [BRIEF, 1 - BRIEF])) / 2)
