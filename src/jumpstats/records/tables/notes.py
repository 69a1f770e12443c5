"""What a file states about a signal: beside it, on its group, or further out."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.records.findings import AssumedUnit
from jumpstats.records.rounding import precision, shortest
from jumpstats.records.tables.labels import split_unit, time_unit, word_of
from jumpstats.support.errors import InputError
from jumpstats.support.units import hertz, show_time

STEPS = ("dt", "sampleinterval", "samplinginterval", "timestep", "binwidth", "tinc", "tinterval")
STEPS_IN_SECONDS = ("deltax", "wfincrement")  # LabVIEW's, unless a unit says otherwise
RATES = ("fs", "samplerate", "samplingrate", "samplingfrequency", "samplefrequency")
TICKS = ("resolution", "timeresolution", "timestampsunit", "timebase")
UNITS = ("unit", "units", "unitstring", "yunit", "yunits", "yunitlabel", "verticalunits")
TIME_UNITS = [f"{of}unit{s}" for of in ("time", "t", "x", "horizontal") for s in ("", "s", "label")]
_STEP_UNITS = (*TIME_UNITS, "wfxunitstring")
SLACK = 0.02  # two statements of a step that lie closer than this agree
# A bare 4 or 20 is a placeholder, or has a unit that only its writer knows.
_LONGEST_BARE_STEP, _LONGEST_BARE_PERIOD = 1.0, 0.011
_SURELY_SECONDS = 1e-3  # nobody writes a shorter step in ms, or its rate in kHz
_NUMBER = re.compile(r"([+-]?(?:\d+\.?(\d*)|\.(\d+))(?:[eE]([+-]?\d{1,3}))?)\s*(.*)")
Note = tuple[str, Any, str]
"""A name, a value and a unit."""


@dataclass(frozen=True)
class WithUnit:
    """A scalar variable that has a unit of its own."""

    value: object
    unit: str


@dataclass(frozen=True)
class Step:
    """The `values` that the nearest statements give, or a `question` unless they are one.

    A larger `depth` is nearer to the signal. `slack` is their relative rounding. A statement
    with no unit is `assumed` to have one.
    """

    values: tuple[Fraction, ...]
    depth: int = 0
    slack: float = SLACK
    question: str = ""
    assumed: AssumedUnit | None = None

    @property
    def value(self) -> Fraction | None:
        return None if self.question else self.values[0]

    def allows(self, step: Fraction) -> bool:
        return any(abs(step / value - 1) <= self.slack for value in self.values)


@dataclass(frozen=True)
class Scope:
    """The `groups` around a signal, and the `notes` of the file, of each of those, and its own."""

    groups: tuple[str, ...] = ()
    notes: tuple[Mapping[str, list[Note]], ...] = ({},)

    @staticmethod
    def of(notes: Mapping[str, object]) -> "Scope":
        return Scope((), (_by_word(notes),))

    def group(self, name: str, notes: Mapping[str, object]) -> "Scope":
        return Scope((*self.groups, name), (*self.notes[: len(self.groups) + 1], _by_word(notes)))

    def own(self, notes: Mapping[str, object]) -> "Scope":
        """With these among the signal's own."""
        outer, own = self.notes[: len(self.groups) + 1], self.only_own.notes or ({},)
        return replace(self, notes=(*outer, {**own[0], **_by_word(notes)}))

    def path(self, name: str) -> str:
        return "/".join([*self.groups, name])

    def as_group(self, name: str) -> "Scope":
        """For the fields of a structured array, whose own notes are then those of their group."""
        notes = (*self.notes, {})[: len(self.groups) + 2]
        return Scope((*self.groups, name), notes) if name else self

    @property
    def only_own(self) -> "Scope":
        return Scope((), self.notes[len(self.groups) + 1 :])

    def nearest(self, *words: str) -> Any:
        """The value of the nearest note that goes by one of these names."""
        found = (level[w][-1][1] for level in reversed(self.notes) for w in words if w in level)
        return next(found, None)

    def quantity(self, word: str) -> tuple[float, str] | None:
        """The number and the unit of the nearest note of this name."""
        for level in (level for level in reversed(self.notes) if word in level):
            _, value, unit = level[word][-1]
            text = re.sub(r"(?<=\d),(?=\d)", ".", str(value).strip().replace("−", "-"))
            if match := _NUMBER.fullmatch(text):
                return float(match[1]), match[5] or unit
        return None

    def step(self, *other_names: str) -> Step | None:
        return self._nearest_time((*STEPS, *STEPS_IN_SECONDS, *RATES, *other_names))

    def tick(self) -> Step | None:
        return self._nearest_time(TICKS)

    def _nearest_time(self, words: tuple[str, ...]) -> Step | None:
        placeholder = None
        for depth in reversed(range(len(self.notes))):
            found = dict(self._times(depth, words))
            clear = {text: step for text, step in found.items() if step}
            if [step.values for step in clear.values()] == [(1,)] and self._is_labview(depth):
                placeholder = placeholder or Step((Fraction(1),), -1)  # any other statement wins
            elif clear:
                return _together(clear, depth)
            elif found:
                return Step((), depth, question=f"states {min(found)}, whose unit is not clear")
        return placeholder

    def _is_labview(self, depth: int) -> bool:
        return any(word in self.notes[depth] for word in STEPS_IN_SECONDS)

    def _times(self, depth: int, words: tuple[str, ...]) -> Iterator[tuple[str, Step | None]]:
        """Each statement as it is written, and its time unless that is unclear."""
        level, outwards = self.notes[depth], replace(self, notes=self.notes[: depth + 1])
        for word, (key, value, unit) in ((w, note) for w in words for note in level.get(w, [])):
            text = re.sub(r"(?<=\d),(?!\d{3}\b)|(?<=\b0),", ".", str(value).strip())
            if not (match := _NUMBER.fullmatch(text)) or not float(match[1]) > 0:
                continue  # the name means something else here
            beside = Scope((), (level,)).nearest(f"{word}unit", f"{word}units")
            general = None if word in (*RATES, *TICKS) else outwards.nearest(*_STEP_UNITS)
            unit = str(match[5] or unit or beside or general or "")
            time = _time(word, float(match[1]), unit)
            if word in STEPS_IN_SECONDS and time == 1 and not unit:
                continue  # LabVIEW writes this where it knows no step
            digits = len(match[2] or match[3] or "") - int(match[4] or 0)
            rounding = 0.5 * 10.0**-digits / float(match[1]) if isinstance(value, str) else 0
            said = f"{key} = {match[1]} {unit}".strip()
            usual = "hertz" if word in RATES else "seconds"
            bare = not unit and word in (*STEPS, *RATES) and (time or 0) > _SURELY_SECONDS
            assumed = AssumedUnit.of(said, usual, "sample_interval") if bare else None
            exact = time and (shortest(time, precision(value)),)
            yield said, Step(exact, depth, max(SLACK, rounding), "", assumed) if exact else None


def _by_word(notes: Mapping[str, object]) -> dict[str, list[Note]]:
    found: dict[str, list[Note]] = {}
    for key, value in notes.items():
        name, unit = (key, "") if key == "valid_min" else split_unit(key.strip(" ."))
        if isinstance(value, WithUnit):
            unit, value = value.unit or unit, value.value
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        found.setdefault(word_of(name), []).append((name, text, unit))
    return found


def _time(word: str, number: float, unit: str) -> float | None:
    if not unit:
        step = 1 / number if word in RATES else number
        longest = _LONGEST_BARE_PERIOD if word in RATES else _LONGEST_BARE_STEP
        return step if step < longest or word in STEPS_IN_SECONDS else None
    if word not in RATES:
        return float(Fraction(repr(number)) * size) if (size := time_unit(unit)) else None
    try:
        spelled = re.sub(r"(?i)(sa?|samples?) ?/ ?s(ec)?$|sps$|hertz$", "Hz", unit)
        return 1 / hertz(f"{number!r} {spelled.removeprefix('1')}")
    except InputError:
        return None


def _together(statements: Mapping[str, Step], depth: int) -> Step:
    """Statements at one level."""
    values = tuple(step.values[0] for step in statements.values())
    slack = max(step.slack for step in statements.values())
    if max(values) <= min(values) * (1 + slack):
        assumed = [step.assumed for step in statements.values()]
        return Step(values[:1], depth, slack, "", assumed[0] if all(assumed) else None)
    listed = [f"{text} ({show_time(step.values[0], 6)})" for text, step in statements.items()]
    return Step(values, depth, slack, f"states both {' and '.join(listed)}, which disagree")


def states_time(key: str) -> bool:
    """time_step is no note on an array named time."""
    return word_of(split_unit(key)[0]) in (*STEPS, *RATES, *TICKS)


def single_values(attributes: Mapping[str, Any], mark: str = "") -> dict[str, object]:
    """Those that have one element, as that element, and the lists that mark missing values.

    A `mark` before their names keeps a group's attributes apart from its variables.
    """
    found = {}
    for key, value in attributes.items():
        with suppress(ValueError):  # a ragged list has no size
            if np.size(value) == 1:
                found[f"{mark}{key}"] = np.ravel(value)[0]
            elif key in ("missing_value", "valid_range"):
                found[key] = value
    return found
