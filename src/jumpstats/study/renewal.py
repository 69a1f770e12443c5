"""Keeping a study's results, marked as out of date, until new ones take their place.

Snakemake deletes a job's outputs before it starts and after it fails. Its `update` flag is no
remedy: it restores a folder by deleting it first, can't go on after a kill, and takes what it has
restored for up to date. So a job that writes results has only receipts as its outputs, and
replaces the results itself. They are the outputs of a second rule, which has no action, and for
which Snakemake therefore deletes nothing.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from jumpstats.report.marks import mark, mark_all, mark_of, unmark
from jumpstats.study.liveness import STATE, is_running
from jumpstats.support.errors import WriteError

RECEIPTS = STATE / "jumpstats-receipts"
INDEX = "results/index.html"
TABLE = "results/table.csv"
_STAMP = ".snakemake_timestamp"  # in each folder that is the output of a rule
_BEGUN = (
    "A run of the study began to redo {}, and has not finished with it. If that run has ended, run "
    "the study again."
)


def receipt_of(result: str) -> str:
    return f"{RECEIPTS.as_posix()}/{result}"


def result_of(receipt: str) -> str:
    return receipt.removeprefix(receipt_of(""))


def is_marked(result: str) -> bool:
    return mark_of(Path(result)).exists()


def mark_begun(results: Iterable[str]) -> None:
    """Mark those that exist. The index shows them all, and the table gathers the folders."""
    if not (paths := [Path(result) for result in results]):
        return
    gathering = [Path(INDEX)] + [Path(TABLE)] * any(p.name in ("analysis", "fit") for p in paths)
    existing = {mark_of(path): path for path in gathering + paths if path.exists()}.values()
    what = {Path(INDEX): "what this page shows"}
    mark_all({path: _BEGUN.format(what.get(path, "this result")) for path in existing})


def mark_overtaken(folders: Iterable[str], files: Iterable[str]) -> str:
    """For results whose input `files` changed while they were made. Returns the cause."""
    cause = f"{', '.join(files)} changed while the study ran. Run the study again."
    mark_all({path: cause for path in map(Path, [*folders, INDEX]) if path.exists()})
    return cause


def mark_abandoned(wanted: Iterable[str]) -> None:
    """The folders and the plots against a column that the study made once, and makes no more."""
    results = Path(INDEX).parent
    folders = [stamp.parent for stamp in results.glob(f"*/*/{_STAMP}")]
    for path in {*folders, *results.glob("sweep/*.pdf")} - set(map(Path, wanted)):
        if not mark_of(path).exists():
            mark(path, "The study no longer makes this result.")


def mark_failure(study: Path, message: str) -> None:
    """Have the index say why it was not renewed."""
    if (study / INDEX).exists() and not is_running(study):
        with suppress(WriteError):  # the cause may well be a full disk
            mark(study / INDEX, f"The last run of the study failed: {message}")


@contextmanager
def renewing(receipts: Iterable[str]) -> Iterator[None]:
    """Around the writing of their results, which are up to date if it succeeds."""
    yield
    for receipt in receipts:
        unmark(Path(result_of(receipt)))


def drop_void_receipts() -> None:
    """Those that an interrupted run left, for results that were deleted since.

    The index's always goes, since the workflow asks for it to get a new index.
    """
    receipts = [path for path in RECEIPTS.rglob("*") if path.is_file()]
    for receipt in receipts if receipts and not is_running() else ():
        result = result_of(receipt.as_posix())
        if result == INDEX or not Path(result).exists():
            receipt.unlink(missing_ok=True)
