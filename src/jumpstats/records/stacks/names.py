"""The axis of traces that each have a name or notes of their own, as files and columns do."""

import re
from collections.abc import Sequence

import numpy as np

from jumpstats.records.stacks.stack import NUMBERED, SweepAxis
from jumpstats.records.tables.labels import split_unit, word_of
from jumpstats.records.tables.notes import Scope
from jumpstats.support.errors import InputError
from jumpstats.support.units import in_one_unit

# 6p5 is how 6.5 is often spelled in a name, and m6 how −6 is.
_NUMBER = re.compile(r"((?:[-+−]|(?<![a-zA-Z])m)?\d+(?:[.p]\d+)?(?:[eE][-+]?\d+)?)")
_UNIT = re.compile(r"[ _]?([pnuµμmkMG]?(?:eV|V|A|K|T|W|Hz|dBm|dB|deg|°C|s))(?![a-zA-Z])")
COUNTERS = r"(traces?|sweeps?|segments?|episodes?|shots?|reps?|repeats?|repetitions?|runs?|id"
COUNTERS += r"|index|idx|[ijkn])(number|no|nr|index|idx|id)?|"


def axis_of_names(
    names: Sequence[str], notes: Sequence[Scope], wanted: str | None
) -> SweepAxis | None:
    """From the note that is called `wanted`, or else from the number in which the names differ."""
    word = word_of(split_unit(wanted or "")[0])
    stated = [scope.quantity(word) for scope in notes]
    if wanted and all(stated):
        return _in_one_unit(split_unit(wanted)[0], [each for each in stated if each])
    found = numbers_in(names)
    called = [axis for axis in found if word and word_of(axis.name).endswith(word)]
    telling = [axis for axis in found if not is_counter(axis.name) or axis.unit]
    bare = found if len(found) == 1 and (wanted or found[0].name == "") else []
    for candidates in (called, [axis for axis in telling if axis.unit], telling, bare):
        if len(candidates) == 1:
            name, unit = split_unit(wanted) if wanted else (candidates[0].name or NUMBERED, "")
            if wanted and not called and not candidates[0].unit and candidates[0].name:
                break  # run1, run2, … say nothing of a gate
            return SweepAxis(name, candidates[0].unit or unit, candidates[0].values)
    if wanted:
        raise InputError(
            f"no value of '{wanted}' is stated for each trace, in a note or in its name. Give "
            "them with `values`."
        )
    return None


def is_counter(name: str) -> bool:
    """Whether a column of this name merely numbers the traces."""
    return bool(re.fullmatch(COUNTERS, word_of(name)))


def differ_in_numbers_only(names: Sequence[str]) -> bool:
    return len({re.sub(r"[-+−_ ]", "", _NUMBER.sub("", name)) for name in names}) == 1


def numbers_in(names: Sequence[str]) -> list[SweepAxis]:
    """One for each place at which the names hold different numbers."""
    pieces = [_NUMBER.split(name) for name in names]
    if len({len(each) for each in pieces}) > 1:
        return []
    axes = []
    for k in range(1, len(pieces[0]), 2):
        before, texts = pieces[0][k - 1], [each[k] for each in pieces]
        if len(set(texts)) == 1:
            continue
        if before[-1:].isalnum() and all(text[0] == "-" for text in texts):  # as in run-7
            texts = [text[1:] for text in texts]
        numbers = [text.replace("p", ".").replace("m", "-").replace("−", "-") for text in texts]
        units = [match[1] if (match := _UNIT.match(each[k + 1])) else "" for each in pieces]
        name = (re.findall(r"[^\W\d_]+(?:/[^\W\d_]+)*", before) or [""])[-1]
        axes.append(_in_one_unit(name, list(zip(map(float, numbers), units, strict=True))))
    return axes


def _in_one_unit(name: str, quantities: Sequence[tuple[float, str]]) -> SweepAxis:
    units = {unit for _, unit in quantities}
    if len(units) == 1:
        return SweepAxis(name, units.pop(), np.array([value for value, _ in quantities]))
    cells, unit = in_one_unit([f"{value:.15f} {unit}" for value, unit in quantities])
    if not unit:
        listed = ", ".join(sorted(unit or "none" for unit in units))
        raise InputError(f"'{name}' comes in several units: {listed}. Give it with `values`.")
    return SweepAxis(name, unit, np.array(cells, dtype=float))
