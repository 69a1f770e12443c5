"""Text as people save it: any usual encoding, line ending and delimiter."""

import codecs
import csv
import io
import re
import zipfile
from pathlib import Path

from jumpstats.records.read_errors import reading
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike

_LARGEST = 64 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
QUB = re.compile(r"\ufeff?\s*Segment:\s*\d+\s+Dwells:\s*(\d+)", re.IGNORECASE)
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE)


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that begins so, or None if it is not text."""
    for mark, name in _MARKS.items():
        if head.startswith(mark) and b"\0\0\0\0" not in head[:64]:
            return name if _is_text(head.decode(name, "ignore")) else None
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) > 0.9 * len(high) and _is_text(head.decode(name, "ignore")):
            return name
    try:
        text, name = codecs.getincrementaldecoder("utf-8")().decode(head), "utf-8"
    except UnicodeDecodeError:
        text, name = head.decode("cp1252", "replace"), "cp1252"
    return name if _is_text(text) else None


def _is_text(text: str) -> bool:
    # A crash leaves zero bytes at the end of a text file, and DOS leaves a Ctrl-Z.
    body = text.rstrip("\0\x1a")
    padded_line = body == text or "\n" in body or "\r" in body
    return padded_line and not re.search(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]", body)


def is_workbook(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK") or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def refuse_spreadsheet(head: bytes, suffix: str) -> None:
    zipped = head.startswith(b"PK") and (
        suffix in (".xlsx", ".xlsm", ".ods", ".numbers")
        or re.search(rb"\[Content_Types\]|xl/|docProps/|opendocument", head[:2000])
    )
    if zipped or head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "is a spreadsheet that can't be read here: an old, damaged or locked one, or none of "
            'Excel\'s. Open it and use "Save As" with the type .xlsx or "CSV UTF-8".'
        )


def decode(path: PathLike) -> str:
    """The text of a small file, with "\\n" for every line ending."""
    with reading(path):
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST + 1)
        refuse_spreadsheet(content, Path(path).suffix.lower())
        if len(content) > _LARGEST:
            raise InputError(f"is larger than {_LARGEST >> 20} MB. Is it the right file?")
        encoding = encoding_of(content + b"\n" * content.isascii())
        if encoding is None:
            raise InputError("is not a text file. Save it as plain text in UTF-8.")
        text = content.decode(encoding, "replace").lstrip("\ufeff").rstrip("\0\x1a")
        return text.replace("\r\n", "\n").replace("\r", "\n")


def text_cells(path: PathLike) -> list[tuple[int, list[str]]]:
    """The line number and the stripped cells of each row that is not empty."""
    text = decode(path)
    first, _, rest = text.partition("\n")
    if stated := SEPARATOR_LINE.match(first):
        delimiter, text = stated[1], "\n" + rest
    else:
        delimiter = _delimiter(text)
    # csv's strict mode alone notices an open quote, but it objects to a space after a closing one.
    text = re.sub(
        rf'" +(?={re.escape(delimiter)}|$)(?<!{re.escape(delimiter)}" )', '"', text, flags=re.M
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for row in reader:
            cells = [cell.replace("\u200b", "").strip() for cell in row]
            if any(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}: line {line} has a stray quotation mark ({error}). Close it, or double it."
        ) from error
    return rows


def _delimiter(text: str) -> str:
    """The one that most lines hold equally often. On a tie, commas are taken for decimal ones."""
    unquoted = re.sub(r'"[^"]*"', "", text[:100_000])
    lines = [line for line in unquoted.split("\n") if line.strip() and not line.startswith("#")]

    def score(delimiter: str) -> tuple[int, int]:
        counts = [line.count(delimiter) for line in lines[:100]]
        return sum(map(bool, counts)), max(map(counts.count, set(counts) - {0}), default=0)

    best = max("\t;,", key=score)
    return best if score(best)[0] else ","
