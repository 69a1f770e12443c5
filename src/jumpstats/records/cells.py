"""A small table of text, from a CSV file or a workbook."""

from pathlib import Path

from jumpstats.records.formats.recognition import head_of, module
from jumpstats.records.formats.text_cells import is_workbook, text_cells
from jumpstats.records.read_errors import reading
from jumpstats.support.files import PathLike


def read_cells(path: PathLike) -> list[tuple[int, list[str]]]:
    """The line number and the stripped cells of each row that is not empty; of a first sheet."""
    with reading(path):
        if is_workbook(Path(path), head_of(Path(path))):
            _, rows = next(module("workbook").sheets(Path(path)), ("", []))
            return [(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]
    return text_cells(path)
