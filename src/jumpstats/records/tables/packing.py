"""Values that are stored scaled, or with a code for "missing", as netCDF's conventions have it."""

from dataclasses import replace
from numbers import Real

import numpy as np

from jumpstats.records.disk_arrays import Array, Stored, blocks
from jumpstats.records.tables.notes import Scope


def unpacked(data: Array, scope: Scope) -> Array:
    """stored × scale_factor + add_offset, and NaN for a fill value."""
    scale, offset, *codes = (
        _number(scope.nearest(word))
        for word in ("scalefactor", "addoffset", "fillvalue", "missingvalue")
    )
    missing = [code for code in codes if code is not None]
    unsigned = str(scope.nearest("unsigned")).lower() == "true" and data.dtype.kind == "i"
    scaled = scale not in (None, 0, 1) or bool(offset)
    if data.dtype.kind not in "iuf" or not (scaled or unsigned or _holds_any(data, missing)):
        return data

    def convert(stored: np.ndarray) -> np.ndarray:
        plain = stored.view(stored.dtype.str.replace("i", "u")) if unsigned else stored
        values = plain.astype(float) * (scale or 1) + (offset or 0)
        values[_among(stored, missing)] = np.nan
        return values

    if not isinstance(data, Stored):
        return convert(data)
    earlier = data.convert or np.asarray
    return replace(data, convert=lambda rows: convert(earlier(rows)))


def _number(value: object) -> float | None:
    try:
        number = float(value) if isinstance(value, Real | str) else np.nan
    except ValueError:
        return None
    return number if np.isfinite(number) else None


def _among(stored: np.ndarray, codes: list[float]) -> np.ndarray:
    return np.isin(stored, np.array(codes, stored.dtype if stored.dtype.kind == "f" else float))


def _holds_any(data: Array, codes: list[float]) -> bool:
    """Whole numbers that lack the codes stay whole, since time tags need all their digits."""
    if not codes or data.dtype.kind == "f":
        return bool(codes)
    return any(_among(block, codes).any() for block in blocks(data))
