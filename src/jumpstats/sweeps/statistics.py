"""What an ideal detector would count, for many sets of rates at once."""

import numpy as np

from jumpstats.cumulants import derivatives, expand_power, series_log, to_ordinary
from jumpstats.models.liouvillian import stationary_state
from jumpstats.support.matrix_series import expm


def ideal_statistics(generators: np.ndarray, count: np.ndarray, t: float, order: int) -> np.ndarray:
    """For each classical generator: the current, the Fano factor, then κ_m and C_F,m at `t`."""
    size = generators.shape[-1]
    states = stationary_state(generators, np.ones(size))[..., None].clip(1e-300)
    # A power series in z − 1 multiplies as a block Toeplitz matrix does.
    terms = generators[:, None] * expand_power(count, order, 1.0)
    whole = sum(np.kron(np.eye(order + 1, k=k), terms[:, k]) for k in range(order + 1))
    evolved = expm(np.asarray(whole) * t)[:, :size].sum(axis=1).reshape(-1, order + 1, size)
    factorial = derivatives(series_log((evolved @ states)[..., 0].T))

    flow, projector = generators * count, states * np.ones(size)
    current = (flow @ states).sum(axis=(1, 2))
    scale = np.abs(generators).max(axis=(1, 2), keepdims=True)
    fluctuating = flow @ states - current[:, None, None] * states
    relaxed = np.linalg.solve(scale * projector - generators, fluctuating)
    noise = (flow * count @ states + 2 * flow @ relaxed).sum(axis=(1, 2))
    fano = noise / np.where(current == 0, np.nan, np.abs(current))
    return np.column_stack([current, fano, factorial @ to_ordinary(order).T, factorial])
