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

from jumpstats.report.marks import mark, mark_of, unmark
from jumpstats.study.liveness import STATE, is_running
from jumpstats.support.errors import WriteError

RECEIPTS = STATE / "jumpstats-receipts"
INDEX = "results/index.html"
TABLE = "results/table.csv"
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
    for path in {mark_of(path): path for path in gathering + paths if path.exists()}.values():
        mark(path, _BEGUN.format("what this page shows" if path == Path(INDEX) else "this result"))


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
