"""The frames and series that pandas' `to_hdf` writes, in its fixed and its table format."""

import math
import pickletools
import re
from collections.abc import Iterator

import h5py
import numpy as np

from jumpstats.records.disk_arrays import Array, field_of
from jumpstats.records.formats.hdf5_arrays import as_dataset, attributes, stored, text_of
from jumpstats.records.read_errors import damaged, parsing
from jumpstats.records.tables.notes import Scope
from jumpstats.records.tables.table import Column, column, numbered

Part = tuple[str, Array, str]
"""A name, the values, and the type that pandas gives them."""


def is_frame(group: h5py.Group) -> bool:
    return text_of(group, "pandas_type") in ("frame", "series", "frame_table", "series_table")


def columns(group: h5py.Group, scope: Scope) -> Iterator[Column]:
    """As from a frame in memory: the index comes last, unless it only numbers the rows."""
    *parts, (name, index, kind) = _table(group) if "table" in group else _fixed(group)
    if name or "time" in kind or index.dtype.kind == "f":
        parts.append((name or "time", index, kind))
    for name, values, kind in parts:
        if match := re.match(r"(datetime|timedelta)64(?:\[(\w+))?", kind):
            values = values[:]
            with parsing():
                values = values.astype(f"{match[1]}64[{match[2] or 'ns'}]")
        yield column(scope.path(name), values, scope)


def _fixed(group: h5py.Group) -> Iterator[Part]:
    if "values" in group:
        name = text_of(group, "name")
        yield "values" if name == "N." else name, stored(group["values"]), ""
    found = {}
    with parsing():
        blocks = int(group.attrs.get("nblocks", 0))
    for k in range(blocks):
        block = as_dataset(group[f"block{k}_values"])
        if width := block.ndim == 2 and not block.dtype.hasobject and block.shape[1]:
            names = _names(group.get(f"block{k}_items", []))  # none, if they have several levels
            for place, name in enumerate(names[:width] or numbered(f"block{k}", width)):
                found[name] = name, field_of(stored(block), place), text_of(block, "value_type")
    yield from (found[name] for name in _names(group.get("axis0", [])) or found if name in found)
    index = group.get("axis1", group.get("index"))
    if index is None:  # it has several levels
        yield "", np.empty(0, np.int64), ""
    else:
        yield text_of(index, "name").removesuffix("N."), stored(index), text_of(index, "kind")


def _table(group: h5py.Group) -> Iterator[Part]:
    table, found = group["table"], {}
    rows = stored(table)
    if "index" not in (table.dtype.names or ()):
        raise damaged(f"{table.name} has no index")
    for field in table.dtype.names[1:]:
        width = math.prod(table.dtype[field].shape)
        names = _pickled_words(table, f"{field}_kind")
        for place, name in enumerate(names if len(names) == width else numbered(field, width)):
            values = field_of(rows, field)
            values = field_of(values, place) if table.dtype[field].shape else values
            if categories := group.get(f"meta/{field}/meta/table"):
                values = _decoded(values[:], categories)
            found[name] = name, values, text_of(table, f"{field}_dtype")
    order = [word for word in _pickled_words(group, "non_index_axes")[1:] if word in found]
    yield from (found[name] for name in dict.fromkeys([*order, *found]))
    info = _pickled_words(group, "info")
    named = info[info.index("index_name") + 1] if "index_name" in info[:-1] else ""
    yield named, field_of(rows, "index"), text_of(table, "index_kind")


def _decoded(codes: np.ndarray, categories: h5py.Dataset) -> np.ndarray:
    """Categories that are no numbers keep their codes. The code −1 marks a missing value."""
    try:
        return np.append(categories["values"].astype(float), np.nan)[codes]
    except (ValueError, IndexError):
        return np.where(codes < 0, np.nan, codes)


def _names(items: h5py.Dataset) -> list[str]:
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items]


def _pickled_words(item: h5py.Group | h5py.Dataset, key: str) -> list[str]:
    """The texts and numbers in a pickle, which is only read through and never run."""
    value = attributes(item).get(key)
    try:
        operations = list(pickletools.genops(bytes(value))) if isinstance(value, bytes) else []
    except ValueError:
        return []
    wanted = ("UNICODE", "STRING", "INT", "LONG", "FLOAT", "NONE")
    return ["" if word is None else str(word) for op, word, _ in operations if op.name in wanted]
