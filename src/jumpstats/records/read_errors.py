"""Turning whatever goes wrong inside a file into a message."""

from collections.abc import Iterator
from contextlib import contextmanager

from jumpstats.support.errors import InputError, located

CUT_OFF = "The file is cut off, so the record ends where its data end. Check that it is complete."


@contextmanager
def reading(place: object) -> Iterator[None]:
    """Name the file in every error. Libraries raise anything at all on a damaged file."""
    with located(place):
        try:
            yield
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError) as error:
            raise InputError("there is no such file. Check the name and the folder.") from error
        except IsADirectoryError as error:
            raise InputError("is a folder. Name one of the files in it.") from error
        except (PermissionError, BlockingIOError) as error:
            raise InputError(
                "cannot be opened. Check its permissions, and close the program that writes it."
            ) from error
        except MemoryError as error:
            raise InputError("does not fit into memory. Split it, if it is not damaged.") from error
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(
                f"cannot be read ({cause}). It may be damaged or cut off: copy or export it again."
            ) from error
