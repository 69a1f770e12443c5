"""What format 2 adds to model files: parameters, conditions, formulas and independent parts."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

from jumpstats.models.formula import FUNCTIONS, NAME, PHASE, Formula
from jumpstats.models.kinetics import check_classical
from jumpstats.models.liouvillian import check_dimension
from jumpstats.models.mechanism import Mechanism
from jumpstats.models.parameters import Parameter, Parameters
from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located
from jumpstats.support.transitions import by_arrow
from jumpstats.support.units import hertz, quantity
from jumpstats.theory.yaml_text import check_flat, check_keys, place_of

BALANCE = "balance"
_SWITCH = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Part:
    """The outcome of each state, and by (from, to) each rate's formula and its place."""

    states: dict[str, int]
    rates: dict[tuple[str, str], tuple[Formula | None, str]]
    amplitude: float = 1.0


def read_mechanism(content: dict[str, Any]) -> Mechanism:
    parameters, conditions = _parameters(content), _conditions(content)
    reserved = [*FUNCTIONS, BALANCE] + [PHASE] * ("drive" in content)
    for name in (*parameters, *conditions):
        with located(place_of(name)):
            if not re.fullmatch(NAME, name) or name in reserved:
                raise InputError("a formula can't hold this name. Use letters, digits and _.")
            if [*parameters, *conditions].count(name) > 1:
                raise InputError("it is listed twice among the parameters and conditions.")
    known = [*parameters, *conditions]
    with located("drive"):
        frequency = _frequency(content, known) if "drive" in content else None
    usable = known + [PHASE] * bool(frequency)
    whole = _product(_parts(content, usable)) if "parts" in content else _part(content, usable)
    system = System.from_rates(
        whole.states,
        {f"{a} -> {b}": 1.0 for a, b in whole.rates},
        energies=content.get("energies"),
        couplings=content.get("couplings"),
    )
    written = dict(zip(system.rates, whole.rates.values(), strict=True))
    formulas = {pair: formula for pair, (formula, _) in written.items()}
    used = {
        name for formula in (frequency, *formulas.values()) if formula for name in formula.names
    }
    for name in (name for name in known if name not in used):
        raise InputError(f"{place_of(name)}: no rate depends on it. Use it, or remove it.")
    places = {pair: place for pair, (_, place) in written.items()}
    mechanism = Mechanism(system, parameters, conditions, formulas, places, frequency)
    if frequency:
        check_classical(mechanism, "a drive")
    mechanism.loops  # noqa: B018, so that a wrong one shows now
    return mechanism


def _frequency(content: dict[str, Any], known: list[str]) -> Formula:
    if not isinstance(drive := content["drive"], dict):
        raise InputError("expected keys and values, such as {frequency: 37Hz}.")
    check_flat(drive)
    check_keys(drive, ["frequency"], required=["frequency"])
    if not (formula := _formula(drive["frequency"], known)):
        raise InputError("give the frequency as a number, such as 37Hz.")
    return formula


def _conditions(content: dict[str, Any]) -> tuple[str, ...]:
    names = content.get("conditions") or []
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError("conditions: expected a list of names, such as [c, voltage].")
    return tuple(names)


def _parameters(content: dict[str, Any]) -> Parameters:
    if not isinstance(entries := content.get("parameters") or {}, dict):
        raise InputError("parameters: expected names and values, such as {koff: 2kHz}.")
    found = Parameters()
    for name, entry in entries.items():
        with located(place_of(name)):
            found[name] = _parameter(entry if isinstance(entry, dict) else {"value": entry})
    return found


def _parameter(entry: dict[str, Any]) -> Parameter:
    check_flat(entry)
    check_keys(entry, ["value", "fixed", "min", "max"], required=["value"])
    if (fixed := _SWITCH.get(entry.get("fixed", "no").lower())) is None:
        raise InputError(f"fixed: '{entry['fixed']}' is neither true nor false.")
    value = quantity(entry["value"])
    low, high = (_limit(entry.get(key, usual)) for key, usual in (("min", "0"), ("max", "inf")))
    if not low <= value <= high and not (fixed and "min" not in entry and value <= high):
        raise InputError(
            f"{value:g} lies outside {low:g} to {high:g}. A parameter is positive unless its "
            "min says otherwise, as in {value: -2, min: -inf}."
        )
    if value == low == 0 and not fixed:
        raise InputError("a positive parameter can't start at zero. Give a typical value.")
    return Parameter(value, abs(value) or 1.0, low >= 0 and value > 0, fixed, (low, high))


def _limit(text: str) -> float:
    if re.fullmatch(r"[+-]?\.?inf(inity)?", text.lower()):
        return -math.inf if text[0] == "-" else math.inf
    return quantity(text)


def _part(content: dict[str, Any], known: list[str]) -> Part:
    for key in ("states", "rates"):
        if key not in content:
            raise InputError(f"the key '{key}' is missing. Add it.")
        with located(key):
            check_flat(content[key])
    names, rates = list(content["states"]), {}
    for key, text in content["rates"].items():
        with located(place := place_of(key)):
            ((a, b),) = by_arrow({key: text}, names, "state")
            rates[names[a], names[b]] = _formula(text, known), place
    system = System.from_rates(content["states"], dict.fromkeys(content["rates"], 1.0))
    states = dict(zip(system.names, system.outcomes.tolist(), strict=True))
    return Part(states, rates, quantity(content.get("amplitude", 1)))


def _formula(text: str, known: list[str]) -> Formula | None:
    if text.lower() == BALANCE:
        return None
    try:
        return Formula(repr(hertz(text)), known)  # as in format 1, where 2e5/s is a rate
    except InputError:
        return Formula(text, known)


def _parts(content: dict[str, Any], known: list[str]) -> list[Part]:
    parts = content["parts"]
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        raise InputError("parts: expected a list, each item with its own states and rates.")
    for key in {"states", "rates", "energies", "couplings"} & content.keys():
        raise InputError(f"{key}: a model with parts has only the states and rates of its parts.")
    found = []
    for k, part in enumerate(parts):
        with located(f"part {k}"):
            check_keys(part, ["states", "rates", "amplitude"], required=[])
            found.append(_part(part, known))
        check_dimension(math.prod(len(each.states) for each in found))
    return found


def _product(parts: list[Part]) -> Part:
    """A part lowers the signal by its amplitude times its outcome. Equal sums share an outcome."""
    depths, rates = {}, {}
    for state in itertools.product(*(part.states for part in parts)):
        own = zip(parts, state, strict=True)
        depth = sum(part.amplitude * part.states[name] for part, name in own)
        depths["|".join(state)] = float(f"{depth:.12g}")
        for k, part in enumerate(parts):
            for (a, b), written in part.rates.items():
                if a == state[k]:
                    rates["|".join(state), "|".join((*state[:k], b, *state[k + 1 :]))] = written
    levels = sorted(set(depths.values()))
    states = {name: levels.index(depth) for name, depth in depths.items()}
    return Part(states, rates)
