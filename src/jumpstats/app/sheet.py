"""The sample sheet, as spreadsheets save it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from jumpstats.app.option import Form, yes_or_no
from jumpstats.app.settings import OPTIONS, FitSettings
from jumpstats.records import read_cells
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import PathLike
from jumpstats.support.units import quantity

MAX_ROWS = 10_000
_ALIASES = {"name": "dataset", "path": "file", "filename": "file", "file_name": "file"}
_ALIASES |= {option.alias: option.name for option in OPTIONS.values() if option.alias}
OPTION_COLUMNS = {option.name: option.form for option in OPTIONS.values() if option.in_sheet}
# A sheet of format 1 may have columns of its own under these names.
NEWER_COLUMNS = ("hum", "digitizer", "correct", "shots", "law", "no_report")
# Under these, no cell shows whose column it is. They are options from this format of the config on.
LATER_COLUMNS = {"period": 2, "axis": 2, "degeneracy": 2, "lever_arm": 2, "traps": 3, "trap": 3}
LATER_COLUMNS |= dict.fromkeys(
    ("colours", "dead_time", "critical_time", "group_ends", "exact_up_to", "drive"), 3
)
_FORMS = (
    OPTION_COLUMNS
    | {"bins": Form.LIST}
    | dict.fromkeys(("figures", "fit", "no_report"), Form.SWITCH)
)


@dataclass(frozen=True)
class Row:
    """`cells` holds the filled cells of known columns, and `extra` every cell of the others."""

    line: int
    cells: dict[str, str]
    extra: dict[str, str]


def read_sheet(path: PathLike, columns: list[str]) -> list[Row]:
    lines = read_cells(path)
    headers = (i for i, (_, cells) in enumerate(lines) if "file" in map(_column, cells))
    if (first := next(headers, None)) is None:
        raise InputError("no row names the column 'file'. Begin with the header 'dataset,file'.")
    line, titles = lines[first]
    names = [_column(title) if _column(title) in columns else title for title in titles]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"line {line}: the column '{name}' is there twice. Keep one.")
        # Short names have innocent neighbours: speed and seed, mode and model.
        older = [c for c in columns if len(c) > 6 and c not in (*NEWER_COLUMNS, *LATER_COLUMNS)]
        near = get_close_matches(_column(name), older, 1, 0.85)
        if near and name not in columns:
            raise InputError(
                f"line {line}: did you mean the column '{near[0]}' by '{name}'? If not, give "
                "yours a more different name."
            )
    body = [cells for _, cells in lines[first + 1 :]]
    for k, name in enumerate(names):
        if name in NEWER_COLUMNS and not _fits(name, [c[k] for c in body if any(c[k : k + 1])]):
            names[k], columns = titles[k], [column for column in columns if column != name]
    rows = [_row(line, names, cells, columns) for line, cells in lines[first + 1 :]]
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"it lists {len(rows)} datasets; a study takes 1 to {MAX_ROWS}.")
    return rows


def sheet_model(settings: FitSettings) -> str | None:
    """The one model that the rows of the settings' sheet name, unless another is given."""
    if settings.model or not (path := settings.sheet):
        return None
    with located(path):
        rows = read_sheet(path, ["file", "model"])
        if len(named := {row.cells["model"] for row in rows if "model" in row.cells}) > 1:
            raise InputError("its rows name several models, and one is fitted. Give `model`.")
    return str(beside(path, named.pop())) if named else None


def beside(sheet: PathLike, cell: str) -> Path:
    """The file that a cell names: from the sheet's folder, or else from the current one."""
    places = [Path(sheet).parent / (file := cell.replace("\\", "/")), Path(file).expanduser()]
    return next((place for place in places if place.exists()), places[0])


def conditions_in(cells: Mapping[str, str], names: Sequence[str]) -> dict[str, float]:
    """From the columns of one's own that are named after these, in any letter case."""
    found = {}
    for name in names:
        alike = [
            title
            for title in cells
            if title.strip().casefold() == name.casefold() and title not in names
        ]
        for title in (
            title for title in cells if re.match(rf"(?i){re.escape(name)}\s*[(\[/]", title)
        ):
            if not alike and name not in cells:
                raise InputError(
                    f"the column '{title}' has a unit. Call it '{name}', and give its values in "
                    "the unit of the model's formulas."
                )
        if cell := cells.get(name) or cells.get(next(iter(alike), "")):
            with located(name):
                found[name] = quantity(_with_decimal_point(cell))
    return found


def _with_decimal_point(cell: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}\D*", cell):
        raise InputError(f"'{cell}' is ambiguous. Use a decimal point.")
    return cell.replace(",", ".")


def _fits(option: str, cells: list[str]) -> bool:
    """Whether any cell is a value of this option, so that the others are slips."""

    def parses(cell: str) -> bool:
        try:
            (OPTIONS[option].parse if option in OPTIONS else yes_or_no)(cell.replace(",", "."))
        except InputError:
            return False
        return True

    return not cells or any(map(parses, cells))


def _column(title: str) -> str:
    name = re.sub(r"[\s_-]+", "_", title.strip().lstrip("-").lower())
    return _ALIASES.get(name, name)


def _row(line: int, names: list[str], cells: list[str], columns: list[str]) -> Row:
    known, extra = {}, {name: "" for name in names if name and name not in columns}
    for i, cell in enumerate(cells):
        name = names[i] if i < len(names) else ""
        if not cell or (not name and i == 0):  # pandas saves its index in an untitled first column
            continue
        if not name:
            raise InputError(
                f"line {line}: '{cell}' stands in no column. Put quotes around a cell that holds "
                "a comma, or give the column a title."
            )
        if _FORMS.get(name) is Form.LIST and re.search(r"\d,\d", cell):
            raise InputError(
                f"line {line}: {name}: '{cell}' could be one number or two. Use a decimal point, "
                "and spaces between values."
            )
        if _FORMS.get(name) is Form.NUMBER:
            with located(f"line {line}: {name}"):
                cell = _with_decimal_point(cell)
        if name in columns:
            known[name] = cell.lower() if _FORMS.get(name) in (Form.WORD, Form.SWITCH) else cell
        else:
            extra[name] = cell
    return Row(line, known, extra)
