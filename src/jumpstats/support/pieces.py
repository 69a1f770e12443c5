"""Working through a long array piece by piece, which spares both memory and time."""

PIECE = 1 << 16  # values; the arrays that are made on the way then stay in the processor's cache


def pieces(stop: int, start: int = 0) -> list[slice]:
    return [slice(first, min(first + PIECE, stop)) for first in range(start, stop, PIECE)]
