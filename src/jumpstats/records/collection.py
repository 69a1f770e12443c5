"""The files in a folder or a ZIP, or the items of a list, each of which may hold a record."""

import os
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from jumpstats.records.kinds import Record
from jumpstats.records.read_errors import reading
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import SUMMARIES

MOST_FILES = 20_000
MOST_BYTES = 4 * 10**9  # in a ZIP, once unpacked
_OF_A_DATABASE = ("-wal", "-shm")  # its log, which is read with it, and an index of the log


@dataclass(frozen=True)
class Item:
    """What `read` takes, unless there is a `problem`. The `name` is for people."""

    name: str
    source: object
    problem: str = ""


def is_collection(source: object) -> bool:
    """A folder or a ZIP. A few arrays in one are an NPZ, whatever its name."""
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(os.path.expanduser(source))  # noqa: PTH111, since Path's may raise
    return "\0" not in str(path) and (os.path.isdir(path) or _is_archive(path))  # noqa: PTH112


def _is_archive(path: Path) -> bool:
    if path.suffix.lower() != ".zip" or not path.is_file():
        return False
    with reading(path), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    return len(names) > 3 or not all(name.endswith(".npy") and "/" not in name for name in names)


@contextmanager
def items_in(listed: Sequence[object]) -> Iterator[list[Item]]:
    """A ZIP is unpacked into a scratch folder, which lasts as long as this context."""
    with ExitStack() as stack:
        found: list[Item] = []
        for k, each in enumerate(listed):
            if not isinstance(each, str | os.PathLike):
                named = isinstance(each, Record) and each.source.name != "array"
                found.append(Item(each.source.name if named else f"record {k}", each))  # type: ignore[attr-defined]
            elif not is_collection(each):
                found.append(Item(os.fspath(each), each))
            else:
                lead = f"{os.fspath(each)}/" * (len(listed) > 1)
                with reading(os.fspath(each)):
                    found += _inside(Path(each).expanduser(), lead, stack)
            _check_number(len(found))
        yield found


def _inside(path: Path, lead: str, stack: ExitStack) -> list[Item]:
    if path.is_dir():
        found = [Item(lead + file.relative_to(path).as_posix(), file) for file in files_in(path)]
    else:
        found = _unpacked(path, Path(stack.enter_context(tempfile.TemporaryDirectory())), lead)
    if not found:
        raise InputError("holds no files. Name a folder or a ZIP with one for each record.")
    return [item for item in found if not item.name.endswith(_OF_A_DATABASE)]


def files_in(folder: Path) -> list[Path]:
    """In its subfolders too, but for hidden ones and those with results of ours."""
    found: list[Path] = []
    for place, folders, names in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if _is_shown(name) and not any(Path(place, name, own).exists() for own in SUMMARIES)
        ]
        found += [Path(place, name) for name in names if _is_shown(name)]
        with located(folder):
            _check_number(len(found))
    return sorted(file for file in found if not file.name.endswith(_OF_A_DATABASE))


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and name not in ("__MACOSX", "Thumbs.db", "desktop.ini")


def _check_number(files: int) -> None:
    if files > MOST_FILES:
        raise InputError(f"over {MOST_FILES:,} files are past the limit. Analyse them in parts.")


def _unpacked(path: Path, scratch: Path, lead: str) -> list[Item]:
    """Each file gets a folder with a number, so that no two names in the ZIP can clash."""
    with zipfile.ZipFile(path) as archive:
        _check_number(len(archive.infolist()))
        names = {x: PurePosixPath(x.filename.replace("\\", "/")) for x in archive.infolist()}
        shown = (x for x in names if all(map(_is_shown, set(names[x].parts) - {".."})))
        files = [each for each in shown if not each.is_dir()]
        # zipfile gives no more than a file's stated size.
        if (size := sum(each.file_size for each in files)) > MOST_BYTES:
            raise InputError(
                f"would unpack to {size / 1e9:.3g} GB, past the limit of {MOST_BYTES / 1e9:g} GB. "
                "Unpack it yourself, and name the folder."
            )
        found = []
        numbers: dict[str, int] = {}
        for each in sorted(files, key=lambda each: names[each]):
            name = str(names[each])  # a database keeps its log beside it
            folder = scratch / str(numbers.setdefault(name.removesuffix("-wal"), len(numbers)))
            try:
                with reading(name):
                    found.append(Item(lead + name, Path(archive.extract(each, folder))))
            except InputError as error:
                found.append(Item(lead + name, name, str(error)))
    return found
