"""The optical readout of the paper's dot: from the driven exciton to photons per bin."""

from dataclasses import dataclass

import numpy as np

from jumpstats.cumulants import Distribution, check_order, derivatives
from jumpstats.models.system import System
from jumpstats.readout import ambiguous_distribution, poisson
from jumpstats.support.errors import InputError
from jumpstats.support.units import Rate, Time, Times, hertz, seconds, time_list
from jumpstats.theory.detectors import Integrating
from jumpstats.theory.generating import GeneratingFunction
from jumpstats.theory.model import MAX_ORDER


def two_state_dot(rate_in: Rate, rate_out: Rate) -> System:
    """The dot of Fig. S3(b): outcome 0 is empty and bright, outcome 1 occupied and dark.

    Parameters
    ----------
    rate_in, rate_out : float or str
        The rates at which an electron enters and leaves, in 1/s or with a unit.

    Returns
    -------
    System
        With the states "empty" and "occupied".

    Examples
    --------
    >>> js.optics.two_state_dot(100, "0.3kHz").occupation
    array([0.75, 0.25])
    """
    rates = {"empty -> occupied": rate_in, "occupied -> empty": rate_out}
    return System.from_rates({"empty": 0, "occupied": 1}, rates)


def photon_distribution(system: System, detector: Integrating) -> Distribution:
    """p_n, the photons in one bin (Eq. (S29) with background, for any system).

    p_n is the coefficient of y^n in tr exp[(W + (y − 1)R)Δt] ρ_st, where R holds the photon rates.

    Parameters
    ----------
    system : System
    detector : Integrating
        It gives the bin and the photon rates. Its thresholds play no part.

    Returns
    -------
    Distribution
        `n` from 0, and `p`. The `errors` are NaN.

    Examples
    --------
    >>> counter = js.detectors.Integrating("100us", photon_rates=[2e5, 0], thresholds=[9])
    >>> photons = js.optics.photon_distribution(js.optics.two_state_dot(300, 300), counter)
    >>> print(round(photons.n @ photons.p, 3))
    10.0
    """
    p = detector.photon_blocks(system) @ system.stationary @ system.basis.trace
    return Distribution(np.arange(len(p)), p, p * np.nan)


def photon_parts(
    rate_in: Rate, rate_out: Rate, emission: Rate, dt: Time
) -> dict[str, tuple[float, np.ndarray]]:
    """The three parts of a two-state dot's p_n, without background (Eq. S24).

    A bin is occupied throughout and has no photon, or empty throughout and has Poisson's, or else
    holds a jump and is taken to follow `readout.ambiguous_distribution`.

    Parameters
    ----------
    rate_in, rate_out : float or str
        The rates at which an electron enters and leaves, in 1/s or with a unit.
    emission : float or str
        The rate of photons detected from the empty dot, in 1/s or with a unit.
    dt : float or str
        The bin, in seconds or with a unit.

    Returns
    -------
    dict of str to (float, ndarray)
        The weight and p_n, from n = 0, of the "occupied", "empty" and "ambiguous" bins. The
        weights sum to one, and the three arrays have one length.

    Examples
    --------
    >>> parts = js.optics.photon_parts(346, 334, emission="298kHz", dt="100us")
    >>> print(round(parts["ambiguous"][0], 3))
    0.033
    """
    entering, leaving, bright = (
        hertz(r) * float(seconds(dt)) for r in (rate_in, rate_out, emission)
    )
    occupied = entering / (entering + leaving) * np.exp(-leaving)
    empty = leaving / (entering + leaving) * np.exp(-entering)
    ambiguous = ambiguous_distribution(bright)
    return {
        "occupied": (occupied, poisson(0, len(ambiguous))[: len(ambiguous)]),
        "empty": (empty, poisson(bright)[: len(ambiguous)]),
        "ambiguous": (1 - occupied - empty, ambiguous),
    }


def _jump(size: int, a: int, b: int, rate: float) -> np.ndarray:
    operator = np.zeros((size, size))
    operator[b, a] = np.sqrt(rate)
    return operator


@dataclass(frozen=True)
class Exciton:
    """The resonantly driven exciton of the empty dot (Eq. S28).

    Its times are T_1 = 1/γ_0X and T_2 = 1/(γ_φ + γ_0X/2).

    Parameters
    ----------
    rabi : float
        The Rabi frequency Ω in rad/s.
    decay : float
        The rate γ_0X of spontaneous emission in 1/s, above zero.
    dephasing : float
        The rate γ_φ of pure dephasing in 1/s.
    efficiency : float
        The share α of the photons that is detected, from 0 to 1.

    Attributes
    ----------
    photon_rate : float
        Γ_X = α Ω² T_2 / (2 + 2 T_1 T_2 Ω²), the photons detected per second.
    blocking : float
        s, the share of time in which an empty dot holds no exciton and can take an electron.

    Examples
    --------
    >>> exciton = js.optics.Exciton(rabi=1e9, decay=1e9, efficiency=1e-3)
    >>> round(exciton.photon_rate), round(exciton.blocking, 3)
    (333333, 0.667)
    """

    rabi: float
    decay: float
    dephasing: float = 0.0
    efficiency: float = 1.0

    def __post_init__(self) -> None:
        if not (self.decay > 0 and self.dephasing >= 0 and 0 <= self.efficiency <= 1):
            raise InputError(f"{self}: needs decay > 0, dephasing ≥ 0 and 0 ≤ efficiency ≤ 1.")

    @property
    def _saturation(self) -> float:
        """T_1 T_2 Ω²."""
        return self.rabi**2 / (self.decay * (self.dephasing + self.decay / 2))

    @property
    def photon_rate(self) -> float:
        """Γ_X = α Ω² T_2 / (2 + 2 T_1 T_2 Ω²)."""
        return self.efficiency * self.decay * self._saturation / (2 + 2 * self._saturation)

    @property
    def blocking(self) -> float:
        """s, the share of time in which an empty dot holds no exciton and can take an electron."""
        return (1 + 1 / (1 + self._saturation)) / 2

    def emitter(self) -> System:
        """The empty dot alone.

        Returns
        -------
        System
            The states "empty" and "exciton", both of outcome 0.

        Examples
        --------
        >>> js.optics.Exciton(rabi=1e9, decay=1e9).emitter().names
        ('empty', 'exciton')
        """
        return self._system({"empty": 0, "exciton": 0}, [])

    def dot(
        self, *, into_up: Rate, into_down: Rate, from_up: Rate, from_down: Rate, spin_flip: Rate
    ) -> System:
        """The full dot of Fig. S3(a), which an electron of either spin can occupy.

        Parameters
        ----------
        into_up, into_down : float or str
            The rates at which an electron enters while there is no exciton, in 1/s or with a unit.
        from_up, from_down : float or str
            The rates at which it leaves.
        spin_flip : float or str
            The rate at which down relaxes to up.

        Returns
        -------
        System
            The states "empty" and "exciton" show outcome 0, and "up" and "down" outcome 1.

        Examples
        --------
        >>> exciton = js.optics.Exciton(rabi=1e9, decay=1e9)
        >>> dot = exciton.dot(into_up=150, into_down=150, from_up=200, from_down=200, spin_flip=0)
        >>> dot.occupation.round(3)
        array([0.5, 0.5])
        """
        hops = [(0, 2, into_up), (0, 3, into_down), (2, 0, from_up), (3, 0, from_down)]
        jumps = [_jump(4, a, b, hertz(rate)) for a, b, rate in [*hops, (3, 2, spin_flip)]]
        return self._system({"empty": 0, "exciton": 0, "up": 1, "down": 1}, jumps)

    def photon_cumulants(
        self, times: Times, order: int = 4, dot: System | None = None
    ) -> np.ndarray:
        """The factorial cumulants C_F,m of the number of detected photons.

        Parameters
        ----------
        times : float, str or a sequence of them
            The window lengths t, in seconds or with a unit.
        order : int
            The highest m, up to 12.
        dot : System, optional
            From this exciton's `dot`. By default the `emitter` alone.

        Returns
        -------
        ndarray, shape (times, order)

        Examples
        --------
        >>> exciton = js.optics.Exciton(rabi=1e9, decay=1e9, efficiency=1e-3)
        >>> exciton.photon_cumulants("30us", order=1).round(3)
        array([[10.]])
        """
        check_order(order, MAX_ORDER)
        system = dot or self.emitter()
        emission = _jump(len(system.names), 1, 0, self.decay * self.efficiency)
        detected = system.basis.real(system.basis.sandwich(emission, emission))
        terms = {0: system.liouvillian - detected, 1: detected}
        function = GeneratingFunction(terms, system.stationary, system.basis.trace)
        return derivatives(function.series(time_list(times), order, 1.0))

    def _system(self, states: dict[str, int], jumps: list[np.ndarray]) -> System:
        size = len(states)
        drive = self.rabi / 2 * (_jump(size, 0, 1, 1) + _jump(size, 1, 0, 1))
        dephasing = _jump(size, 0, 0, self.dephasing / 2) - _jump(size, 1, 1, self.dephasing / 2)
        decay = _jump(size, 1, 0, self.decay)
        return System.from_operators(states, drive, [decay, dephasing, *jumps])
