"""The trial's traces. Sizes are in units of the smallest distance between two levels."""

from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.records.kinds import Trace
from jumpstats.sensors import Trajectory
from jumpstats.sensors.disturbances import Disturbances, DisturbedAmplifier, Hum
from jumpstats.sensors.lowpass import Lowpass
from jumpstats.sensors.trajectory import SIMULATED
from jumpstats.validation.trial.ranges import in_half, log_uniform

DT = Fraction(1, 20_000)
NOISE = (0.05, 0.3)  # of a sample without the filter: from levels far apart to ones that overlap
POLES = (0, 1, 4)  # no filter, an RC and a Bessel filter
CUTOFF = (2e3, 5e3)  # hertz: a tenth to a quarter of the sampling rate
MAINS = (50.0, 60.0)  # hertz
LARGEST_FLICKER = 0.25  # about as much as the white noise
LARGEST_HUM = 0.5  # at which the two levels just sweep over each other
LARGEST_DRIFT = 2.0  # over the whole record
LARGEST_STEP = 1.0  # at which it looks like a jump
UNITS = (1e-12, 1e3)  # from picoamperes to a converter's codes
LARGEST_OFFSET = 100.0  # a charge sensor's current changes by about a per cent


def disturbed_trace(
    path: Trajectory, levels: np.ndarray, rng: np.random.Generator, *, quadratures: bool
) -> tuple[Trace, dict[str, Any]]:
    """What an amplifier drawn at random makes of `path`, and its parameters."""
    drawn = _parameters(rng, path, quadratures)
    along, across = (np.random.SeedSequence(int(n)) for n in rng.integers(2**63, size=2))

    def towards(name: str) -> complex | float:
        angle = np.radians(drawn[f"{name}_angle"])
        return np.exp(1j * angle) if quadratures else np.cos(angle).round()

    values = _amplifier(drawn, levels).record(path, along).values
    if quadratures:
        values = values + 1j * _amplifier(drawn, 0 * levels).record(path, across).values
        values *= towards("levels")
    times = (np.arange(len(values)) + 0.5) * float(DT)
    values += towards("drift") * drawn["drift"] * times / path.times[-1]
    if drawn["hum"]:
        hum = Hum(drawn["hum_frequency"], drawn["hum"])
        values += towards("hum") * hum.readings(len(values), DT, rng)
    if drawn["step"]:
        values += towards("step") * drawn["step"] * (times > drawn["step_time"])
    values += towards("offset") * drawn["offset"]
    return Trace(values * drawn["unit"], DT, source=SIMULATED), drawn


def _parameters(rng: np.random.Generator, path: Trajectory, quadratures: bool) -> dict[str, Any]:
    poles, hum = int(rng.choice(POLES)), in_half(rng, 0, LARGEST_HUM)
    step = in_half(rng, 0, LARGEST_STEP) if len(path.outcomes) > 1 else 0.0
    drawn = {
        "noise": rng.uniform(*NOISE),
        "poles": poles,
        "cutoff": rng.uniform(*CUTOFF) if poles else None,
        "flicker": in_half(rng, 0, LARGEST_FLICKER),
        "hum": hum,
        "hum_frequency": float(rng.choice(MAINS)) if hum else None,
        "drift": in_half(rng, 0, LARGEST_DRIFT),
        "step": step,
        "step_time": rng.uniform(0, path.times[-1]) if step else None,
        "unit": log_uniform(rng, *UNITS),
        "offset": rng.uniform(0, LARGEST_OFFSET),
        "levels_angle": rng.uniform(0, 360) if quadratures else 0.0,
    }
    for name in ("hum", "drift", "step", "offset"):  # in degrees; on a line, up or down
        drawn[f"{name}_angle"] = rng.uniform(0, 360) if quadratures else float(rng.choice([0, 180]))
    return drawn


def _amplifier(drawn: dict[str, Any], levels: np.ndarray) -> DisturbedAmplifier:
    """With what each quadrature has of its own: the white noise and the 1/f noise."""
    lowpass = Lowpass(drawn["poles"], drawn["cutoff"]) if drawn["poles"] else None
    own = Disturbances(lowpass, drawn["flicker"])
    return DisturbedAmplifier(DT, levels, np.full(len(levels), drawn["noise"]), disturbances=own)
