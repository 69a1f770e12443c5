"""The optical readout of the paper's dot: from the driven exciton to photons per bin."""

from dataclasses import dataclass

import numpy as np

from jumpstats.cumulants import Distribution, check_order, derivatives
from jumpstats.errors import InputError
from jumpstats.readout import ambiguous_distribution, poisson
from jumpstats.theory.detectors import Integrating
from jumpstats.theory.generating import GeneratingFunction
from jumpstats.theory.model import MAX_ORDER
from jumpstats.theory.system import System
from jumpstats.units import Rate, Time, Times, hertz, seconds, time_list


def two_state_dot(rate_in: Rate, rate_out: Rate) -> System:
    """Fig. S3(b): outcome 0 is empty and bright, outcome 1 occupied and dark."""
    rates = {"empty -> occupied": rate_in, "occupied -> empty": rate_out}
    return System.from_rates({"empty": 0, "occupied": 1}, rates)


def photon_distribution(system: System, detector: Integrating) -> Distribution:
    """p_n, the photons in one bin (eq:mastereq_twostates with background, for any system)."""
    p = detector.photon_blocks(system) @ system.stationary @ system.basis.trace
    return Distribution(np.arange(len(p)), p, p * np.nan)


def photon_parts(
    rate_in: Rate, rate_out: Rate, emission: Rate, dt: Time
) -> dict[str, tuple[float, np.ndarray]]:
    """eq:pn_decomp: the weight and p_n of the "occupied", "empty" and "ambiguous" bins."""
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
    """eq:mastereq_bloch: Ω in rad/s, γ_0X and γ_φ in 1/s, and the share α of photons detected."""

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
        """The empty dot alone: the states empty and exciton."""
        return self._system({"empty": 0, "exciton": 0}, [])

    def dot(
        self, *, into_up: Rate, into_down: Rate, from_up: Rate, from_down: Rate, spin_flip: Rate
    ) -> System:
        """The full dot of Fig. S3(a). `spin_flip` relaxes down to up."""
        hops = [(0, 2, into_up), (0, 3, into_down), (2, 0, from_up), (3, 0, from_down)]
        jumps = [_jump(4, a, b, hertz(rate)) for a, b, rate in [*hops, (3, 2, spin_flip)]]
        return self._system({"empty": 0, "exciton": 0, "up": 1, "down": 1}, jumps)

    def photon_cumulants(
        self, times: Times, order: int = 4, dot: System | None = None
    ) -> np.ndarray:
        """C_F,m of the detected photons by time and order, for the emitter or a `dot`."""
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
