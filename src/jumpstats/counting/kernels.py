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
    enter: np.ndarray,
    leave: np.ndarray,
    total: np.ndarray,
    pieces: np.ndarray,
    tally: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Write `rows` of (piece, N, number of windows that count N), and return how many.

    Event i lies in the windows from enter[i] to before leave[i]; both end in a sentinel. `total`
    is the counter before each event. A piece is a row of [first, last) windows, followed by how
    many events have entered and left by its first. `tally` has a zero for each N that is possible,
    with N = 0 in its middle.
    """
    reach, used = len(tally) // 2, 0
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
    return used


@compiled(fastmath={"contract"}, error_model="numpy")
def sum_weighted_windows(
    ends: np.ndarray,
    kinds: np.ndarray,
    gains: np.ndarray,
    starts: np.ndarray,
    lead: int,
    stride: int,
    pieces: np.ndarray,
    sums: np.ndarray,
    size: tuple[int, ...],
) -> None:
    """To the `sums` of each piece, a row of [first, last) windows, add exp(X) of each, as a series.

    The places before ends[r] show the pattern kinds[r]. A window that starts at the place i has
    X = starts[pattern at i] + Σ gains[pattern at j] over i ≤ j < i + `lead`. Both tables hold
    series that lack their constant term. The length of `size` is theirs, for the compiler.
    """
    order = len(size)
    series = np.empty(5 * order)  # in one array, the compiler can see that they don't overlap
    inside, x, slope = series[:order], series[order : 2 * order], series[2 * order : 3 * order]
    power, term = series[3 * order : 4 * order], series[4 * order :]
    for k in range(order):
        inside[k] = 0
    tail = head = 0
    tail_run = head_run = np.uint64(0)
    for piece in range(len(pieces)):
        window, last = pieces[piece, 0], pieces[piece, 1]
        while window < last:
            # Sliding windows enter these two loops only at the beginning of a piece.
            goal = window * stride
            while head < goal + lead:
                stop, kind = min(goal + lead, ends[head_run]), kinds[head_run]
                for k in range(order):
                    inside[k] += (stop - head) * gains[kind, k]
                head, head_run = stop, head_run + np.uint64(stop == ends[head_run])
            while tail < goal:
                stop, kind = min(goal, ends[tail_run]), kinds[tail_run]
                for k in range(order):
                    inside[k] -= (stop - tail) * gains[kind, k]
                tail, tail_run = stop, tail_run + np.uint64(stop == ends[tail_run])
            # Until either end meets another pattern, X is linear in the number of the n windows.
            leaving, entering = kinds[tail_run], kinds[head_run]
            behind, ahead = ends[tail_run] - tail, ends[head_run] - head
            moved = min(behind, ahead, (last - window) * stride)
            n = moved if stride == 1 else (moved + stride - 1) // stride
            for k in range(order):
                gain = gains[entering, k] - gains[leaving, k]
                power[k] = slope[k] = stride * gain
                x[k] = inside[k] + starts[leaving, k] + 0.5 * (n - 1) * stride * gain
                inside[k] += moved * gain
            tail, head, window = tail + moved, head + moved, window + n
            tail_run += np.uint64(moved == behind)
            head_run += np.uint64(moved == ahead)
            if n > 1 and leaving != entering:
                scale = float(n)
                for exponent in range(2, order + 1):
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
            for k in range(order):
                coefficient = x[k]
                for j in range(k):
                    coefficient += (j + 1) / (k + 1) * x[j] * term[k - 1 - j]
                term[k] = coefficient
                sums[piece, k + 1] += n * coefficient
