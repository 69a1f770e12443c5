"""Transitions written as "a -> b", and what each adds to the counter."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from jumpstats.support.errors import InputError, unknown
from jumpstats.support.units import whole_number

Count = str | Mapping[str, int] | np.ndarray | None
MAX_STEP = 100


def split_arrow(text: object, names: Sequence[object], what: str, arrow: str = "->") -> list[int]:
    """The positions in `names` of the two ends of "a -> b"."""
    written = str(text).replace("→", "->").replace("↔", "<->")
    parts = [part.strip() for part in re.split(r"(<->|->)", written)]
    if len(parts) != 3 or parts[1] != arrow:
        raise InputError(f"'{text}' is not of the form 'a {arrow} b'.")
    known = [str(name) for name in names]
    for end in parts[::2]:
        if end not in known:
            raise InputError(f"'{text}': {unknown(what, end, known)}")
    if parts[0] == parts[2]:
        raise InputError(f"'{text}' has the same {what} at both ends. Name two different ones.")
    return [known.index(end) for end in parts[::2]]


def by_arrow(
    entries: Mapping[str, object], names: Sequence[object], what: str, arrow: str = "->"
) -> dict[tuple[int, int], tuple[str, object]]:
    """Entries by (from, to), each with its key as written. Repeats are refused."""
    found: dict[tuple[int, int], tuple[str, object]] = {}
    for key, value in entries.items():
        ends = split_arrow(key, names, what, arrow)
        a, b = sorted(ends) if arrow == "<->" else ends
        if (a, b) in found:
            raise InputError(f"'{key}' repeats '{found[a, b][0]}'. Keep one of them.")
        found[a, b] = key, value
    return found


def counting_matrix(count: Count, outcomes: Sequence[int]) -> np.ndarray:
    """n[to, from], the step of the counter, with rows and columns in the order of `outcomes`.

    `count` is that matrix, {"1 -> 0": 1}, or text such as "1 -> 0" or "1 -> 0: 1, 0 -> 1: -1".
    By default each step down to the next outcome counts one, whatever their numbers are.
    """
    size = len(outcomes)
    if count is None:
        place = np.arange(size, dtype=np.int64)
        return np.maximum(place[None, :] - place[:, None], 0)
    if isinstance(count, str):
        items = [item.partition(":") for item in re.split("[,;]", count)]
        count = {key: step if colon else 1 for key, colon, step in items}  # type: ignore[misc]
    if isinstance(count, Mapping):
        matrix = np.zeros((size, size), dtype=np.int64)
        for (a, b), (key, step) in by_arrow(count, outcomes, "outcome").items():
            matrix[b, a] = whole_number(step, f"the step of '{key}'")
    else:
        matrix = np.asarray(count)
        if matrix.shape != (size, size) or np.any(matrix % 1) or np.any(matrix.diagonal()):
            raise InputError(
                f"a counting matrix needs {size} × {size} whole numbers and a zero diagonal."
            )
    if np.abs(matrix).max() > MAX_STEP:
        raise InputError(f"a step of the counter may be at most ±{MAX_STEP}. Use a larger unit.")
    return matrix.astype(np.int64)


def show_count(matrix: np.ndarray, outcomes: Sequence[int]) -> str:
    """A counting matrix as the text that gives it."""
    steps = (f"{outcomes[a]} -> {outcomes[b]}: {matrix[b, a]}" for a, b in np.argwhere(matrix.T))
    return ", ".join(steps)
