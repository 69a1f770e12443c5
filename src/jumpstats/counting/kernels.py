"""The loops of measuring that need compiling. Importing this costs half a second."""

import numpy as np

from jumpstats.support.compiling import compiled

STRIDE, GROUP = 48, 8
# B_2k / (2k (2k)!): ln Σ_{s<n} e^(sD) = ln n + (n − 1) D / 2 + Σ_k these × (n^2k − 1) D^2k.
BERNOULLI = (1 / 24, -1 / 2880, 1 / 181440, -1 / 9676800)


@compiled()
def add_tags(
    tags: np.ndarray,
    counts: np.ndarray,
    most: int,
    edge: int,
    remainder: int,
    whole: int,
    part: int,
    denominator: int,
) -> tuple[int, bool]:
    """Add sorted tags to bins that end at `edge` and are `whole + part / denominator` wide.

    Returns the number of tags used, and whether it stopped at a bin that would exceed `most`.
    """
    # Unsigned indices spare the test for negative ones.
    one, stride, total = np.uint64(1), np.uint64(STRIDE), np.uint64(len(tags))
    first = np.uint64(0)
    for k in range(len(counts)):
        last = first
        while last < total and tags[last] < edge:
            if last + stride > total:
                last += one
                continue
            # Where a bin ends is never predicted, so count instead: by groups, then within one.
            before = np.uint64(0)
            for i in range(GROUP - 1, STRIDE - 1, GROUP):
                before += np.uint64(tags[last + np.uint64(i)] < edge)
            before *= np.uint64(GROUP)
            group = last + before
            for i in range(GROUP):
                before += np.uint64(tags[group + np.uint64(i)] < edge)
            last += before
            if before < stride:
                break
        count = np.int64(last - first) + np.int64(counts[k])
        if count > most:
            return int(first), True
        counts[k] = count
        first = last
        if first == total:
            break
        remainder += part
        carry = remainder >= denominator
        remainder -= carry * denominator
        edge += whole + carry
    return int(first), False


@compiled()
def tally_windows(
    enter: np.ndarray, leave: np.ndarray, total: np.ndarray, pieces: np.ndarray
) -> np.ndarray:
    """Rows of (piece, N, number of windows that count N).

    Event i lies in the windows from enter[i] to before leave[i]; both end in a sentinel. `total`
    is the counter before each event. A piece is a row of [first, last) windows, followed by how
    many events have entered and left by its first.
    """
    reach = total.max() - total.min()
    tally = np.zeros(2 * reach + 1, np.int64)
    rows, used = np.empty((2 * len(enter) + len(pieces), 3), np.int64), 0
    for piece in range(len(pieces)):
        window, last = pieces[piece, 0], pieces[piece, 1]
        entered, left = np.uint64(pieces[piece, 2]), np.uint64(pieces[piece, 3])
        lowest, highest = len(tally), 0
        while window < last:
            slot = total[entered] - total[left] + reach
            coming, going = enter[entered], leave[left]
            change = min(coming, going, last)
            tally[np.uint64(slot)] += change - window
            lowest, highest, window = min(lowest, slot), max(highest, slot), change
            entered += np.uint64(coming <= going)
            left += np.uint64(going <= coming)
        for slot in range(lowest, highest + 1):
            if tally[slot]:
                rows[used, 0], rows[used, 1], rows[used, 2] = piece, slot - reach, tally[slot]
                tally[slot] = 0
                used += 1
    return rows[:used]


@compiled()
def sum_weighted_windows(
    ends: np.ndarray,
    kinds: np.ndarray,
    gains: np.ndarray,
    starts: np.ndarray,
    lead: int,
    stride: int,
    pieces: np.ndarray,
    size: tuple[int, ...],
) -> np.ndarray:
    """For each piece, a row of [first, last) windows, the sum of exp(X) over them, as a series.

    The places before ends[r] show the pattern kinds[r]. A window that starts at the place i has
    X = starts[pattern at i] + Σ gains[pattern at j] over i ≤ j < i + `lead`. Both tables hold
    series that lack their constant term. The length of `size` is theirs, for the compiler.
    """
    order = len(size)
    sums = np.zeros((len(pieces), order + 1))
    inside, x, slope = np.zeros(order), np.zeros(order), np.zeros(order)
    power, term = np.zeros(order), np.ones(order + 1)
    tail = head = tail_run = head_run = 0
    for piece in range(len(pieces)):
        window, last = pieces[piece, 0], pieces[piece, 1]
        while window < last:
            goal = window * stride + lead
            while head < goal:
                stop, kind = min(goal, ends[head_run]), kinds[head_run]
                for k in range(order):
                    inside[k] += (stop - head) * gains[kind, k]
                head, head_run = stop, head_run + (stop == ends[head_run])
            goal -= lead
            while tail < goal:
                stop, kind = min(goal, ends[tail_run]), kinds[tail_run]
                for k in range(order):
                    inside[k] -= (stop - tail) * gains[kind, k]
                tail, tail_run = stop, tail_run + (stop == ends[tail_run])
            leaving, entering = kinds[tail_run], kinds[head_run]
            room = min(ends[tail_run] - 1 - tail, ends[head_run] - head)
            n = min((room if stride == 1 else room // stride) + 1, last - window)
            for k in range(order):
                x[k] = inside[k] + starts[leaving, k]
            if n > 1 and leaving != entering:  # X is linear in the window's number
                for k in range(order):
                    power[k] = slope[k] = stride * (gains[entering, k] - gains[leaving, k])
                    x[k] += 0.5 * (n - 1) * slope[k]
                scale = float(n)
                for exponent in range(2, order // 2 * 2 + 1):
                    for k in range(order - 1, -1, -1):
                        product = 0.0
                        for j in range(k):
                            product += power[j] * slope[k - 1 - j]
                        power[k] = product
                    scale *= n
                    if exponent % 2 == 0:
                        for k in range(order):
                            x[k] += BERNOULLI[exponent // 2 - 1] * (scale - 1) * power[k]
            sums[piece, 0] += n
            for k in range(1, order + 1):
                coefficient = 0.0
                for j in range(1, k + 1):
                    coefficient += j * x[j - 1] * term[k - j]
                term[k] = coefficient * (1 / k)
                sums[piece, k] += n * term[k]
            window += n
    return sums
