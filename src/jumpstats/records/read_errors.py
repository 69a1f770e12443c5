"""Turning what is wrong with a file into a message."""

import csv
import struct
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile

from jumpstats.support.errors import InputError, located

# On bad bytes these raise anything at all, so their errors are known by where they come from.
_PARSERS = ("h5py.", "nptdms.", "pyabf.", "scipy.io.", "xarray.", "zipfile.")
# The system and the parsers that are written in C leave no frame, but have types of their own.
_DAMAGE = (OSError, UnicodeError, csv.Error, struct.error)


def damaged(cause: object) -> InputError:
    words = " ".join(str(cause).split())[:200] or type(cause).__name__
    return InputError(
        f"cannot be read ({words}). It may be damaged or cut off: copy or export it again."
    )


@contextmanager
def parsing() -> Iterator[None]:
    """Around a bare call that parses a part of a file, such as `int` or NumPy's header reader."""
    try:
        yield
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:
        raise damaged(error) from error


def _comes_from_a_parser(error: Exception) -> bool:
    """Whether one was at work below the innermost frame of jumpstats."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    modules = (f"{frame.f_globals.get('__name__')}." for frame in reversed(frames))
    below = takewhile(lambda module: not module.startswith("jumpstats."), modules)
    return any(module.startswith(_PARSERS) for module in below)


@contextmanager
def reading(place: object) -> Iterator[None]:
    """Name the file in every error that it causes. A bug in jumpstats passes as it is."""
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
            if isinstance(error, _DAMAGE) or _comes_from_a_parser(error):
                raise damaged(error) from error
            raise
