"""What the user says about a file, and how that is squared with what the file says."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.units import Time, seconds, show_time

KINDS = ("photons", "counts", "trace", "states", "dwells")
Channels = int | str | Iterable[int | str]


class ChoiceNeeded(InputError):
    """The file holds several signals. `choices` are the values of `channel` that name them."""

    def __init__(self, message: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.choices = choices


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    resolution: Fraction | None = None
    sample_interval: Fraction | None = None
    channel: str | None = None
    start: Fraction | None = None
    stop: Fraction | None = None

    @property
    def channels(self) -> list[str]:
        """The items of `channel`, each once."""
        items = (item.strip() for item in (self.channel or "").replace(";", ",").split(","))
        return list(dict.fromkeys(item for item in items if item))

    def expect(self, kind: str) -> None:
        """Refuse the options that make no sense for a record of this kind."""
        if self.kind not in (None, kind):
            raise InputError(f"holds {kind}, but `kind` says {self.kind}. Leave `kind` out.")
        if self.sample_interval and kind in ("photons", "dwells"):
            raise InputError(
                f"holds {kind}, for which `sample_interval` has no meaning. Leave it out; "
                "`resolution` gives the unit of the times, and `bin` the width of a bin."
            )


def parse_options(
    kind: str | None = None,
    resolution: Time | None = None,
    sample_interval: Time | None = None,
    channel: Channels | None = None,
    start: Time | None = None,
    stop: Time | None = None,
) -> Options:
    if kind is not None and (kind := str(kind).strip().lower()) not in KINDS:
        raise unknown("kind", kind, KINDS)
    if isinstance(channel, Iterable) and not isinstance(channel, str):
        channel = ",".join(map(str, channel))
    times: dict[str, Any] = {"resolution": resolution, "sample_interval": sample_interval}
    for name, time in (times | {"start": start, "stop": stop}).items():
        with located(f"`{name}`"):
            times[name] = None if time is None else seconds(time, allow_zero=name == "start")
    return Options(kind, channel=None if channel is None else str(channel).strip() or None, **times)


def agreed(
    stated: Fraction | None, given: Fraction | None, option: str, tolerance: float = 1e-6
) -> Fraction | None:
    """The time that the file states, or else the one that the option gives."""
    if stated and given and abs(given / stated - 1) > tolerance:
        raise InputError(
            f"{option} is {show_time(given, 9)}, but the file states {show_time(stated, 9)}. "
            f"Leave {option} out."
        )
    return stated or given
