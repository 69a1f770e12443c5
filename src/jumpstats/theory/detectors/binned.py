"""A sensor with thresholds, and the three ways to build one from its numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields
from fractions import Fraction
from inspect import Parameter, Signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.models.system import System
from jumpstats.sensors import Amplifier, PhotonCounter, Sensor, StateReader
from jumpstats.sensors.disturbances import Disturbances, DisturbedAmplifier
from jumpstats.support.errors import InputError, located
from jumpstats.support.units import Rate, Time, hertz, seconds
from jumpstats.theory.detectors.base import Detector, Terms, counted
from jumpstats.theory.detectors.continuous import FirstOrder
from jumpstats.theory.generating import GeneratingFunction

MAX_JOINT_DIMENSION = 600


class Binned(Detector):
    """A sensor, whose reading in each bin the `thresholds` turn into an outcome.

    Without thresholds it can be simulated, but has no statistics.
    """

    sensor: Sensor

    def __init__(self, sensor: Sensor, thresholds: np.ndarray | None) -> None:
        self.sensor, self._lacks_thresholds = sensor, thresholds is None
        self.thresholds = np.empty(0) if thresholds is None else np.sort(thresholds)

    @staticmethod
    def of(sensor: Sensor, thresholds: np.ndarray) -> "Binned":
        """As the class that would build this sensor, so that its numbers can be read off it."""
        detector = object.__new__(BUILDERS.get(sensor.kind, Binned))
        Binned.__init__(detector, sensor, thresholds)
        return detector

    @property
    def dt(self) -> Fraction:
        return self.sensor.dt

    def check(self, system: System) -> None:
        stand_ins = np.zeros(system.n_outcomes - 1)
        self.sensor.check(
            system.n_outcomes, stand_ins if self._lacks_thresholds else self.thresholds
        )

    def blocks(self, system: System) -> np.ndarray:
        """B[b]: the propagator of one bin, joint with the reading b."""
        return self.blocks_of(system.liouvillian * float(self.dt), system.shown)

    def blocks_of(self, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        if self._lacks_thresholds:
            own = ", ".join(f"{cut:.4g}" for cut in self.sensor.thresholds())
            raise InputError(
                "detector: the key 'thresholds' is missing, and the statistics depend on it. "
                f"Add it, such as thresholds: [{own}]."
            )
        return self.sensor.blocks(exponent, shown, self.thresholds)

    def _facts(self) -> dict[str, object]:
        thresholds = {"thresholds": self.thresholds} if len(self.thresholds) else {}
        return self.sensor._facts() | thresholds

    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        """Eq. (S6), with the blocks B_b in the place of F_b exp(W Δt)."""
        return of_blocks(self.blocks(system), self.dt, system, count)


def of_blocks(
    blocks: np.ndarray, dt: Fraction, system: System, count: np.ndarray
) -> GeneratingFunction:
    """Of readings that come every `dt`, where blocks[b] propagates jointly with the reading b."""
    reading, component = np.nonzero(blocks.any(axis=2))  # pairs that can occur
    if len(reading) > MAX_JOINT_DIMENSION:
        raise InputError(
            f"the model has {len(reading)} pairs of a state and a reading; the limit is "
            f"{MAX_JOINT_DIMENSION}. Merge outcomes, or drop states."
        )
    rows = blocks[reading, component]
    return GeneratingFunction(
        counted(rows[:, component], count, reading),
        rows @ system.stationary,
        system.basis.trace[component],
        dt,
        stepped=True,
    )


class Integrating(Binned):
    """A photon counter. It sums photons over each bin, while the state may change.

    Parameters
    ----------
    dt : float or str
        The bin, in seconds or with a unit.
    photon_rates : sequence of float or str
        Photons per second by outcome, background included.
    thresholds : array_like, optional
        Photons per bin, one fewer than outcomes. A number at or below one reads as the darker.
        A model's statistics need them; simulating, fitting and planning don't.

    Examples
    --------
    >>> js.detectors.Integrating("100us", photon_rates=["298kHz", 288], thresholds=[14]).dt
    Fraction(1, 10000)
    """

    sensor: PhotonCounter

    def __init__(
        self, dt: Time, photon_rates: Sequence[Rate], thresholds: ArrayLike | None = None
    ) -> None:
        width = _bin(dt)
        with located("photon_rates"):
            if np.ndim(photon_rates) != 1:
                raise InputError("expected a list with one rate per outcome.")
            sensor = PhotonCounter(width, np.array([hertz(rate) for rate in photon_rates]))
        super().__init__(sensor, _thresholds(thresholds))
        if self.thresholds.min(initial=0) < 0:
            raise InputError("thresholds: a photon number cannot be negative.")

    @property
    def photon_rates(self) -> np.ndarray:
        return self.sensor.photon_rates

    def photon_blocks(self, system: System) -> np.ndarray:
        """One bin's propagator, joint with 0, 1, 2, … photons."""
        return self.sensor.photon_blocks(system.liouvillian * float(self.dt), system.shown)


class Analog(Binned):
    """An amplifier. It averages a signal over each bin, and adds Gaussian noise.

    Only `draw_record` honours `lowpass`, `flicker`, `hum` and `drift`. With any of them, a model's
    statistics and the plans raise an InputError.

    Parameters
    ----------
    dt : float or str
        The bin, in seconds or with a unit.
    levels : array_like
        The signal by outcome, in any unit.
    noise : float or array_like
        The standard deviation of one bin in that unit, for all outcomes or for each.
    thresholds : array_like, optional
        One fewer than outcomes. A value at or below one reads as the lower level.
        A model's statistics need them; simulating, fitting and planning don't.
    lowpass : mapping, optional
        {"poles": 4, "cutoff": "2kHz"}: an RC filter for one pole, and a Bessel filter for 2 to 10,
        with −3 dB at the cutoff. It filters the levels and `noise`, which is that without it.
    flicker : float
        The standard deviation of 1/f noise over the record.
    hum : mapping, optional
        {"frequency": "50Hz", "amplitude": 0.2}: a sine, whose phase comes from the seed.
    drift : float
        The change of the offset per second.

    Examples
    --------
    >>> js.detectors.Analog("100us", levels=[1, 0], noise=0.2, thresholds=[0.5]).noise
    array([0.2, 0.2])
    >>> real = js.detectors.Analog("50us", [1, 0], 0.2, lowpass={"poles": 4, "cutoff": "2kHz"})
    >>> js.draw_record(model.with_detector(real), "1s").values.shape
    (20000,)
    """

    sensor: Amplifier
    _disturbances = Disturbances()

    def __init__(
        self,
        dt: Time,
        levels: ArrayLike,
        noise: ArrayLike,
        thresholds: ArrayLike | None = None,
        *,
        lowpass: Mapping[str, Any] | None = None,
        flicker: float = 0.0,
        hum: Mapping[str, Any] | None = None,
        drift: float = 0.0,
    ) -> None:
        width, means, spreads = _bin(dt), _numbers(levels, "levels"), _numbers(noise, "noise")
        spreads = np.repeat(spreads, len(means)) if len(spreads) == 1 else spreads
        self._disturbances = Disturbances.parse(lowpass, flicker, hum, drift)
        sensor = Amplifier(width, means, spreads)
        if self._disturbances.given():
            sensor = DisturbedAmplifier(width, means, spreads, disturbances=self._disturbances)
        super().__init__(sensor, _thresholds(thresholds))

    def blocks(self, system: System) -> np.ndarray:
        self._disturbances.refuse_theory()  # before asking for thresholds, which wouldn't help
        return super().blocks(system)

    @property
    def levels(self) -> np.ndarray:
        return self.sensor.levels

    @property
    def noise(self) -> np.ndarray:
        return self.sensor.noise


class Sampling(Binned):
    """The paper's detector. It reads the outcome at one instant per bin, and may get it wrong.

    Parameters
    ----------
    dt : float or str
        The time between readings, in seconds or with a unit.
    confusion : array_like, shape (outcomes, outcomes), optional
        p(b|a), with the reading b as row. Without it, only the resolution is limited.

    Examples
    --------
    >>> js.detectors.Sampling("50us", confusion=[[0.99, 0], [0.01, 1]]).dt
    Fraction(1, 20000)
    """

    sensor: StateReader

    def __init__(self, dt: Time, confusion: ArrayLike | None = None) -> None:
        width, probabilities = _bin(dt), None if confusion is None else _probabilities(confusion)
        super().__init__(StateReader(width, probabilities), np.empty(0))

    @property
    def confusion(self) -> np.ndarray | None:
        return self.sensor.misreading

    def error_terms(self, system: System, count: np.ndarray) -> tuple[Terms, Terms]:
        confusion = np.zeros((0, 0)) if self.confusion is None else self.confusion
        entries = np.ndenumerate(confusion / float(self.dt))
        expanded = FirstOrder(self.dt, {f"{a} -> {b}": r for (b, a), r in entries if a != b})
        return expanded.error_terms(system, count)


BUILDERS: dict[str, type[Binned]] = {
    StateReader.kind: Sampling,
    PhotonCounter.kind: Integrating,
    Amplifier.kind: Analog,
}


def builder_of(kind: type[Sensor]) -> Callable[..., Binned]:
    """For a sensor with no class here: from `dt`, its other fields as lists, and `thresholds`."""
    keys = [field.name for field in fields(kind) if field.default is MISSING]

    def build(dt: Time, thresholds: ArrayLike | None = None, **lists: ArrayLike) -> Binned:
        numbers = {key: _numbers(values, key) for key, values in lists.items()}
        return Binned(kind(_bin(dt), **numbers), _thresholds(thresholds))

    keywords = [Parameter(key, Parameter.KEYWORD_ONLY) for key in keys]
    keywords.append(Parameter("thresholds", Parameter.KEYWORD_ONLY, default=None))
    build.__signature__ = Signature(keywords)  # type: ignore[attr-defined]
    return build


def _bin(dt: Time) -> Fraction:
    with located("dt"):
        return seconds(dt)


def _thresholds(values: ArrayLike | None) -> np.ndarray | None:
    return None if values is None else _numbers(values, "thresholds")


def _probabilities(confusion: ArrayLike) -> np.ndarray:
    matrix = _numbers(confusion, "confusion", ndim=2)
    if matrix.min(initial=0) < 0:
        raise InputError(f"confusion: {matrix.min():g} is negative; give probabilities.")
    sums = matrix.sum(axis=0)
    for a in np.flatnonzero(np.abs(sums - 1) > 1e-9):
        raise InputError(
            f"confusion: column {a} sums to {sums[a]:.12g}, not to one. Row b is the "
            "reading and column a the true outcome."
        )
    return matrix / sums


def _numbers(values: Any, key: str, ndim: int = 1) -> np.ndarray:
    """A detector's list (or table) of finite numbers."""
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != ndim or not np.isfinite(array).all():
        expected = "a list of numbers" if ndim == 1 else "rows of numbers, all of one length"
        raise InputError(f"{key}: expected {expected}, written with a decimal point.")
    return array
