"""The kinds of record, and the reading and writing of their files."""

from jumpstats.records.cells import read_cells
from jumpstats.records.description import describe
from jumpstats.records.formats.recognition import holds_time_tags
from jumpstats.records.kinds import GAP, Counts, Photons, Record, Samples, Signal, Source, Trace
from jumpstats.records.reader import read
from jumpstats.records.text.encoding import decode
from jumpstats.records.writer import write

__all__ = [
    "GAP",
    "Counts",
    "Photons",
    "Record",
    "Samples",
    "Signal",
    "Source",
    "Trace",
    "decode",
    "describe",
    "holds_time_tags",
    "read",
    "read_cells",
    "write",
]
