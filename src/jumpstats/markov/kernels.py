"""The compiled loops: one forward pass, one smoother, one Viterbi and one sampler.

symbols : (readings,) uint16
table : (alphabet, states, states), indexed [symbol, to, from]
emissions : (states, readings), or empty if all are one
filtered : (readings + 1, states); row n is the state after n readings, up to a factor
unrolled : a tuple as long as there are states, for which the loops are then compiled; or empty

Each step of a pass waits for the one before. So an unrolled one hands the `top` and `bottom`
entries of its vector on in variables, which is twice as quick as through an array.

The callers bring the arrays that are filled. Each way of making or reducing an array in here would
have to be compiled too, which a user waits for in the first run.
"""

import numpy as np

from jumpstats.support.compiling import compiled

TINY = 1e-60  # a vector is rescaled only when its size leaves the range from this to its inverse


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def forward(
    symbols: np.ndarray,
    table: np.ndarray,
    emissions: np.ndarray,
    filtered: np.ndarray,
    unrolled: tuple[int, ...],
) -> float:
    """Fill `filtered` from its first row on. Returns ln of the factor that its last row lacks."""
    size, log_scale = len(unrolled) or table.shape[1], 0.0
    end, carried = size - 1, min(len(unrolled), 1)
    top, bottom = filtered[0, 0], filtered[0, end]
    for n in range(len(symbols)):
        symbol, total, first, last = symbols[n], 0.0, top, bottom
        for i in range(size):
            value = table[symbol, i, 0] * first + table[symbol, i, end] * last if carried else 0.0
            for j in range(carried, size - carried):
                value += table[symbol, i, j] * filtered[n, j]
            if len(emissions):
                value *= emissions[i, n]
            filtered[n + 1, i] = bottom = value
            top = top if i else value
            total += abs(value)
        if not TINY < total < 1 / TINY:
            log_scale += np.log(total)
            for i in range(size):
                filtered[n + 1, i] /= total
            top, bottom = filtered[n + 1, 0], filtered[n + 1, end]
    return log_scale


@compiled(fastmath={"contract"}, error_model="numpy")
def smooth(
    symbols: np.ndarray,
    table: np.ndarray,
    emissions: np.ndarray,
    filtered: np.ndarray,
    future: np.ndarray,
    gradient: np.ndarray,
    unrolled: tuple[int, ...],
) -> None:
    """The backward pass. It works in place on its last three arrays.

    Each row of `filtered` but the first becomes the probability of each state given all readings.
    `future`, of shape (states,), is carried from the end to the beginning. ∂ ln L / ∂ table is
    added to `gradient`.
    """
    size = len(unrolled) or table.shape[1]
    weights, end, carried = np.empty(size), size - 1, min(len(unrolled), 1)
    top, bottom = future[0], future[end]
    for n in range(len(symbols) - 1, -1, -1):
        symbol, likelihood, joint, total = symbols[n], 0.0, 0.0, 0.0
        first, last = top, bottom
        if len(emissions):
            first, last = first * emissions[0, n], last * emissions[end, n]
        for i in range(size):
            weights[i] = future[i] * emissions[i, n] if len(emissions) else future[i]
            filtered[n + 1, i] *= future[i]
            joint += filtered[n + 1, i]
        for j in range(size):
            value = first * table[symbol, 0, j] + last * table[symbol, end, j] if carried else 0.0
            for i in range(carried, size - carried):
                value += weights[i] * table[symbol, i, j]
            future[j] = bottom = value
            top = top if j else value
            likelihood += value * filtered[n, j]
            total += abs(value)
        per_likelihood, per_joint = 1 / likelihood, 1 / joint
        for i in range(size):
            filtered[n + 1, i] *= per_joint
            weight = weights[i] * per_likelihood
            for j in range(size):
                gradient[symbol, i, j] += weight * filtered[n, j]
        if not TINY < total < 1 / TINY:
            for j in range(size):
                future[j] /= total
            top, bottom = future[0], future[end]


@compiled()
def viterbi(
    symbols: np.ndarray,
    log_table: np.ndarray,
    log_emissions: np.ndarray,
    spread: float,
    best: np.ndarray,
    before: np.ndarray,
    path: np.ndarray,
) -> None:
    """Fill `path` with the most likely state after each reading, among up to 256.

    `spread` is the range of `log_table`, and `best` begins as ln of the initial state.
    `before`, of shape (readings, states), gets the state from which each is best reached.
    """
    size, top, state = len(best), -np.inf, 0
    ahead = np.empty(size)
    for n in range(len(symbols)):
        symbol = symbols[n]
        for i in range(size):
            ahead[i] = -np.inf
        for j in range(size):
            if best[j] + spread >= top:  # no transition makes up for lagging further behind
                for i in range(size):
                    value = best[j] + log_table[symbol, i, j]
                    if value > ahead[i]:
                        ahead[i], before[n, i] = value, j
        top = -np.inf
        for i in range(size):
            best[i] = ahead[i] + log_emissions[i, n] if len(log_emissions) else ahead[i]
            top = max(top, best[i])
    while state < size - 1 and best[state] < top:
        state += 1
    for n in range(len(symbols) - 1, -1, -1):
        path[n], state = state, before[n, state]


@compiled()
def sample(
    symbols: np.ndarray,
    table: np.ndarray,
    filtered: np.ndarray,
    uniform: np.ndarray,
    path: np.ndarray,
) -> None:
    """Fill `path` with a state after each reading, drawn with its probability given them all."""
    length, size = len(symbols), table.shape[1]
    cumulative = np.empty(size)
    for n in range(length - 1, -1, -1):
        total = 0.0
        for j in range(size):
            onward = table[symbols[n + 1], path[n + 1], j] if n + 1 < length else 1.0
            total += filtered[n + 1, j] * onward
            cumulative[j] = total
        state = 0
        while state < size - 1 and cumulative[state] < uniform[n] * total:
            state += 1
        path[n] = state


@compiled(error_model="numpy")
def forward_by_block(
    symbols: np.ndarray,
    blocks: np.ndarray,
    tables: np.ndarray,
    trace: np.ndarray,
    starts: np.ndarray,
    filtered: np.ndarray,
    increments: np.ndarray,
    unrolled: tuple[int, ...],
) -> None:
    """`increments` gets ln L of each block given those before it, and `starts` its first state.

    A row of `blocks` has its first symbol, its end, and the number of its table among `tables`.
    `filtered` has room for the longest block.
    """
    none, total, length = filtered[:0], 0.0, 0
    for k in range(len(blocks)):
        for i in range(len(trace)):
            known = total > 0  # an impossible record must not spoil the next one
            starts[k, i] = filtered[0, i] = filtered[length, i] / total if known else trace[i]
        own, length = symbols[blocks[k, 0] : blocks[k, 1]], blocks[k, 1] - blocks[k, 0]
        log_scale = forward(own, tables[blocks[k, 2]], none, filtered, unrolled)
        total = initial = 0.0
        for i in range(len(trace)):
            total += trace[i] * filtered[length, i]
            initial += trace[i] * starts[k, i]
        increments[k] = log_scale + np.log(total / initial)


@compiled(fastmath={"reassoc", "contract"})
def derivatives_by_block(
    symbols: np.ndarray,
    blocks: np.ndarray,
    tables: np.ndarray,
    future: np.ndarray,
    starts: np.ndarray,
    filtered: np.ndarray,
    gradient: np.ndarray,
    changes: np.ndarray,
    gains: np.ndarray,
    unrolled: tuple[int, ...],
) -> None:
    """`gains` gets what each change of the tables adds to ln L through each block, to first order.

    `future` begins as the trace, and `gradient` as zeros in the shape of a table. `changes` has the
    shape (changes, tables, entries of a table), and `gains` (blocks, changes).
    """
    none, flat = filtered[:0], gradient.reshape(gradient.size)
    for k in range(len(blocks) - 1, -1, -1):
        own, table = symbols[blocks[k, 0] : blocks[k, 1]], tables[blocks[k, 2]]
        for i in range(len(future)):
            filtered[0, i] = starts[k, i]
        forward(own, table, none, filtered, unrolled)
        smooth(own, table, none, filtered, future, gradient, unrolled)
        for c in range(len(changes)):
            change, total = changes[c, blocks[k, 2]], 0.0
            for entry in range(len(flat)):
                total += change[entry] * flat[entry]
            gains[k, c] = total
        for entry in range(len(flat)):
            flat[entry] = 0


@compiled()
def encode_runs(
    values: np.ndarray, lengths: np.ndarray, alphabet: int, symbols: np.ndarray, seen: np.ndarray
) -> None:
    """Each run as powers of two: 2^j times the value v becomes the symbol j · alphabet + v."""
    used = 0
    for i in range(len(values)):
        length, symbol = lengths[i], values[i]
        while length:
            if length & 1:
                symbols[used], seen[symbol] = symbol, True
                used += 1
            length, symbol = length >> 1, symbol + alphabet


def unrolled(states: int) -> tuple[int, ...]:
    """Each length is compiled anew, which pays only for the two commonest."""
    return (0,) * states if states in (2, 3) else ()
