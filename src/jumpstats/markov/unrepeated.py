"""The product for readings that never repeat, so that each brings a matrix of its own."""

from collections.abc import Sequence

import numpy as np

from jumpstats.markov.chain import Chain

_NO_EMISSIONS = np.empty((0, 0))


def forward_backward(
    blocks: Sequence[np.ndarray], initial: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """ln L of each block given those before it, and ∂ ln L / ∂M for each of its matrices.

    A block has the shape (readings, to, from), and up to 65,536 readings.
    """
    from jumpstats.markov.kernels import forward, smooth, unrolled

    size, state, passed = unrolled(len(initial)), initial, []
    increments = np.empty(len(blocks))
    for k, matrices in enumerate(blocks):
        symbols = np.arange(len(matrices), dtype=np.uint16)
        filtered = np.empty((len(matrices) + 1, len(state)))
        filtered[0] = state
        log_scale = forward(symbols, matrices, _NO_EMISSIONS, filtered, size)
        increments[k] = log_scale + np.log(total := filtered[-1].sum())
        state = filtered[-1] / total
        passed.append((symbols, matrices, _NO_EMISSIONS, filtered))
    future, gradients = np.ones(len(state)), [np.zeros(block.shape) for block in blocks]
    for arguments, gradient in zip(passed[::-1], gradients[::-1], strict=True):
        smooth(*arguments, future, gradient, size)
    return increments, gradients


def chain_of(matrices: np.ndarray, initial: np.ndarray) -> Chain:
    """For the path through all the matrices of a record."""
    symbols = np.arange(len(matrices), dtype=np.uint16 if len(matrices) <= 1 << 16 else np.uint32)
    return Chain(matrices, symbols, initial, np.ones(len(initial)))


def block_edges(length: int, number: int, longest: int) -> np.ndarray:
    """For this `number` of even blocks, or as many as their greatest length calls for."""
    number = max(min(number, length), -(-length // longest), 1)
    return np.arange(number + 1) * length // number
