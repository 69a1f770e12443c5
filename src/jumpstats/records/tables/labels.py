"""The name and the unit in the label of a column or a note."""

import re
from fractions import Fraction
from functools import lru_cache

from jumpstats.support.units import TIME_UNITS

_PREFIXES = {"": "", "mikro": "u", "micro": "u"}
_PREFIXES |= {name: name[0] for name in ("milli", "nano", "pico", "femto")}
_SECONDS = ("sec", "secs", "second", "seconds", "sek", "sekunde", "sekunden")
_UNITS = (
    TIME_UNITS
    | {
        f"{prefix}{second}": TIME_UNITS[f"{letter}s"]
        for name, letter in _PREFIXES.items()
        for prefix in (name, letter)
        for second in _SECONDS
    }
    | {f"{name}s": TIME_UNITS[f"{letter}s"] for name, letter in _PREFIXES.items()}  # millis()
    | dict.fromkeys(("mins", "minute", "minutes"), TIME_UNITS["min"])
    | dict.fromkeys(("hr", "hrs", "hour", "hours"), TIME_UNITS["h"])
    | dict.fromkeys(("day", "days"), 24 * TIME_UNITS["h"])
)
TIME_WORDS = r"t|ts|x|xvalue|zeit|temps|tiempo|elapsed|(elapsed|rel|relative|date)?times?"
_BRACKETED = re.compile(r"(.*?)\s*[(\[（]\s*(?:in )?([^()\[\]]*?)\s*[)\]）]")
_TRAILING = re.compile(r"(.*?)(?:\s+in\s+|_in_|\s*[/,]\s*|[_ .-])(\w+)")
_TIME_NAMES = ("t", "time", "timestamp", "elapsed", "elapsedtime", "zeit")


def time_unit(text: str) -> Fraction | None:
    """The seconds in "ms", "Microseconds" or "days since 2024-01-01"."""
    return _UNITS.get(re.sub("[µμ]", "u", text.lower().partition(" since ")[0].strip(" .")))


def word_of(name: str) -> str:
    """Without case and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def is_time_word(word: str) -> bool:
    """Whether a column of this name says when. It may be named after its unit alone."""
    named_after_unit = len(word) > 1 and time_unit(word) and not word.startswith(("min", "fs"))
    return bool(re.fullmatch(TIME_WORDS, word) or named_after_unit)


@lru_cache(maxsize=1 << 14)
def split_unit(label: str) -> tuple[str, str]:
    """ "I (pA)", "time_ms", "timeMillis" or "t / s" as a name and a unit."""
    if match := _BRACKETED.fullmatch(label):
        return match[1], match[2]
    match = _TRAILING.fullmatch(label)
    if match and (time_unit(match[2]) or re.fullmatch(r"[fpnuµμm]?[AV]", match[2])):
        return match[1], match[2]
    joined = (re.fullmatch(rf"(?i)((?:.*/)?{name})(\w\w+)", label) for name in _TIME_NAMES)
    return next(((m[1], m[2]) for m in joined if m and time_unit(m[2])), (label, ""))
