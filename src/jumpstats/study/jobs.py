"""What every job of a study does around its work."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from jumpstats.app.flags import with_columns
from jumpstats.report.marks import mark, unmark
from jumpstats.study.watching import tell
from jumpstats.support.errors import OUT_OF_MEMORY, InputError, WriteError, needing_space
from jumpstats.support.files import SUMMARIES, PathLike, write_text

FAILURE = "error.txt"


@contextmanager
def logged(log: PathLike) -> Iterator[None]:
    """Send all output to the log. Bad input ends the job with its message, on the terminal too."""
    terminal = sys.stderr
    with (
        Path(log).open("w", encoding="utf-8") as file,
        redirect_stdout(file),
        redirect_stderr(file),
    ):
        try:
            with needing_space():
                yield
        except (InputError, MemoryError) as error:
            cause = OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error)
            tell(message := f"Error: {with_columns(cause)}", terminal)
            print(message, file=file)
            raise SystemExit(2) from None
        except Exception:
            traceback.print_exc()
            raise


def run_batch(
    work: Callable[[Mapping[str, Any], str], object],
    datasets: Sequence[Mapping[str, Any]],
    folders: Sequence[str],
) -> None:
    """Do `work` on each dataset. One that fails leaves its cause, and keeps its earlier results."""
    for dataset, folder in zip(datasets, folders, strict=True):
        Path(folder, FAILURE).unlink(missing_ok=True)
        try:
            with needing_space():
                work(dataset, folder)
            print(f"{dataset['name']}: done")
            continue
        except (WriteError, MemoryError):  # the next run may succeed
            raise
        except InputError as error:
            cause = with_columns(str(error))
        except Exception as error:
            traceback.print_exc()
            cause = f"a fault in jumpstats ({error!r}); the log has the details."
        print(f"{dataset['name']}: {cause}")
        write_text(Path(folder) / FAILURE, cause + "\n")
        if any(Path(folder, name).exists() for name in SUMMARIES):
            mark(Path(folder), after_failure(cause))
        else:
            unmark(Path(folder))


def after_failure(cause: str) -> str:
    return f"This is the result of an earlier run. The last one failed: {cause}"


def failure_in(folder: PathLike) -> str:
    """Why the last run made no results there. Any that it holds are then out of date."""
    file = Path(folder, FAILURE)
    return file.read_text("utf-8").strip() if file.exists() else ""


def check_failures(folders: Sequence[tuple[str, str]]) -> None:
    """Name each dataset that failed. Every folder comes after the name of its dataset."""
    causes = [f"{name}: {cause}" for name, folder in folders if (cause := failure_in(folder))]
    if causes:
        heading = "these datasets failed. Mend them and run the study again; the others are done."
        raise InputError("\n  ".join([heading, *dict.fromkeys(causes)]))
