"""What can be noticed of a record while it is read. Our own files keep these with the record."""

from dataclasses import dataclass, replace
from typing import Self

from jumpstats.support.findings import Caution, Finding, Severity

CUT_OFF = "The file is cut off, so the record ends where its data end. Check that it is complete."
NEXT_SWEEP = "one sweep ends and the next begins"


@dataclass(frozen=True)
class Note(Finding):
    """A finding that is no more than its kind and its words, which say in full what to do."""

    text: str

    @property
    def message(self) -> str:
        return self.text

    @property
    def warning(self) -> Caution:
        return replace(super().warning, message=self.text)


class Gap(Note):
    code = "gap"
    severity = Severity.NOTE
    title = "The record has gaps."


class AssumedGap(Gap):
    """One that the file doesn't state."""

    severity = Severity.WARNING
    title = "A part of the record looks dead, and was left out."
    advice = "If that part is real, use `keep_gaps=True`."


class Stuck(Note):
    code = "stuck"
    title = "The detector may have been stuck."
    advice = "If the detector was stuck, leave that part out with `start` or `stop`."


class Truncated(Note):
    code = "truncated"
    title = "The file is cut off."
    advice = "Check that the file was copied whole."


class DoubtfulChannels(Note):
    code = "channels"
    title = "It isn't sure which channels hold the photons."
    advice = "See the channels with `jumpstats info`, and name the detectors with `channel`."


class DroppedEvents(Note):
    code = "dropped"
    title = "The time tagger lost photons."
    advice = "Measure at a lower count rate."


class Overrun(Note):
    code = "overrun"
    title = "The file runs longer than it states."
    advice = "Check that the run really took that long."


class AlternatingLasers(Note):
    code = "alternating"
    title = "The excitation alternates between lasers."
    advice = "Use a `bin` that is far longer than the lasers' period."


class UnevenSteps(Note):
    code = "uneven-steps"
    title = "The samples are unevenly spaced."
    advice = "Don't rely on rates that come near the sampling rate."


class NoDeadTime(Note):
    code = "idealised"
    title = "The list of dwells needs a dead time."
    advice = "Give the shortest dwell that is surely seen as `dead_time`."


class CombinedChannels(Note):
    code = "combined"
    severity = Severity.NOTE
    title = "The channels were combined."


class AssumedUnit(Note):
    code = "assumed-unit"
    severity = Severity.NOTE
    title = "The file doesn't state its unit of time."

    @classmethod
    def of(cls, what: str, unit: str = "seconds", option: str = "resolution") -> Self:
        return cls(
            f"The file states no unit for {what}, so {unit} are assumed. If that is wrong, so is "
            f"every rate: name the unit in the file, or give `{option}`."
        )


class DoubtfulUnit(AssumedUnit):
    """Where another unit is just as likely."""

    severity = Severity.WARNING
    advice = "Check the unit, and give it with `resolution`."


class SkippedLines(Note):
    code = "skipped-lines"
    severity = Severity.NOTE
    title = "Lines that may stand for values were skipped."


class PartOfSweep(Note):
    code = "sweep"
    title = "The file seems to hold a sweep."
    advice = "Run `jumpstats sweep` on it."


@dataclass(frozen=True)
class Recalled(Finding):
    """A warning that an earlier analysis stored with the record."""

    title = "The file was saved with a warning."
    advice = "Read that warning, and see whether it matters to your question."
    stored: Caution

    @property
    def message(self) -> str:
        return self.stored.message

    @property
    def warning(self) -> Caution:
        return replace(self.stored, title=self.title, advice=self.advice)


def from_stored(code: str, message: str) -> Finding:
    kinds = {kind.code: kind for kind in Note.__subclasses__()}
    return kinds[code](message) if code in kinds else Recalled(Caution(code, message))
