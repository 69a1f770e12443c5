"""Values that are stored scaled, or with codes for "missing", as netCDF's conventions have it."""

from contextlib import suppress

import numpy as np

from jumpstats.records.disk_arrays import Array, blocks, converted
from jumpstats.records.tables.notes import Scope


def unpacked(data: Array, scope: Scope) -> Array:
    """stored × scale_factor + add_offset, and NaN for a fill value or outside the valid range."""
    if (kind := data.dtype.kind) not in "iuf":
        return data

    def stated(word: str, default: float = np.nan) -> np.ndarray:
        with suppress(TypeError, ValueError):
            numbers = np.ravel(scope.nearest(word)).astype(float)
            return np.where(np.isfinite(numbers), numbers, default)
        return np.array([default])

    scale, offset = stated("scalefactor", 1)[0] or 1, stated("addoffset", 0)[0]
    scaled = scale != 1 or offset != 0
    unsigned = str(scope.nearest("unsigned")).lower() == "true" and kind == "i"
    floats = data.dtype if kind == "f" else float  # in which a code equals what was stored for it
    with np.errstate(over="ignore"):
        codes = np.append(stated("fillvalue"), stated("missingvalue")).astype(floats)
        low = np.fmax(stated("validrange")[0], stated("validmin")[0]).astype(floats)
        high = np.fmin(stated("validrange")[-1], stated("validmax")[0]).astype(floats)
    high = high % 256**data.dtype.itemsize if unsigned else high
    # Limits have the stored type. Floats as limits of packed integers are meant after scaling.
    limit = np.asarray(scope.nearest("validrange", "validmin", "validmax"))
    after_scaling = kind != "f" and limit.dtype.kind == "f"

    def convert(stored: np.ndarray) -> np.ndarray:
        plain = stored.view(stored.dtype.str.replace("i", "u")) if unsigned else stored
        values = plain.astype(float) * scale + offset if scaled else plain.astype(floats)
        tested = values if after_scaling else plain
        values[np.isin(stored, codes) | (tested < low) | (tested > high)] = np.nan
        return values

    # Whole numbers of which none is missing stay whole, since time tags need all their digits.
    missing = (kind == "f" or np.isnan(convert(block)).any() for block in blocks(data))
    if not (scaled or unsigned or (np.isfinite([*codes, low, high]).any() and any(missing))):
        return data
    return converted(data, convert)
