"""One result of each kind, from signals that are made without the simulator."""

from functools import cache

import driven
import numpy as np
import pandas as pd
from molecules import Molecules
from signals import averaged, fermi_rates, noisy, sweep_states, telegraph, traps, two_state

import jumpstats as js

STEP = {"sample_interval": "100us"}
GATES = np.linspace(-4, 4, 9)
STEADY = noisy(telegraph([[0, 300], [200, 0]], 60_000), 0.15)
HIDDEN = noisy(telegraph([[0, 300, 0], [600, 0, 60], [0, 40, 0]], 100_000).clip(max=1), 0.15)
# The amplifier rings with the mains, and the user has turned its removal off.
HUMMING = HIDDEN + 0.45 * np.sin(2 * np.pi * 50e-4 * np.arange(len(HIDDEN)))
KEEP_HUM = {"hum": "off", "levels": 2, "drive": "off"}
SWEPT = noisy(sweep_states(fermi_rates(GATES), 4000))
SWEPT[[1, 2, 6]] += 0.3 * np.sin(2 * np.pi * 50e-4 * np.arange(4000))
SWEPT[4, 1000] = 3  # far beyond the colours of the map
MOLECULES = Molecules(photons=300, frames=200).many(5, 0)


def scan():
    times, gates = np.meshgrid(np.arange(SWEPT.shape[1]) * 1e-4, GATES)
    columns = {"Gate L/R (mV)": gates, "time (s)": times, "I (pA)": SWEPT}
    return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()})


def shots():
    rng = np.random.default_rng(1)
    return noisy(np.array([two_state(100, 500, 100, 5e-5, rng, 1) for _ in range(300)]), 0.15)


def drifting():
    parts = [telegraph([[0, rate], [200, 0]], 30_000, seed=k) for k, rate in enumerate((100, 600))]
    return noisy(np.concatenate(parts), 0.15)


def ring():
    noise = 0.12 * np.random.default_rng(0).standard_normal(60_000)
    return averaged(driven.RING, 60_000, 1, (2, 1, 0)) + noise


def quadratures():
    places = np.array([0, 1, 0.5 + 0.87j])[telegraph(driven.RING, 30_000)]
    return places + 0.12 * np.random.default_rng(0).standard_normal((30_000, 2)) @ [1, 1j]


def few_jumps():
    states = telegraph([[0, 100], [100, 0]], 600)
    return [js.read(states, kind="states", **STEP)] * 2


MAKERS = {
    "steady": lambda: js.analyze(STEADY, start="2s", bin="100us", z=[0.5], **STEP),
    "drifting": lambda: js.analyze(drifting(), **STEP),
    "hidden": lambda: js.analyze(HIDDEN, **STEP),
    "hidden fit": lambda: js.fit(HIDDEN, **STEP),
    "unreadable fit": lambda: js.fit(HUMMING, **KEEP_HUM, **STEP),
    "shots": lambda: js.analyze(shots(), sample_interval="50us", shots=True, bin="50us"),
    "ring": lambda: js.analyze(ring(), count="0 -> 1: 1, 1 -> 0: -1", **STEP),
    "plane": lambda: js.analyze(quadratures(), **STEP),
    "traps": lambda: js.analyze(traps([(1, 300, 300), (0.4, 20, 20)], 40_000, 0.12), **STEP),
    "turnstile": lambda: js.analyze(
        driven.trace(driven.following(driven.gate("square"), 2000, 2), 37, 5, 1), **STEP
    ),
    "sweep": lambda: js.sweep(scan(), law="fermi"),
    "wide sweep": lambda: js.sweep(
        noisy(sweep_states(fermi_rates(x := np.linspace(-5, 5, 60)), 400)),
        values=x,
        law="fermi",
        **STEP,
    ),
    "molecules": lambda: js.analyze(MOLECULES, colours="0,1", sample_interval=0.1),
    "few jumps": lambda: js.fit(few_jumps()),
}


@cache
def result(name):
    return MAKERS[name]()
