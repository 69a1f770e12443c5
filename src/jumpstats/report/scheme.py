"""Where the states and the arrows of a kinetic scheme go, for the page to draw."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate
from jumpstats.report.palette import COLOURS
from jumpstats.theory.thermodynamics import Thermodynamics

MOST_STATES, MOST_RATES = 16, 40  # a larger scheme can't be read
LINK = 190  # pixels between linked states, which leaves room for a rate with its error
ROOMY = 1.4  # times that, since the inner labels of a triangle or a square would touch
RADIUS, APART, MARGIN = 24, 5, (45, 45)  # of a state; of two opposite arrows; around all
ROOM = 80  # pixels that the arrow of a cycle takes
STEPS = 200
UNKNOWN = Estimate(np.nan, np.nan)


def scheme_with_cycles(
    system: System,
    outcomes: np.ndarray,
    rates: Mapping[str, Estimate],
    found: Thermodynamics | None,
) -> dict[str, Any] | None:
    """Of a fit with a state for each of the `outcomes`. Links without a rate are left out."""
    if not (found and found.cycles):
        return None
    known = {
        pair for pair in system.rates if rates.get(system.transition(*pair), UNKNOWN).value > 0
    }
    looped = {
        (a, b)
        for c in found.cycles
        for a, b in pairwise(np.searchsorted(outcomes, c.outcomes * 2).tolist())
    }
    drawn = {pair: 1.0 for pair in system.rates if {pair, pair[::-1]} & (known | looped)}
    labels = {
        name: str(rates.get(name, "")) for name in (system.transition(*pair) for pair in drawn)
    }
    loops = {tuple(np.searchsorted(outcomes, c.outcomes)): str(c.current) for c in found.cycles}
    return scheme_of(replace(system, rates=drawn), labels, loops)


def scheme_of(
    system: System, labels: Mapping[str, str], loops: Mapping[tuple[int, ...], str] | None = None
) -> dict[str, Any] | None:
    """`labels` has the text beside each transition, and `loops` that within each loop of states."""
    if len(system.names) > MOST_STATES or len(system.rates) > MOST_RATES:
        return None
    link = LINK * (ROOMY if len(system.names) in (3, 4) else 1)
    places = link * _layout(system)
    places += np.array(MARGIN) - places.min(axis=0)
    arrows = []
    for a, b in system.rates:
        along = (places[b] - places[a]) / np.linalg.norm(places[b] - places[a])
        aside = np.array([along[1], -along[0]])
        start, end = (
            places[k] + side * (RADIUS + 4) * along + APART * aside for k, side in ((a, 1), (b, -1))
        )
        # A long arrow's label stands off the middle, where the diagonals of a square would cross.
        share = 0.5 if np.linalg.norm(end - start) < 1.1 * link else 0.24
        text = start + share * (end - start) + 11 * aside
        angle = np.degrees(np.arctan(along[1] / (along[0] or 1e-9)))
        where = {"line": [*start, *end], "at": text.tolist(), "angle": angle}
        arrows.append(where | {"text": labels[system.transition(a, b)]})
    states = [
        {"name": name, "at": place, "colour": COLOURS[outcome % len(COLOURS)]}
        for name, place, outcome in zip(system.names, places, system.outcomes, strict=True)
    ]
    return {
        "size": places.max(axis=0) + MARGIN,
        "radius": RADIUS,
        "states": states,
        "arrows": arrows,
        "cycles": _turns(places, loops or {}),
    }


def _turns(places: np.ndarray, loops: Mapping[tuple[int, ...], str]) -> list[dict[str, Any]]:
    """An arrow in the middle of each loop that has room for one. The page's y points down."""
    found: list[dict[str, Any]] = []
    for loop, text in loops.items():
        corners = places[list(loop)]
        middle, around = corners.mean(axis=0), (corners - corners.mean(axis=0)) @ [1, 1j]
        area = float((around.conj() * np.roll(around, -1)).imag.sum() / 2)
        if abs(area) > ROOM**2 and all(np.linalg.norm(middle - x["at"]) > ROOM for x in found):
            wider_below = np.median(corners[:, 1]) >= middle[1]
            turn = {"at": middle.tolist(), "anticlockwise": area < 0, "text": text}
            found.append(turn | {"below": 36 if wider_below else -26})
    return found


def _layout(system: System) -> np.ndarray:
    """As near as can be to the number of links between each two states (stress majorisation)."""
    size = len(system.names)
    distances = np.where(np.eye(size), 0.0, size)
    for a, b in system.rates:
        distances[a, b] = distances[b, a] = 1
    for k in range(size):
        distances = np.minimum(distances, distances[:, k, None] + distances[k])
    centring = np.eye(size) - 1 / size
    turn = 2 * np.pi * np.arange(size) / size
    places = np.linalg.eigh(-centring @ distances**2 @ centring)[1][:, :-3:-1]
    places = places + 0.05 * np.column_stack([np.cos(turn), np.sin(turn)])  # no two in one place
    weights = 1 / (distances + np.eye(size)) ** 2 - np.eye(size)
    for _ in range(STEPS):
        for k in range(size):
            away = places[k] - places
            wanted = (
                places + away * (distances[k] / (np.linalg.norm(away, axis=1) + 1e-12))[:, None]
            )
            places[k] = weights[k] @ wanted / weights[k].sum()
    # Turned so that most links are level or upright, and so that it is wider than high.
    links = np.array([complex(*(places[b] - places[a])) for a, b in system.rates])
    angle = np.angle(np.sum(links**4)) / 4 if size > 3 else np.angle(links[0])
    turned = (places @ [1, 1j]) * np.exp(-1j * angle)
    places = np.column_stack([turned.real, turned.imag])
    places = places[:, ::-1] if np.ptp(places[:, 1]) > np.ptp(places[:, 0]) else places
    places = places * np.where(places[0] > places.mean(axis=0), -1, 1)
    return places / np.abs(links).min()
