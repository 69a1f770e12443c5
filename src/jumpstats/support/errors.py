"""The errors that bad input ends in.

Messages name Python's arguments in backticks, as `stop` or `kind="trace"`. The command line
turns those into its flags.
"""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

OUT_OF_MEMORY = (
    "there is not enough memory. Take a shorter part of the record with `start` and `stop`, or a "
    "wider `bin`, or use a machine with more."
)

NO_SPACE = {code: os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)}


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix. It is a ValueError.

    Examples
    --------
    >>> try:
    ...     js.rebin(trace, "-1ms")
    ... except js.InputError as error:
    ...     print(error)
    a time must be positive, but got '-1ms'.
    """


class OneLevelError(InputError):
    """The record doesn't switch. To a command that is a finding, and no failure.

    Attributes
    ----------
    record : Record or None
        The record, for a report on it.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=10_000)
    >>> try:
    ...     js.analyze(noise, sample_interval="1ms")
    ... except js.OneLevelError as error:
    ...     print(error.record.duration)
    10.0
    """

    record: Any = None  # for the report on it


class WriteError(InputError):
    """An output cannot be written. The input is not to blame, so the next run should try again."""


def full_disk(cause: str) -> str:
    return (
        f"a disk is full ({cause}). Free some space, and give the same command again. A first run "
        "also saves compiled code beside jumpstats, or in the folder that NUMBA_CACHE_DIR names."
    )


@contextmanager
def needing_space() -> Iterator[None]:
    """For a full disk that a library runs into, as numba does when it saves its cache."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_SPACE:
            raise
        raise WriteError(full_disk(NO_SPACE[error.errno])) from error


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{place}:"):
            error.args = (f"{place}: {error}",)
        raise


def unknown(what: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one as a hint."""
    names = [str(choice) for choice in choices]
    near = get_close_matches(str(name), names, n=1)
    hint = f"Did you mean '{near[0]}'? " if near else ""
    listed = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    return InputError(f"unknown {what} '{name}'. {hint}Choose from: {listed}.")


def not_yaml(error: Any) -> InputError:
    """The error for PyYAML's MarkedYAMLError."""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    return InputError(
        f"line {line}: not valid YAML ({error.problem}). Indent with spaces, close every "
        "bracket, and put a space after each colon."
    )
