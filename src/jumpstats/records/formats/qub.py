"""QuB's idealised records (.dwt): segments of lines with a class and a dwell in milliseconds."""

from pathlib import Path

import numpy as np

from jumpstats.records.formats.recognition import QUB, head_of
from jumpstats.records.kinds import Source
from jumpstats.records.options import Options
from jumpstats.records.tables.table import Column, Table
from jumpstats.records.text.encoding import encoding_of
from jumpstats.support.errors import InputError


def load(path: Path, options: Options) -> Table:
    rows: list[tuple[int, float, int]] = []
    segment, promised = 0, 0
    with path.open(encoding=encoding_of(head_of(path)), errors="replace") as file:
        for at, line in enumerate(file, 1):
            if header := QUB.match(line):
                segment, promised = segment + 1, promised + int(header[1])
            elif cells := line.replace(",", ".").strip("\0\x1a").split():
                try:
                    outcome, length = cells
                    rows.append((int(outcome), float(length), segment))
                except ValueError:
                    raise InputError(
                        f"line {at:,} is neither a QuB segment nor a class and a dwell. Correct "
                        "it, or remove the line."
                    ) from None
    outcomes, lengths, parts = np.array(rows).reshape(-1, 3).T
    columns = [Column("level", outcomes), Column("dwell", lengths, "ms"), Column("segment", parts)]
    return Table(columns, Source(path.name, "QuB").cut_off_if(len(rows) < promised), "dwells")
