"""What can be noticed of a record while it is read. Our own files keep these with the record."""

from dataclasses import dataclass

from jumpstats.support.findings import Caution, Finding


@dataclass(frozen=True)
class Note(Finding):
    """A finding that is no more than its kind and its words."""

    text: str

    @property
    def message(self) -> str:
        return self.text


class Gap(Note):
    code = "gap"


class Stuck(Note):
    code = "stuck"


class Truncated(Note):
    code = "truncated"


class DoubtfulChannels(Note):
    code = "channels"


class DroppedEvents(Note):
    code = "dropped"


class Overrun(Note):
    code = "overrun"


class AlternatingLasers(Note):
    code = "alternating"


class UnevenSteps(Note):
    code = "uneven-steps"


class NoDeadTime(Note):
    code = "idealised"


class CombinedChannels(Note):
    code = "combined"


class PartOfSweep(Note):
    code = "sweep"


@dataclass(frozen=True)
class Recalled(Finding):
    """A warning that an earlier analysis stored with the record."""

    stored: Caution

    @property
    def message(self) -> str:
        return self.stored.message

    @property
    def warning(self) -> Caution:
        return self.stored


def from_stored(code: str, message: str) -> Finding:
    kinds = {kind.code: kind for kind in Note.__subclasses__()}
    return kinds[code](message) if code in kinds else Recalled(Caution(code, message))
