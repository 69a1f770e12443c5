"""The dwells that are seen when each one shorter than a dead time τ joins its neighbours.

As is usual for ion channels, Q is indexed [from, to] here. A are the states of the outcome
in question, and F the others. An apparent dwell of length t = τ + u has the matrix
R(u) Q_AF exp(Q_FF τ), where R(u) is the probability of staying in A, but for unseen visits to F.

References
----------
Hawkes, Jalali and Colquhoun (1990) give R exactly, and (1992) its asymptotic form, which holds
from u = 2τ on. Colquhoun, Hawkes and Srodzinski (1996) give the vectors at a group's ends.
The tests compare the result with HJCFIT's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import expm

EXACT = 3  # dead times, below which a dwell gets the exact formula
NODES = 10  # in each of the two dead times over which R is exact; a polynomial joins them
FASTEST = 12  # over τ; a faster component has fallen to 4e-11 where the asymptotic form begins
PATIENCE, MOST_STEPS = 30, 50
PRECISION = 1e-10
_NODES = chebyshev.chebpts1(NODES)


@dataclass(frozen=True, eq=False)
class ApparentDwells:
    """In the outcome whose states are `own`, for a stack of `generators` [from, to].

    `near` may hold the roots for generators close by.
    """

    generators: np.ndarray
    own: np.ndarray
    dead_time: float
    near: np.ndarray | None = None

    def _block(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.generators[:, rows][:, :, columns]

    @cached_property
    def leaving(self) -> np.ndarray:
        """Q_AF exp(Q_FF τ): a jump after which the other outcome lasts long enough to be seen."""
        away = ~self.own
        return self._block(self.own, away) @ expm(self._block(away, away) * self.dead_time)

    @cached_property
    def _visits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The eigenvalues of Q_FF, with the ways into its eigenvectors and out of them."""
        own, away = self.own, ~self.own
        rates, modes = np.linalg.eig(self._block(away, away))
        return rates, self._block(own, away) @ modes, np.linalg.solve(modes, self._block(away, own))

    def _with_visits(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """H(s) = Q_AA + Q_AF ∫₀^τ exp[(Q_FF − s) t] dt Q_FA, and 1 − H'(s), for each s."""
        (rates, into, back), tau = self._visits, self.dead_time
        x = (rates[:, None, :] - s[:, :, None]) * tau
        small = np.abs(x) < 1e-4
        safe = np.where(small, 1, x)
        mean = np.where(small, 1 + x / 2 + x**2 / 6, np.expm1(safe) / safe)
        moment = np.where(small, 1 / 2 + x / 3 + x**2 / 8, (np.exp(safe) - mean) / safe)
        visits, slope = (
            (into[:, None] * each[:, :, None, :]) @ back[:, None]
            for each in (tau * mean, tau**2 * moment)
        )
        return self._block(self.own, self.own)[:, None] + visits, np.eye(into.shape[1]) + slope

    @cached_property
    def _asymptotes(self) -> tuple[np.ndarray, np.ndarray]:
        """The roots of det[s − H(s)], and the residues of the inverse there.

        Under detailed balance the k-th eigenvalue of H falls with s, and meets it at the k-th
        root. Newton's method finds each, within what is known to bracket it.
        """
        shape = len(self.generators), int(self.own.sum())
        lowest = -FASTEST / self.dead_time if self.dead_time else -np.inf
        s = np.zeros(shape) if self.near is None else np.broadcast_to(self.near, shape)
        below, above = np.full(shape, -np.inf), np.zeros(shape)
        for steps in range(MOST_STEPS):
            matrices, slopes = self._with_visits(s)
            values, vectors = np.linalg.eig(matrices)
            real = np.abs(s.imag) <= PRECISION * np.abs(s)
            ranked = np.einsum("vkk->vk", np.argsort(values))
            own = np.where(real, ranked, np.abs(values - s[..., None]).argmin(axis=-1))[..., None]
            right = np.take_along_axis(vectors, own[..., None], axis=-1)
            left = np.take_along_axis(np.linalg.inv(vectors), own[..., None], axis=-2)
            slope = (left @ slopes @ right)[..., 0, 0]
            step = (np.take_along_axis(values, own, axis=-1)[..., 0] - s) / slope
            too_fast = (s.real <= lowest) & (step.real < 0)
            # Eigenvalues that lie close are known less well, which shows as steps that don't end.
            rounding = 1e-14 * np.abs(matrices).max(axis=(-1, -2)) * 2.0 ** max(steps - PATIENCE, 0)
            done = too_fast | (np.abs(step) <= PRECISION * np.abs(s) + rounding)
            if done.all():
                residues = right @ left * (~too_fast / slope)[..., None, None]
                return np.where(too_fast, s, s + step), residues
            below = np.where(real & (step.real > 0), s.real, below)
            above = np.where(real & (step.real < 0), s.real, above)
            moved = s + step
            astray = ~done & (moved.imag == 0) & ((moved.real <= below) | (moved.real >= above))
            moved = np.where(astray & np.isfinite(below), (below + above) / 2, moved)
            s = np.where(moved.real < lowest, lowest, moved)
        raise InputError("the time constants of its apparent dwells can't be found.")

    @property
    def roots(self) -> np.ndarray:
        """In 1/s; (generators, states of A)."""
        return self._asymptotes[0]

    @cached_property
    def exponentials(self) -> np.ndarray:
        """The matrix that goes with exp(root · u); (generators, roots, A, F)."""
        return self._asymptotes[1] @ self.leaving[:, None]

    @cached_property
    def at_nodes(self) -> np.ndarray:
        """The exact matrix where `node_weights` takes it; (generators, 2 NODES, A, F).

        All paths count for u < τ. After that, those with a visit that was seen are taken away:
        an integral that is the corner of one larger exponential.
        """
        size, own, tau = len(self.own), np.flatnonzero(self.own), self.dead_time
        twice = np.kron(np.eye(2), self.generators)
        twice[:, own[:, None], size + np.flatnonzero(~self.own)] = self.leaving
        within = expm(twice[:, None] * (tau * (1 + _NODES) / 2)[:, None, None])[:, :, :size]
        first = within[..., :size]
        second = expm(self.generators * tau)[:, None] @ first - within[..., size:]
        return np.concatenate([first, second], axis=1)[:, :, own][..., own] @ self.leaving[:, None]

    @cached_property
    def of_any_length(self) -> np.ndarray:
        """The integral over all lengths; (generators, A, F)."""
        at_zero = self._with_visits(np.zeros((len(self.generators), 1)))[0][:, 0]
        return np.linalg.solve(-at_zero.real, self.leaving)

    def longer_than(self, time: float) -> np.ndarray:
        """The integral from a time of three dead times or more."""
        tails = np.exp(self.roots * (time - self.dead_time)) / -self.roots
        return np.einsum("vk,vkaf->vaf", tails, self.exponentials).real

    def outlasting(self, times: np.ndarray) -> np.ndarray:
        """The same from each of any `times`, for the first generator; (times, A, F)."""
        tau = self.dead_time
        points, weights = np.polynomial.legendre.leggauss(NODES)
        found = np.array([self.longer_than(max(t, EXACT * tau))[0] for t in times])
        for end in (2 * tau, 3 * tau):
            lengths = np.clip(end - times, 0, tau)
            places = end - lengths[:, None] * (1 + points) / 2
            basis = node_weights(places.ravel(), tau).reshape(len(times), NODES, -1)
            found += np.tensordot(lengths[:, None] / 2 * (weights @ basis), self.at_nodes[0], 1)
        return found

    def check(self) -> None:
        """A root that was found twice, or missed, shows in the total probability."""
        total = self.outlasting(np.array([self.dead_time]))[0]
        if not np.abs(total - self.of_any_length[0]).max() < 0.02:
            raise InputError("the time constants of its apparent dwells can't be found.")


def node_weights(lengths: np.ndarray, dead_time: float, exact: int = EXACT) -> np.ndarray:
    """Of the exact matrices, for dwells below so many dead times; (dwells, 2 NODES)."""
    weights = np.zeros((len(lengths), 2, NODES))
    short = np.flatnonzero(lengths < exact * dead_time)
    u = np.maximum(lengths[short] / (dead_time or 1) - 1, 0)
    later = (u >= 1).astype(int)
    to_nodes = np.linalg.inv(chebyshev.chebvander(_NODES, NODES - 1))
    weights[short, later] = chebyshev.chebvander(2 * (u - later) - 1, NODES - 1) @ to_nodes
    return weights.reshape(len(lengths), -1)


def entry_vector(first: ApparentDwells, second: ApparentDwells) -> np.ndarray:
    """The stationary state in which a dwell of the `first` is seen to begin; (generators, A)."""
    cycle = first.of_any_length @ second.of_any_length
    size = cycle.shape[-1]
    equations = np.eye(size) - cycle + 1
    return np.linalg.solve(equations.swapaxes(1, 2), np.ones((len(cycle), size, 1)))[..., 0]
