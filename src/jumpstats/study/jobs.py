"""What every job of a study does around its work."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from jumpstats.app.flags import with_columns
from jumpstats.study.watching import tell
from jumpstats.support.errors import OUT_OF_MEMORY, InputError, WriteError
from jumpstats.support.files import PathLike, write_text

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
            yield
        except (InputError, MemoryError) as error:
            cause = OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error)
            print(message := f"Error: {with_columns(cause)}", file=file)
            tell(message, terminal)
            raise SystemExit(2) from None
        except Exception:
            traceback.print_exc()
            raise


def run_batch(
    work: Callable[[Mapping[str, Any], str], object],
    datasets: Sequence[Mapping[str, Any]],
    folders: Sequence[str],
) -> None:
    """Do `work` on each dataset. One that fails leaves its cause in its folder."""
    for dataset, folder in zip(datasets, folders, strict=True):
        try:
            work(dataset, folder)
            print(f"{dataset['name']}: done")
            continue
        except (WriteError, MemoryError):  # the next run may succeed
            raise
        except InputError as error:
            cause = with_columns(str(error))
        except Exception as error:
            traceback.print_exc()
            cause = f"{dataset['file']}: a fault in jumpstats ({error!r}); the log has the details."
        print(f"{dataset['name']}: {cause}")
        write_text(Path(folder) / FAILURE, cause + "\n")
