"""What the dyes on a molecule do of their own: they blink, and in the end they bleach.

A dye's state is independent of the molecule's, which goes on while a dye is dark.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from jumpstats.models.parameters import Values

DONOR_ONLY, DARK = "donor only", "dark"  # the levels without an acceptor, and without a donor
BLEACHED_AT_FIRST = 0.01  # the share of molecules, for each dye


class Fault(Enum):
    """Each has the names of its rates. A single colour counts as the donor."""

    ACCEPTOR_BLINKS = ("acceptor off", "acceptor on")
    DONOR_BLINKS = ("donor off", "donor on")
    ACCEPTOR_BLEACHES = ("acceptor bleaching",)
    DONOR_BLEACHES = ("donor bleaching",)


# The dyes' states: the level that each shows, if not the molecule's, and the faults that it takes.
_STATES = {
    "on": (None, set()),
    "acceptor dark": (DONOR_ONLY, {Fault.ACCEPTOR_BLINKS}),
    "donor dark": (DARK, {Fault.DONOR_BLINKS}),
    "acceptor gone": (DONOR_ONLY, {Fault.ACCEPTOR_BLEACHES}),
    "acceptor gone, donor dark": (DARK, {Fault.ACCEPTOR_BLEACHES, Fault.DONOR_BLINKS}),
    "donor gone": (DARK, {Fault.DONOR_BLEACHES}),
}
_JUMPS = {
    "acceptor off": [("on", "acceptor dark")],
    "acceptor on": [("acceptor dark", "on")],
    "donor off": [
        ("on", "donor dark"),
        ("acceptor dark", "donor dark"),
        ("acceptor gone", "acceptor gone, donor dark"),
    ],
    "donor on": [("donor dark", "on"), ("acceptor gone, donor dark", "acceptor gone")],
    "acceptor bleaching": [("on", "acceptor gone"), ("acceptor dark", "acceptor gone")],
    "donor bleaching": [(name, "donor gone") for name in ("on", "acceptor dark", "acceptor gone")],
}


@dataclass(frozen=True, eq=False)
class Labelled:
    """A molecule with so many `states`, whose dyes have these `faults`.

    Its joint states are the molecule's for each state of the dyes, but one only once a dye is gone.
    """

    states: int
    faults: frozenset[Fault]

    @cached_property
    def dyes(self) -> list[str]:
        return [name for name, (_, needs) in _STATES.items() if needs <= self.faults]

    @property
    def rates(self) -> list[str]:
        return [name for fault in Fault if fault in self.faults for name in fault.value]

    @property
    def levels(self) -> list[str]:
        """Those that the dyes add to the molecule's."""
        return [x for x in (DONOR_ONLY, DARK) if any(_STATES[d][0] == x for d in self.dyes)]

    @cached_property
    def joint(self) -> list[tuple[str, int]]:
        """The state of the dyes, and that of the molecule, which is −1 after bleaching."""
        return [
            (dye, state)
            for dye in self.dyes
            for state in ([-1] if "gone" in dye else range(self.states))
        ]

    def shown(self, outcomes: np.ndarray) -> np.ndarray:
        """The level of each joint state: the molecule's outcome, or one of `levels` after those."""
        further = {level: outcomes.max() + 1 + k for k, level in enumerate(self.levels)}
        return np.array([further.get(_STATES[d][0] or "", outcomes[s]) for d, s in self.joint])

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """For the molecule's generator: where it goes, and which entry; then that of each rate."""
        dyes, states = (np.array(column) for column in zip(*self.joint, strict=True))
        alive = (dyes[:, None] == dyes) & (states >= 0)
        kept = (states[:, None] == states) | (states[:, None] < 0)
        per_rate = {}
        for name in self.rates:
            jumps = sum(np.outer(dyes == b, dyes == a) & kept for a, b in _JUMPS[name])
            per_rate[name] = jumps - np.diag(np.sum(jumps, axis=0))
        return alive, states, per_rate

    def generators(self, molecule: np.ndarray, values: Values) -> np.ndarray:
        """From a stack of the molecule's."""
        alive, states, per_rate = self._parts
        own = molecule[:, states][:, :, states] * alive
        return own + sum(values[name] * jumps for name, jumps in per_rate.items())

    def start(self, molecule: np.ndarray, values: Values) -> np.ndarray:
        """From a stack of the molecule's first states. A blink may be under way."""
        odds = {dye: BLEACHED_AT_FIRST if "gone" in dye else 1.0 for dye in self.dyes}
        for dye in ("acceptor", "donor"):
            if f"{dye} dark" in odds:
                off, on = values[f"{dye} off"], values[f"{dye} on"]
                odds[f"{dye} dark"] = off / (off + on + 1e-300)
        states = self._parts[1]
        start = np.where(states < 0, 1, molecule[:, states]) * [odds[d] for d, _ in self.joint]
        return start / start.sum(axis=1, keepdims=True)
