"""Detectors whose errors are corrections to the generator."""

from collections.abc import Mapping

import numpy as np

from jumpstats.models.system import System
from jumpstats.support.errors import located
from jumpstats.support.transitions import by_arrow
from jumpstats.support.units import Rate, Time, hertz, seconds, show_time
from jumpstats.theory.detectors.base import Detector, Terms, counted
from jumpstats.theory.generating import GeneratingFunction


def add(*polynomials: Terms) -> Terms:
    total: Terms = {}
    for terms in polynomials:
        for n, term in terms.items():
            total[n] = total.get(n, 0) + term
    return total


class Ideal(Detector):
    """A detector that sees every jump and invents none (Eq. S4). It is a Model's default.

    S(z) = ln tr exp(W_z t) ρ_st, where W_z is W with a factor z^n on each jump that counts n.

    Examples
    --------
    >>> ideal = model.with_detector(js.detectors.Ideal())
    >>> ideal.cumulant_rates(1)["ordinary"].round(2)  # 346 × 334 / (346 + 334)
    array([169.95])
    """

    def check(self, system: System) -> None:
        """It fits every system."""

    def error_terms(self, system: System, count: np.ndarray) -> tuple[Terms, Terms]:
        return {}, {}

    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        terms = counted(system.liouvillian, count, system.shown)
        return GeneratingFunction(terms, system.stationary, system.basis.trace)


class Noise(Detector):
    """A detector that misses nothing, but flickers to a false outcome (Eq. S8).

    A flicker from a to b and back takes no time, and counts as both changes together. The generator
    is W_z + W_z^false.

    Parameters
    ----------
    false_rates : mapping of str to float or str
        {"a -> b": Γ_ba}, the rate of flickers to b while the true outcome is a, in 1/s or with a
        unit.

    Examples
    --------
    >>> noisy = model.with_detector(js.detectors.Noise({"0 -> 1": 10, "1 -> 0": 10}))
    >>> noisy.cumulant_rates(1)["ordinary"].round(2)  # 10 more than the true rate
    array([179.95])
    """

    def __init__(self, false_rates: Mapping[str, Rate]) -> None:
        self.false_rates = false_rates

    def rate_matrix(self, system: System) -> np.ndarray:
        """Γ[b, a]."""
        matrix = np.zeros((system.n_outcomes, system.n_outcomes))
        with located("false_rates"):
            entries = by_arrow(self.false_rates, range(system.n_outcomes), "outcome")
            for (a, b), (key, value) in entries.items():
                with located(key):
                    matrix[b, a] = hertz(value)
        return matrix

    def check(self, system: System) -> None:
        self.rate_matrix(system)

    def error_terms(self, system: System, count: np.ndarray) -> tuple[Terms, Terms]:
        return self.false(system, count), {}

    def _facts(self) -> dict[str, object]:
        return dict(self.false_rates)

    def false(self, system: System, count: np.ndarray) -> Terms:
        """W_z^false, by power of z."""
        rates, steps = self.rate_matrix(system), count + count.T
        loops = {int(n): (rates * (steps == n)).sum(axis=0) for n in np.unique(steps)}
        terms = add(loops, {0: -rates.sum(axis=0)})
        return {n: np.diag(term[system.shown]) for n, term in terms.items()}

    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        terms = add(counted(system.liouvillian, count, system.shown), self.false(system, count))
        return GeneratingFunction(terms, system.stationary, system.basis.trace)


class FirstOrder(Noise):
    """Limited resolution and noise, both to first order (Eq. S10).

    The generator is W_z + W_z^miss + W_z^false. `Sampling` is the full model that it expands.

    Parameters
    ----------
    dt : float or str
        The time between readings, in seconds or with a unit.
    false_rates : mapping of str to float or str, optional
        {"a -> b": Γ_ba} in 1/s, as for `Noise`, with Γ_ba = p(b|a)/Δt. By default there are none.

    Examples
    --------
    >>> slow = model.with_detector(js.detectors.FirstOrder("100us"))
    >>> slow.cumulant_rates(1)["ordinary"].round()  # of 170 per second
    array([164.])
    """

    def __init__(self, dt: Time, false_rates: Mapping[str, Rate] | None = None) -> None:
        super().__init__(false_rates or {})
        with located("dt"):
            self.dt = seconds(dt)

    def error_terms(self, system: System, count: np.ndarray) -> tuple[Terms, Terms]:
        return self.false(system, count), self.missed(system, count)

    def _facts(self) -> dict[str, object]:
        return {"dt": show_time(self.dt)} | super()._facts()

    def missed(self, system: System, count: np.ndarray) -> Terms:
        """W_z^miss = −Δt/2 (Z[W]² − Z[W²]), by power of z."""
        generator = system.liouvillian
        once = counted(generator, count, system.shown)
        twice = ({n + m: -a @ b for m, b in once.items()} for n, a in once.items())
        difference = add(counted(generator @ generator, count, system.shown), *twice)
        return {n: term * float(self.dt) / 2 for n, term in difference.items()}

    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        noisy = super().generating_function(system, count)
        terms = add(noisy.terms, self.missed(system, count))
        return GeneratingFunction(terms, noisy.stationary, noisy.trace, self.dt)
