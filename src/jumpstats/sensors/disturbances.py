"""An amplifier as a laboratory has it: behind a low pass, with 1/f noise, hum and drift."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from jumpstats.records.kinds import Trace
from jumpstats.sensors.amplifier import Amplifier
from jumpstats.sensors.lowpass import MOST_POLES, Lowpass
from jumpstats.sensors.trajectory import SIMULATED, Trajectory
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.units import hertz, whole_number


@dataclass(frozen=True)
class Hum:
    """A sine of `frequency` in hertz, whose `amplitude` is half of its swing."""

    frequency: float
    amplitude: float

    def readings(self, size: int, dt: Fraction, rng: np.random.Generator) -> np.ndarray:
        """Its mean in each bin, from a random phase."""
        turns = self.frequency * float(dt)
        phase = 2 * np.pi * (turns * (np.arange(size) + 0.5) + rng.random())
        return self.amplitude * np.sinc(turns) * np.sin(phase)


def flicker_noise(size: int, rng: np.random.Generator) -> np.ndarray:
    """Gaussian noise with a 1/f spectrum, a mean of zero and a standard deviation of one."""
    from scipy import fft

    length = fft.next_fast_len(2 * size, real=True)  # or the record would end where it began
    spectrum = rng.standard_normal(2 * (length // 2 + 1)).view(complex)
    spectrum[1:] /= np.sqrt(np.arange(1, len(spectrum)))
    values = fft.irfft(spectrum, length)[:size]
    return (values - values.mean()) / (values.std() or 1)


@dataclass(frozen=True)
class Disturbances:
    """The keys of an analog detector that only a simulation honours (docs/model-files.md)."""

    lowpass: Lowpass | None = None
    flicker: float = 0.0
    hum: Hum | None = None
    drift: float = 0.0

    @staticmethod
    def parse(lowpass: object, flicker: object, hum: object, drift: object) -> "Disturbances":
        """From the values in a model file or a call."""
        with located("lowpass"):
            filtering = None if lowpass is None else _lowpass(lowpass)
        with located("flicker"):
            deviation = _size(flicker, "a standard deviation in the unit of the levels")
        with located("hum"):
            line = None if hum is None else _hum(hum)
        with located("drift"):
            slope = _number(drift, "the change per second in the unit of the levels")
        return Disturbances(filtering, deviation, line, slope)

    def given(self) -> dict[str, Any]:
        """Those that do something, by key."""
        return {key: value for key, value in asdict(self).items() if value}

    def refuse_theory(self) -> None:
        """Raise an InputError that names the keys, if there are any."""
        if keys := list(self.given()):
            them = "them" if len(keys) > 1 else "it"
            raise InputError(
                f"detector: {', '.join(keys)}: only a simulation can honour {them}, since the "
                f"theory takes white noise on steady levels. Remove {them}, or simulate a record "
                "and analyse that."
            )


@dataclass(frozen=True, eq=False, repr=False)
class DisturbedAmplifier(Amplifier):
    """It records, but has no theory. The slow disturbances are added behind the filter."""

    disturbances: Disturbances = field(kw_only=True)

    def describe(self) -> dict[str, Any]:
        return super().describe() | self.disturbances.given()

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Trace:
        given = self.disturbances
        if given.lowpass:
            rng = np.random.default_rng(seed)
            values = given.lowpass.readings(path, self.dt, self.levels, self.noise, rng)
            trace = Trace(values, self.dt, source=SIMULATED)
        else:
            trace = super().record(path, seed)
        # Each has a stream of its own, so that adding one leaves the others as they were.
        unspent = np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key)
        for_flicker, for_hum = map(np.random.default_rng, unspent.spawn(2))
        size = len(trace.values)
        values = trace.values + given.drift * (trace.times + float(self.dt) / 2)
        if given.flicker:
            values += given.flicker * flicker_noise(size, for_flicker)
        if given.hum:
            values += given.hum.readings(size, self.dt, for_hum)
        return replace(trace, values=values)

    def at_bin(self, dt: Fraction) -> Self:
        if dt != self.dt:
            self.disturbances.refuse_theory()
        return self

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        self.disturbances.refuse_theory()
        return super().confusion(thresholds)

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        self.disturbances.refuse_theory()
        return super().blocks(exponent, shown, thresholds)

    def possible_bins(self, relaxation: float, t: Fraction | None) -> list[Fraction]:
        self.disturbances.refuse_theory()
        return super().possible_bins(relaxation, t)


def _lowpass(entries: object) -> Lowpass:
    poles, cutoff = _entries(entries, {"poles": "4", "cutoff": "2kHz"})
    number = whole_number(poles, "poles")
    if not 1 <= number <= MOST_POLES:
        raise InputError(
            f"poles: give 1 for an RC filter or 2 to {MOST_POLES} for a Bessel one, not {number}."
        )
    return Lowpass(number, _frequency(cutoff, "cutoff"))


def _hum(entries: object) -> Hum | None:
    frequency, amplitude = _entries(entries, {"frequency": "50Hz", "amplitude": "0.2"})
    line = _frequency(frequency, "frequency")
    with located("amplitude"):
        size = _size(amplitude, "half the swing in the unit of the levels")
    return Hum(line, size) if size else None


def _entries(entries: object, example: dict[str, str]) -> list[object]:
    """The values of exactly the keys that `example` has."""
    written = "{" + ", ".join(f"{key}: {value}" for key, value in example.items()) + "}"
    if not isinstance(entries, Mapping):
        raise InputError(f"expected keys and values, such as {written}.")
    for key in entries:
        if key not in example:
            raise unknown("key", key, example)
    for key in example:
        if key not in entries:
            raise InputError(f"the key '{key}' is missing. Add it, as in {written}.")
    return [entries[key] for key in example]


def _frequency(value: object, key: str) -> float:
    with located(key):
        if not (frequency := hertz(value, signed=True)) > 0:
            raise InputError(f"give a frequency above zero, not '{value}'.")
    return frequency


def _number(value: Any, meaning: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{value}' is not a number. Give {meaning}, such as 0.2.")
    return number


def _size(value: object, meaning: str) -> float:
    if (number := _number(value, meaning)) < 0:
        raise InputError(f"it cannot be negative, but is {number:g}. Give {meaning}.")
    return number
